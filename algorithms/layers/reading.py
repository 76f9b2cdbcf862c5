"""From input layers to the engine's arrays."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice
from typing import Any

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem, QgsFeatureRequest, QgsGeometry, QgsWkbTypes
from qgis.PyQt.QtCore import QTime

from ...collars.loaded import field_seconds, no_time
from ...collars.times import Stamps
from ...engine import limits, words
from ...engine.analysis import tracks_for
from ...engine.arrays import NOWHERE, Floats, Ints, Points
from ...engine.centroid import CentroidSettings, centroid_fixes
from ...engine.choices import METHODS
from ...engine.errors import InputError
from ...engine.fixes import Fixes, make_fixes
from ...engine.model import Model
from ...engine.progress import Runner
from ...engine.projection import Plane, project
from ...engine.tracks import Tracks, make_tracks
from .geometry import crs_of, onto, transformer
from .job import Job
from .stamps import from_csv_text, read_clocks, stamps_of, with_file_zones
from .versions import ANY_GEOMETRY, is_kind, plain

BATCH = 250  # features; PyQGIS slows down as more of its objects are alive at once


@dataclass(frozen=True)
class Rows:
    """What was read of a point layer, in its own order and CRS."""

    place: str
    source: Any
    ids: Ints  # feature ids
    points: Points
    time_field: str
    stamps: Stamps | None  # for a date-time field
    seconds: Floats
    counted: bool
    values: dict[str, list[Any]]


def read_tracks(job: Job, run: Runner, model: Model | None = None) -> tuple[Tracks, Rows]:
    """The INPUT layer on its time grid; on the model's, if one is given."""
    id_field, group_field = job.text("TRAJ_ID_FIELD"), job.text("GROUP_FIELD")
    covariates = job.fields("COVARIATES") if model is None else model.fields
    names = [id_field, group_field, *covariates]
    rows = _read_rows(job, "INPUT", job.text("TIME_FIELD"), names, run.part(0, 0.9))
    crs, transform = crs_of(rows.source.sourceCrs()), transformer(job.context.transformContext())
    z, plane = project(rows.points, crs, transform, rows.place)
    values = {name: rows.values[name] for name in covariates}
    ids, groups = rows.values.get(id_field), rows.values.get(group_field)
    fixes = make_fixes(rows.place, plane, z, rows.seconds, ids, groups, values, rows.counted)
    run(0.95)
    interval, tolerance = job.minutes("INTERVAL"), job.minutes("TOLERANCE")
    grid = make_tracks if model is None else partial(tracks_for, model)
    return grid(fixes, interval, tolerance), replace(rows, values={})


def read_centroid(job: Job, tracks: Tracks) -> Fixes | None:
    """The user's own centroid, if there is one."""
    if not job.given("CENTROID"):
        return None
    source, herd_field = job.source("CENTROID"), ""
    if job.text("GROUP_FIELD"):
        found = [
            n for n in (job.text("GROUP_FIELD"), "group") if source.fields().lookupField(n) >= 0
        ]
        herd_field = found[0] if found else ""
    time_field = job.text("CENTROID_TIME_FIELD") or "time"
    rows = _read_rows(job, "CENTROID", time_field, [herd_field], job.run.part(0, 0))
    plane, herds = tracks.fixes.plane, rows.values.get(herd_field)
    z = onto(plane, rows.points, source.sourceCrs())
    return centroid_fixes(tracks, rows.place, z, rows.seconds, herds, rows.counted)


def read_centroid_settings(job: Job) -> CentroidSettings:
    """METHOD, LEADER and EXCLUDE_SELF."""
    return CentroidSettings(
        job.choice("METHOD", METHODS), job.text("LEADER"), job.flag("EXCLUDE_SELF")
    )


def read_site(job: Job, plane: Plane) -> complex:
    """SITE on the plane. A point given with no CRS is in the layer's."""
    if not job.given("SITE"):
        return NOWHERE
    arguments = (job.parameters, "SITE", job.context)
    point, crs = job.algorithm.parameterAsPoint(*arguments), QgsCoordinateReferenceSystem()
    value = job.parameters["SITE"]
    if hasattr(value, "crs") or "[" in job.algorithm.parameterAsString(*arguments):
        crs = job.algorithm.parameterAsPointCrs(*arguments)
    site = np.array([complex(point.x(), point.y())])
    return complex(onto(plane, site, crs)[0])


