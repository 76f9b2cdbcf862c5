"""Coordinate transforms and geometries, a whole array at a time."""

from __future__ import annotations

import struct
from collections.abc import Iterator

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCoordinateTransformContext,
    QgsCsException,
    QgsGeometry,
    QgsLineString,
    QgsPointXY,
    QgsUnitTypes,
)

from ...engine.common.arrays import NOWHERE, Points
from ...engine.tracks.projection import Crs, Plane, Transform

CHUNK = 100_000
WKB_HEADER = 9  # bytes before a line's coordinates


def crs_of(crs: QgsCoordinateReferenceSystem) -> Crs | None:
    """A QGIS CRS as the engine sees it."""
    if not crs.isValid():
        return None
    metres = QgsUnitTypes.encodeUnit(crs.mapUnits()) == "meters"
    return Crs(
        crs.authid() if crs.authid().startswith("EPSG") else wkt(crs), crs.isGeographic(), metres
    )


def onto(plane: Plane, points: Points, crs: QgsCoordinateReferenceSystem) -> Points:
    """Points of any CRS on the plane."""
    known = crs_of(crs)
    return plane.enter(points, known.definition if known else "")


def wkt(crs: QgsCoordinateReferenceSystem) -> str:
    """A CRS as text that GDAL reads."""
    return str(crs.toWkt(QgsCoordinateReferenceSystem.WktVariant.WKT_PREFERRED_GDAL))


def qgis_crs(definition: str) -> QgsCoordinateReferenceSystem:
    """The CRS of an engine definition; invalid for ""."""
    if definition.startswith("+proj"):
        return QgsCoordinateReferenceSystem.fromProj(definition)
    if definition.startswith("EPSG"):
        return QgsCoordinateReferenceSystem(definition)
    return QgsCoordinateReferenceSystem.fromWkt(definition)


def transformer(context: QgsCoordinateTransformContext) -> Transform:
    """The engine's transform, with the project's choice of datum shifts."""

    def transform(points: Points, source: str, target: str) -> Points:
        operation = QgsCoordinateTransform(qgis_crs(source), qgis_crs(target), context)
        if not operation.isValid():
            return np.full(len(points), NOWHERE)
        chunks = np.split(points, range(CHUNK, len(points), CHUNK))
        return np.concatenate([_transformed(chunk, operation) for chunk in chunks])

    return transform


def _transformed(points: Points, operation: QgsCoordinateTransform) -> Points:
    """One bad point fails a whole line, so a failed line is split until the point is alone."""
    line = QgsLineString(points.real.tolist(), points.imag.tolist())
    try:
        line.transform(operation)
    except QgsCsException:
        if len(points) == 1:
            return np.array([NOWHERE])
        return np.concatenate([_transformed(half, operation) for half in np.array_split(points, 2)])
    return np.frombuffer(bytes(line.asWkb()), dtype=np.complex128, offset=WKB_HEADER)


def point_geometries(points: Points) -> Iterator[QgsGeometry]:
    """A geometry for each point."""
    return map(QgsGeometry.fromPointXY, map(QgsPointXY, points.real.tolist(), points.imag.tolist()))


def line_geometries(
    vertices: Points, breaks: list[int], closed: bool = False
) -> Iterator[QgsGeometry]:
    """A line for each stretch of vertices; if they are `closed`, the polygon within it."""
    header = struct.pack("<BII", 1, 3, 1) if closed else struct.pack("<BI", 1, 2)
    for start, end in zip(breaks, breaks[1:]):
        line = vertices[start:end]
        yield _from_wkb(header + struct.pack("<I", len(line)) + line.astype("<c16").tobytes())


def _from_wkb(wkb: bytes) -> QgsGeometry:
    geometry = QgsGeometry()
    geometry.fromWkb(wkb)
    return geometry


def enclosed(rings: list[Points]) -> QgsGeometry:
    """The area inside an odd number of closed rings, so that a ring within another is a hole."""
    area = QgsGeometry()
    for ring in rings:
        (polygon,) = line_geometries(ring, [0, len(ring)], closed=True)
        area = polygon if area.isNull() else area.symDifference(polygon)
    area.convertToMultiType()
    return area
