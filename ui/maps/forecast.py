"""Styles of forecasts."""

from __future__ import annotations

from collections.abc import Sequence

from qgis.core import (
    QgsColorRampLegendNodeSettings,
    QgsColorRampShader,
    QgsFillSymbol,
    QgsRasterLayer,
    QgsRasterShader,
    QgsRuleBasedRenderer,
    QgsSingleBandPseudoColorRenderer,
    QgsSingleSymbolRenderer,
    QgsVectorLayer,
)
from qgis.PyQt.QtGui import QColor

from ...engine.common import words
from .. import colours
from .animation import animate
from .symbols import categories, line, marker

DARKEST = 10  # per cent of the probability is drawn in the darkest blue


def positions(
    layer: QgsVectorLayer, horizons: Sequence[float], names: Sequence[str], interval: float
) -> None:
    """Forecast positions, with a colour for each horizon."""
    looks = [(h, marker(colours.horizon_colour(i), 1), names[i]) for i, h in enumerate(horizons)]
    categories(layer, "horizon", looks)
    animate(layer, "time", interval=interval)


def paths(layer: QgsVectorLayer) -> None:
    """Faint lines, which darken where many run together."""
    layer.setRenderer(QgsSingleSymbolRenderer(line("36,101,173,45", 0.15)))


def contours(layer: QgsVectorLayer, horizons: Sequence[float], names: Sequence[str]) -> None:
    """Outlines: a colour for each horizon, solid at 50% and dashed at 95%."""
    root = QgsRuleBasedRenderer.Rule(None)
    for index, horizon in enumerate(horizons):
        for level, dash, width in ((50, "solid", "0.5"), (95, "dash", "0.35")):
            outline = {"outline_color": colours.horizon_colour(index), "outline_style": dash}
            symbol = QgsFillSymbol.createSimple({"style": "no", "outline_width": width, **outline})
            where = f'abs("horizon" - {horizon!r}) < 1e-9 AND "level" = {level}'
            label = f"{level}% after {names[index]}"
            root.appendChild(QgsRuleBasedRenderer.Rule(symbol, 0, 0, where, label))
    layer.setRenderer(QgsRuleBasedRenderer(root))


def density(layer: QgsRasterLayer, peak: float, name: str) -> None:
    """The first horizon, called `name`, in blues that darken up to a density of `peak`."""
    stops = zip((0, 0.02, 0.2, 0.55, 1), (0, 110, 150, 170, 185), colours.DENSITY)
    items = []
    for share, alpha, shade in stops:
        colour = QColor(shade)
        colour.setAlpha(alpha)
        items.append(QgsColorRampShader.ColorRampItem(share * peak, colour, f"{share * peak:.2g}"))
    ramp = QgsColorRampShader(0, peak)
    ramp.setColorRampItemList(items)
    ramp.setSourceColorRamp(ramp.createColorRamp())
    legend = QgsColorRampLegendNodeSettings()
    legend.setMinimumLabel("0")
    legend.setMaximumLabel(f"{words.number(peak, 2)} per km² after {name}")
    ramp.setLegendSettings(legend)
    shader = QgsRasterShader(0, peak)
    shader.setRasterShaderFunction(ramp)
    renderer = QgsSingleBandPseudoColorRenderer(layer.dataProvider(), 1, shader)
    renderer.setClassificationMin(0)
    renderer.setClassificationMax(peak)
    layer.setRenderer(renderer)
