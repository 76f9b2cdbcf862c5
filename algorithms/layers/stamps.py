"""Reading date-time fields without letting the computer's time zone in.

QGIS 3.22 drops the zone of every stamp that it reads from a file through OGR, and types a CSV
column as a date if one stamp falls in the hour that the computer's clock skips. Both are mended
here by asking the file again.
"""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np
from osgeo import ogr
from qgis.core import QgsProviderRegistry, QgsVectorLayer
from qgis.PyQt.QtCore import QDate, QDateTime, Qt, QUrl, QUrlQuery

from ...collars.times.stamps import Stamps, parse_stamps
from ...engine.common.arrays import Floats, Ints
from .versions import plain

UNIX_JULIAN_DAY = 2440588
OGR_UTC = 100  # zone flags count quarter hours from here; 0 and 1 mean no zone


def read_clocks(values: list[Any]) -> list[tuple[float, float]]:
    """The clock reading and the stated offset, in seconds, of each QDateTime or QDate."""
    local, utc = Qt.TimeSpec.LocalTime, Qt.TimeSpec.UTC
    readings = []
    for value in values:
        wall = offset = np.nan
        if type(value) is QDateTime:
            offset = np.nan if value.timeSpec() == local else value.offsetFromUtc()
            value.setTimeSpec(utc)
            wall = value.toMSecsSinceEpoch() / 1000 if value.isValid() else np.nan
        elif type(value) is QDate and value.isValid():
            wall = (value.toJulianDay() - UNIX_JULIAN_DAY) * 86400
        readings.append((wall, offset))
    return readings


def stamps_of(readings: list[tuple[float, float]]) -> Stamps:
    """The result of `read_clocks`, as arrays."""
    return Stamps(*np.array(readings, dtype=float).T.copy())


def with_file_zones(stamps: Stamps, layer: QgsVectorLayer | None, name: str, ids: Ints) -> Stamps:
    """Stamps with the zones that their file states."""
    if layer is None or layer.providerType() != "ogr" or not np.isnan(stamps.offset).all():
        return stamps
    parts = QgsProviderRegistry.instance().decodeUri("ogr", layer.source())
    dataset = ogr.Open(parts["path"]) if _is_file(parts) else None
    table = dataset and dataset.GetLayer(parts.get("layerName") or parts.get("layerId") or 0)
    if dataset is None or table is None or table.GetLayerDefn().GetFieldIndex(name) < 0:
        return stamps
    if dataset.GetDriver().GetName() == "GPKG":
        endings = _endings(dataset, table.GetName(), name)
        if endings in ({"Z"}, {""}):
            return Stamps(stamps.wall, np.full(len(ids), 0.0 if "Z" in endings else np.nan))
    return Stamps(stamps.wall, _offsets(table, name, ids))


def _is_file(parts: dict[str, Any]) -> bool:
    return Path(parts.get("path") or "").is_file() and not parts.get("vsiPrefix")


def sql_name(name: str) -> str:
    """A table or column name, quoted for SQL."""
    return '"' + name.replace('"', '""') + '"'


def _endings(dataset: Any, table: str, name: str) -> set[str]:
    """What follows the seconds in a GeoPackage's stamps."""
    column = sql_name(name)
    rows = dataset.ExecuteSQL(
        f"SELECT DISTINCT ltrim(substr({column}, 20), '.0123456789') FROM {sql_name(table)} "
        f"WHERE {column} IS NOT NULL"
    )
    endings = {row.GetFieldAsString(0) for row in rows or ()}
    dataset.ReleaseResultSet(rows)
    return endings


def _offsets(table: Any, name: str, ids: Ints) -> Floats:
    index = table.GetLayerDefn().GetFieldIndex(name)
    flags = {feature.GetFID(): feature.GetFieldAsDateTime(index)[6] for feature in table}
    flag = np.array([flags.get(fid, 0) for fid in ids.tolist()])
    return np.where((flag > 1) & (flag < 200), (flag - OGR_UTC) * 900.0, np.nan)


def from_csv_text(layer: QgsVectorLayer | None, name: str, ids: Ints, place: str) -> Stamps | None:
    """A delimited-text column that QGIS typed as a date, read from its text instead."""
    if layer is None or layer.providerType() != "delimitedtext":
        return None
    url = QUrl.fromEncoded(layer.source().encode())
    query = QUrlQuery(url)
    for key in ("detectTypes", "field", "subset", "watchFile"):
        query.removeAllQueryItems(key)
    query.addQueryItem("detectTypes", "no")
    url.setQuery(query)
    untyped = QgsVectorLayer(bytes(url.toEncoded()).decode(), "", "delimitedtext")
    index = untyped.fields().indexOf(name)
    if index < 0:
        return None
    texts = {feature.id(): feature[index] for feature in untyped.getFeatures()}
    values = plain([texts.get(fid) for fid in ids.tolist()])
    if not all(value is None or isinstance(value, str) for value in values):
        return None
    return parse_stamps(values, place)
