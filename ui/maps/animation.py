"""Making a layer play in the Temporal Controller, which compares clock readings in UTC."""

from __future__ import annotations

from qgis.core import Qgis, QgsField, QgsUnitTypes, QgsVectorLayer

from .symbols import column

MOST_EXACT = 50_000  # features


def animate(layer: QgsVectorLayer, start: str, end: str = "", interval: float = 0) -> None:
    """Hand the time fields to the Temporal Controller. With no `end`, a row lasts `interval`.

    A field holds date-times, ISO text or Unix seconds.
    """
    first, last = _field(layer, start), _field(layer, end)
    if first is None:
        return
    properties, modes = layer.temporalProperties(), Qgis.VectorTemporalMode
    # A database compares date-times as text, and so shows a row for one frame too many. An
    # expression is exact, but slow to draw; a second off the duration mends it for instants.
    in_database = layer.storageType() in ("GPKG", "SQLite")
    if not first.isDateOrTime() or (in_database and layer.featureCount() <= MOST_EXACT):
        properties.setMode(modes.FeatureDateTimeStartAndEndFromExpressions)
        properties.setStartExpression(instant_of(first))
        lasting = f"{instant_of(first)} + make_interval(seconds:={interval:.3f})"
        properties.setEndExpression(lasting if last is None else instant_of(last))
    elif last is not None:
        properties.setMode(modes.FeatureDateTimeStartAndEndFromFields)
    else:
        properties.setMode(modes.FeatureDateTimeInstantFromField)
    properties.setDurationUnits(QgsUnitTypes.decodeTemporalUnit("s")[0])
    properties.setFixedDuration(interval - 1 if in_database and interval > 1 else interval)
    properties.setStartField(first.name())
    properties.setEndField("" if last is None else last.name())
    properties.setIsActive(True)


def _field(layer: QgsVectorLayer, name: str) -> QgsField | None:
    fields = layer.fields()
    found = (fields.lookupField(spelled) for spelled in (name, name[:10]) if name)  # a shapefile's
    return next((fields.at(index) for index in found if index >= 0), None)


def instant_of(field: QgsField) -> str:
    """An expression for a field's instant in UTC, where no hour is skipped or repeated."""
    name = column(field.name())
    if field.isNumeric():
        return f"(to_datetime('1970-01-01T00:00:00Z') + make_interval(seconds:={name}))"
    if field.isDateOrTime():
        return f"to_datetime(format_date({name}, 'yyyy-MM-ddTHH:mm:ss.zzz') || 'Z')"
    return f"to_datetime(replace({name}, 'Z', '') || 'Z')"
