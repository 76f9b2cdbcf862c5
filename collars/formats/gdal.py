"""The layers of a GIS file, through whichever binding of GDAL is installed.

QGIS brings `osgeo`, and pip brings `pyogrio`. Only `gis.py` calls this, on a checked copy.
"""

from __future__ import annotations

import struct
import warnings
from collections.abc import Generator, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from importlib import import_module
from typing import Any

from ...engine.tracks.fixes import label

# A row's texts, and its geometry as well-known binary.
Feature = tuple[list[str], Any]

_SETTINGS = {
    **{f"OGR_{driver}_HEADERS": "DISABLE" for driver in ("ODS", "XLS")},
    **{f"OGR_{driver}_FIELD_TYPES": "STRING" for driver in ("ODS", "XLS")},
    "LIBKML_EXTERNAL_STYLE": "NO",
    "LIBKML_RESOLVE_STYLE": "NO",
    "OGR_GEOJSON_DATE_AS_STRING": "YES",
    "SHAPE_RESTORE_SHX": "NO",
}
# pyogrio takes no list of drivers, but these can be named in the path.
_PREFIXED = ("GPKG", "GeoJSON", "ODS")


class Unreadable(Exception):
    """GDAL's complaint about a file."""


class NotInstalled(Exception):
    """There is no GDAL, or it lacks the driver. The text says which."""


@dataclass(frozen=True)
class Layer:
    """One layer. `crs` is "" if it states none, and `features` can be read once."""

    name: str
    crs: str
    fields: list[str]
    count: int
    features: Iterable[Feature]


def layers(path: str, driver: str) -> Generator[Layer, None, None]:
    """The layers of a file, read by that driver alone."""
    for module, read in (("osgeo.gdal", _through_osgeo), ("pyogrio", _through_pyogrio)):
        try:
            import_module(module)
        except ImportError:
            continue
        return read(path, driver)
    raise NotInstalled("GDAL, which is not installed. Install it with: pip install pyogrio")


def point_of(wkb: Any) -> tuple[float, float] | None:
    """The coordinates of a point, or of a multipoint of one; None for any other geometry."""
    if wkb is None or len(wkb) < 21:
        return None
    order = "<" if wkb[0] else ">"
    kind, count = struct.unpack_from(f"{order}II", wkb, 1)
    kind = (kind & 0xFFFF) % 1000
    if kind == 4 and count == 1:
        return point_of(wkb[9:])
    return struct.unpack_from(f"{order}dd", wkb, 5) if kind == 1 else None


def _no_driver(driver: str) -> NotInstalled:
    return NotInstalled(
        f"GDAL's {driver} driver, which this GDAL lacks. Save the fixes as CSV or GeoPackage."
    )


def _through_osgeo(path: str, driver: str) -> Generator[Layer, None, None]:
    from osgeo import gdal

    if gdal.GetDriverByName(driver) is None:
        raise _no_driver(driver)
    with _quietly(gdal):
        dataset = gdal.OpenEx(path, gdal.OF_VECTOR, allowed_drivers=[driver])
        _check(gdal, failed=dataset is None)
        # QGIS turns off the decoding of shapefiles for the whole process.
        if driver == "ESRI Shapefile" and dataset.GetLayerCount():
            stated = dataset.GetLayer(0).GetMetadata("SHAPEFILE")
            if encoding := stated.get("ENCODING_FROM_CPG") or stated.get("ENCODING_FROM_LDID"):
                dataset = gdal.OpenEx(path, gdal.OF_VECTOR, [driver], [f"ENCODING={encoding}"])
                _check(gdal, failed=dataset is None)
        for layer in map(dataset.GetLayer, range(dataset.GetLayerCount())):
            _check(gdal, failed=layer is None)
            crs, fields = layer.GetSpatialRef(), [_text(each.GetName()) for each in layer.schema]
            features = _osgeo_features(gdal, layer, len(fields))
            name, count = _text(layer.GetName()), layer.GetFeatureCount(force=0)
            yield Layer(name, _text(crs.ExportToWkt()) if crs else "", fields, count, features)


def _osgeo_features(gdal: Any, layer: Any, width: int) -> Iterator[Feature]:
    try:
        while True:
            feature = layer.GetNextFeature()
            _check(gdal)
            if feature is None:
                return
            shape, texts = feature.GetGeometryRef(), map(feature.GetFieldAsString, range(width))
            yield list(map(_text, texts)), None if shape is None else shape.ExportToIsoWkb()
    except RuntimeError as error:
        raise Unreadable(_text(str(error))) from None


def _check(gdal: Any, failed: bool = False) -> None:
    """Other plugins decide whether GDAL raises its errors or only notes them."""
    if failed or gdal.GetLastErrorType() >= gdal.CE_Failure:
        raise Unreadable(_text(gdal.GetLastErrorMsg()))


def _text(value: str | bytes) -> str:
    """Text that is not UTF-8 is taken to be Western, as in text tables."""
    if isinstance(value, str):
        if value.isascii():
            return value
        value = value.encode(errors="surrogateescape")
    try:
        return value.decode()
    except UnicodeDecodeError:
        return value.decode("cp1252", errors="replace")


@contextmanager
def _quietly(gdal: Any) -> Iterator[None]:
    """Our settings and no printed errors, on this thread only."""
    before = {name: gdal.GetThreadLocalConfigOption(name, None) for name in _SETTINGS}
    for name, value in _SETTINGS.items():
        gdal.SetThreadLocalConfigOption(name, value)
    gdal.PushErrorHandler("CPLQuietErrorHandler")
    gdal.ErrorReset()
    try:
        yield
    except (RuntimeError, UnicodeError) as error:
        raise Unreadable(_text(str(error))) from None
    finally:
        gdal.PopErrorHandler()
        for name, value in before.items():
            gdal.SetThreadLocalConfigOption(name, value)


def _through_pyogrio(path: str, driver: str) -> Generator[Layer, None, None]:
    import pyogrio

    if driver not in pyogrio.list_drivers():
        newer = " Or run pip install -U pyogrio, on Python 3.10 or later." * (driver == "LIBKML")
        raise NotInstalled(f"{_no_driver(driver)}{newer}")
    path = f"{driver}:{path}" if driver in _PREFIXED else path
    with _configured(pyogrio):
        names = [name for name, _ in pyogrio.list_layers(path)]
    for index, name in enumerate(names):
        with _configured(pyogrio):
            info = pyogrio.read_info(path, layer=index, force_feature_count=True)
        features = _pyogrio_features(pyogrio, path, index)
        yield Layer(name, info["crs"] or "", list(info["fields"]), info["features"], features)


def _pyogrio_features(pyogrio: Any, path: str, index: int) -> Iterator[Feature]:
    with _configured(pyogrio):
        _, _, shapes, columns = pyogrio.raw.read(path, layer=index, datetime_as_string=True)
    count = len(shapes) if shapes is not None else max(map(len, columns), default=0)
    for row in range(count):
        values = (column[row : row + 1].tolist()[0] for column in columns)
        yield [label(value) or "" for value in values], None if shapes is None else shapes[row]


@contextmanager
def _configured(pyogrio: Any) -> Iterator[None]:
    before = {name: pyogrio.get_gdal_config_option(name) for name in _SETTINGS}
    pyogrio.set_gdal_config_options(_SETTINGS)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except Exception as error:  # pyogrio's errors have no common class of their own
        raise Unreadable(error) from None
    finally:
        pyogrio.set_gdal_config_options(before)
