"""Making a layer play in the Temporal Controller."""

from __future__ import annotations

from typing import TYPE_CHECKING

from qgis.core import (
    Qgis,
    QgsUnitTypes,
    QgsVectorLayer,
)

from .symbols import column

if TYPE_CHECKING:  # the sample opens without SciPy
    pass


def animate(layer: QgsVectorLayer, start: str, end: str = "", interval: float = 0) -> None:
    """Hand the time fields to the Temporal Controller. With no `end`, a row lasts `interval`."""
    index = layer.fields().lookupField(start)
    index = layer.fields().lookupField(start[:10]) if index < 0 else index  # a shapefile's name
    if index < 0:
        return
    field, properties = layer.fields().at(index), layer.temporalProperties()
    modes = Qgis.VectorTemporalMode
    if not field.isDateOrTime():
        name = column(field.name())
        begin = (
            f"datetime_from_epoch(1000 * {name})" if field.isNumeric() else f"to_datetime({name})"
        )
        properties.setMode(modes.FeatureDateTimeStartAndEndFromExpressions)
        properties.setStartExpression(begin)
        lasting = f"{begin} + make_interval(seconds:={interval:g})"
        properties.setEndExpression(f"to_datetime({column(end)})" if end else lasting)
    elif end:
        properties.setMode(modes.FeatureDateTimeStartAndEndFromFields)
        properties.setEndField(end)
    else:
        properties.setMode(modes.FeatureDateTimeInstantFromField)
        properties.setDurationUnits(QgsUnitTypes.decodeTemporalUnit("s")[0])
        properties.setFixedDuration(interval)
    properties.setStartField(field.name())
    properties.setIsActive(True)
