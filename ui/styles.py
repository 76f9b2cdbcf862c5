"""Map styles. Each function dresses one kind of output layer."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from qgis.core import (
    Qgis,
    QgsCategorizedSymbolRenderer,
    QgsColorRampLegendNodeSettings,
    QgsColorRampShader,
    QgsExpression,
    QgsFillSymbol,
    QgsGraduatedSymbolRenderer,
    QgsLineSymbol,
    QgsMarkerSymbol,
    QgsRasterLayer,
    QgsRasterShader,
    QgsRendererCategory,
    QgsRendererRange,
    QgsRuleBasedRenderer,
    QgsSingleBandPseudoColorRenderer,
    QgsSingleSymbolRenderer,
    QgsUnitTypes,
    QgsVectorLayer,
)
from qgis.PyQt.QtGui import QColor

from ..engine.kinds import following_states, state_names
from . import colours

if TYPE_CHECKING:  # the sample opens without SciPy
    from ..engine.model import Model

MOST_CATEGORIES = 60
column = QgsExpression.quotedColumnRef


def days(horizon: float) -> str:
    """A horizon's name."""
    return f"{horizon:g} {'day' if horizon == 1 else 'days'}"


def _marker(colour: str, size: float, outline: str = "0,0,0,70", shape: str = "circle") -> Any:
    settings = {"name": shape, "color": colour, "size": str(size), "outline_color": outline}
    return QgsMarkerSymbol.createSimple({**settings, "outline_width": "0.1"})


def _line(colour: str, width: float) -> Any:
    return QgsLineSymbol.createSimple({"color": colour, "width": str(width), "capstyle": "round"})


def _categories(layer: QgsVectorLayer, field: str, categories: list[tuple[Any, Any, str]]) -> None:
    items = [QgsRendererCategory(*category) for category in categories]
    layer.setRenderer(QgsCategorizedSymbolRenderer(field, items))


def _animate(layer: QgsVectorLayer, start: str, end: str = "", interval: float = 0) -> None:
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


def animals(layer: QgsVectorLayer, interval: float) -> None:
    """Raw fixes, with a colour for each animal."""
    names = sorted(layer.uniqueValues(layer.fields().lookupField("id"), MOST_CATEGORIES + 1))
    if len(names) > MOST_CATEGORIES:
        layer.setRenderer(QgsSingleSymbolRenderer(_marker(colours.DENSITY[3], 1.4)))
    else:
        hues = [QColor.fromHsvF(index * 0.382 % 1, 0.6, 0.8).name() for index in range(len(names))]
        _categories(layer, "id", [(n, _marker(hue, 1.4), n) for n, hue in zip(names, hues)])
    _animate(layer, "time", interval=interval)


def centroid(layer: QgsVectorLayer, interval: float) -> None:
    """Small dark diamonds."""
    layer.setRenderer(QgsSingleSymbolRenderer(_marker(colours.INK, 1.4, "white", "diamond")))
    _animate(layer, "time", interval=interval)


def decoded(layer: QgsVectorLayer, model: Model, names: dict[str, str], time: str) -> None:
    """From yellow to red by the probability of following the group, or else of state 1."""
    states = following_states(model.kinds)
    fields = [names[f"p_state{state + 1}"] for state in states]
    value = fields[0] if len(fields) == 1 else f"min(1, {' + '.join(map(column, fields))})"
    subject = state_names(model.kinds)[states[0]] if len(states) == 1 else "With the group"
    ranges = []
    for index, colour in reversed(list(enumerate(colours.PROBABILITY))):
        low, high = (share / len(colours.PROBABILITY) for share in (index, index + 1))
        label = f"{subject}: {100 * low:.0f}–{100 * high:.0f}%"
        ranges.append(QgsRendererRange(low, high, _marker(colour, 1.8), label))
    layer.setRenderer(QgsGraduatedSymbolRenderer(value, ranges))
    _animate(layer, time, interval=model.interval)


def by_state(layer: QgsVectorLayer, model: Model, start: str) -> None:
    """Steps or bouts, with a colour for each state."""
    looks = enumerate(zip(colours.state_colours(model.kinds), state_names(model.kinds)), 1)
    _categories(layer, "state", [(state, _line(hue, 0.3), name) for state, (hue, name) in looks])
    _animate(layer, start, "end")


def positions(layer: QgsVectorLayer, horizons: Sequence[float], interval: float) -> None:
    """Forecast positions, with a colour for each horizon."""
    looks = [(h, _marker(colours.horizon_colour(i), 1), days(h)) for i, h in enumerate(horizons)]
    _categories(layer, "horizon", looks)
    _animate(layer, "time", interval=interval)


def paths(layer: QgsVectorLayer) -> None:
    """Faint lines, which darken where many run together."""
    layer.setRenderer(QgsSingleSymbolRenderer(_line("36,101,173,45", 0.15)))


def contours(layer: QgsVectorLayer, horizons: Sequence[float]) -> None:
    """Outlines: a colour for each horizon, solid at 50% and dashed at 95%."""
    root = QgsRuleBasedRenderer.Rule(None)
    for index, horizon in enumerate(horizons):
        for level, dash, width in ((50, "solid", "0.5"), (95, "dash", "0.35")):
            outline = {"outline_color": colours.horizon_colour(index), "outline_style": dash}
            symbol = QgsFillSymbol.createSimple({"style": "no", "outline_width": width, **outline})
            where = f'abs("horizon" - {horizon!r}) < 1e-9 AND "level" = {level}'
            label = f"{level}% after {days(horizon)}"
            root.appendChild(QgsRuleBasedRenderer.Rule(symbol, 0, 0, where, label))
    layer.setRenderer(QgsRuleBasedRenderer(root))


def density(layer: QgsRasterLayer, peak: float) -> None:
    """The longest horizon in blues, which fade to nothing where it is empty."""
    stops = zip((0, 0.05, 0.3, 0.6, 1), (0, 110, 150, 170, 185), colours.DENSITY)
    items = []
    for share, alpha, name in stops:
        colour = QColor(name)
        colour.setAlpha(alpha)
        items.append(QgsColorRampShader.ColorRampItem(share * peak, colour, f"{share * peak:.2g}"))
    ramp = QgsColorRampShader(0, peak)
    ramp.setColorRampItemList(items)
    ramp.setSourceColorRamp(ramp.createColorRamp())
    legend = QgsColorRampLegendNodeSettings()
    legend.setMinimumLabel("0")
    legend.setMaximumLabel(f"{peak:.2g} per km²")
    ramp.setLegendSettings(legend)
    shader = QgsRasterShader(0, peak)
    shader.setRasterShaderFunction(ramp)
    renderer = QgsSingleBandPseudoColorRenderer(layer.dataProvider(), layer.bandCount(), shader)
    renderer.setClassificationMin(0)
    renderer.setClassificationMax(peak)
    layer.setRenderer(renderer)
