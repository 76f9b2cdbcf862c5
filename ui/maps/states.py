"""Styles of decoded states."""

from __future__ import annotations

from itertools import count
from typing import TYPE_CHECKING

from qgis.core import (
    QgsGraduatedSymbolRenderer,
    QgsRendererRange,
    QgsVectorLayer,
)

from .. import colours
from .animation import animate
from .symbols import categories, line, marker

if TYPE_CHECKING:  # the plugin loads without SciPy
    from ...engine.jobs.decode import Legend

SIZE = 1.8


def decoded(layer: QgsVectorLayer, legend: Legend, names: dict[str, str], time: str) -> None:
    """Fixes by state. With two states, the shade also says how sure the model is."""
    if len(legend.names) == 2:
        layer.setRenderer(QgsGraduatedSymbolRenderer(names["p_state1"], _shades(legend)))
    else:
        looks = [(state, marker(hue, SIZE), name) for state, hue, name in _looks(legend)]
        categories(layer, names["state"], looks)
    animate(layer, time, interval=legend.interval)


def by_state(layer: QgsVectorLayer, legend: Legend, start: str) -> None:
    """Steps or bouts, with a colour for each state."""
    looks = [(state, line(hue, 0.3), name) for state, hue, name in _looks(legend)]
    categories(layer, "state", looks)
    animate(layer, start, "end")


def _looks(legend: Legend) -> list[tuple[int, str, str]]:
    return list(zip(count(1), colours.state_colours(legend.kinds), legend.names))


def _shades(legend: Legend) -> list[QgsRendererRange]:
    """Five ranges of the probability of state 1, the highest first."""
    first, second = legend.names
    labels = [
        f"{first}, over 80% sure",
        f"{first}, 60–80% sure",
        "Either",
        f"{second}, 60–80% sure",
        f"{second}, over 80% sure",
    ]
    hues = colours.PROBABILITY
    hues = hues if colours.state_colours(legend.kinds)[0] == hues[0] else hues[::-1]
    return [
        QgsRendererRange((4 - rank) / 5, (5 - rank) / 5, marker(hue, SIZE), label)
        for rank, (hue, label) in enumerate(zip(hues, labels))
    ]