def read_route(job: Job, plane: Plane) -> Points | None:
    """The vertices of ROUTE on the plane."""
    if not job.given("ROUTE"):
        return None
    source = job.source("ROUTE")
    features = source.getFeatures(QgsFeatureRequest().setNoAttributes(), ANY_GEOMETRY)
    lines = [feature.geometry() for feature in islice(features, 1000) if feature.hasGeometry()]
    route = lines[0] if len(lines) == 1 else QgsGeometry.collectGeometry(lines)
    route = route.mergeLines() if route.isMultipart() else route
    if route.isNull() or route.constGet().dimension() != 1 or route.constGet().partCount() != 1:
        raise InputError(
            f'ROUTE layer "{source.sourceName()}" is not one connected line. Draw one line, or '
            "select the one to follow."
        )
    vertices = np.array([complex(vertex.x(), vertex.y()) for vertex in route.vertices()])
    return onto(plane, vertices, source.sourceCrs())


def _read_rows(job: Job, name: str, time_field: str, others: Sequence[str], run: Runner) -> Rows:
    source = job.source(name)
    place = f'Layer "{source.sourceName()}"'
    limits.FIXES.check(source.featureCount(), place)
    names = list(dict.fromkeys(filter(None, others)))
    ids, points, (times, *columns) = _read_features(job, source, place, [time_field, *names], run)
    values = dict(zip(names, columns))
    where = f'field "{time_field}" of {words.within(place)}'
    stamps = _stamps(job, name, time_field, times, ids, where)
    animals = values.get(others[0])
    seconds, counted = field_seconds(stamps or times, job.text("TIME_ZONE"), animals, where)
    return Rows(place, source, ids, points, time_field, stamps, seconds, counted, values)


def _stamps(
    job: Job, name: str, time_field: str, times: list[Any], ids: Ints, where: str
) -> Stamps | None:
    fields = job.source(name).fields()
    field = fields.at(fields.lookupField(time_field))
    if is_kind(field, "datetime"):
        return with_file_zones(stamps_of(times), job.layer(name), field.name(), ids)
    if is_kind(field, "date"):
        return from_csv_text(job.layer(name), field.name(), ids, where) or stamps_of(times)
    example = next((value for value in times if value is not None), None)
    if type(example) not in (str, int, float):
        raise no_time(where, example.toString() if isinstance(example, QTime) else example)
    return None


def _read_features(
    job: Job, source: Any, place: str, names: list[str], run: Runner
) -> tuple[Ints, Points, list[list[Any]]]:
    """One pass for the geometry and the named fields. Dates in the first become clock readings."""
    fields, total = source.fields(), max(source.featureCount(), 1)
    indexes = [fields.lookupField(name) for name in names]
    request = QgsFeatureRequest().setSubsetOfAttributes(list(set(indexes)))
    features = source.getFeatures(request, ANY_GEOMETRY)
    batch = list(islice(features, BATCH))
    _require_points(source, place, names, indexes, empty=not batch)
    dated = any(is_kind(fields.at(indexes[0]), kind) for kind in ("datetime", "date"))
    readers = [read_clocks if dated else plain, *[plain] * len(names[1:])]
    ids: list[int] = []
    columns: list[list[Any]] = [[] for _ in names]
    points, crowded = [], 0
    while batch:
        run(min(1, len(ids) / total))
        ids += [feature.id() for feature in batch]
        limits.FIXES.check(len(ids), place)
        for index, column, read in zip(indexes, columns, readers):
            column += read([feature[index] for feature in batch])
        shapes = [feature.geometry() for feature in batch]
        try:
            points.append(
                np.array([complex(p.x(), p.y()) for p in map(QgsGeometry.asPoint, shapes)])
            )
        except (TypeError, ValueError):  # null, empty or multipoint
            points.append(np.array([_first_vertex(shape) for shape in shapes]))
            crowded += sum(not s.isNull() and s.constGet().nCoordinates() > 1 for s in shapes)
        batch = list(islice(features, BATCH))
    if crowded:
        job.warn(
            [f"{place} has {crowded:,} features with several points. The first of each is used."]
        )
    return np.array(ids), np.concatenate(points), columns


def _first_vertex(shape: QgsGeometry) -> complex:
    if shape.isEmpty():
        return NOWHERE
    vertex = shape.vertexAt(0)
    return complex(vertex.x(), vertex.y())


def _require_points(
    source: Any, place: str, names: list[str], indexes: list[int], empty: bool
) -> None:
    if empty:
        raise InputError(
            f"{place} is empty: it has no features to read. Choose a layer of GPS fixes, and "
            'check its filter and "Selected features only".'
        )
    shape = QgsWkbTypes.singleType(QgsWkbTypes.flatType(source.wkbType()))
    if shape not in (QgsWkbTypes.Type.Point, QgsWkbTypes.Type.Unknown):
        raise InputError(
            f"{place} has no points. Choose a point layer; Import collar files makes one from a "
            "table of coordinates."
        )
    if missing := [name for name, index in zip(names, indexes) if index < 0]:
        raise InputError(
            f"{place} has no field {words.quoted(missing)}, which the settings or the model's "
            f"covariates name. Its fields are {words.quoted(source.fields().names(), 20)}."
        )
