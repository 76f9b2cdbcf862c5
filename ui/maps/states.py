"""Styles of decoded states."""

from __future__ import annotations

from typing import TYPE_CHECKING

from qgis.core import (
    QgsGraduatedSymbolRenderer,
    QgsRendererRange,
    QgsVectorLayer,
)

from ...engine.hmm.model.kinds import following_states, state_names
from .. import colours
from .animation import animate
from .symbols import categories, column, line, marker

if TYPE_CHECKING:  # the sample opens without SciPy
    from ...engine.hmm.model.model import Model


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
        ranges.append(QgsRendererRange(low, high, marker(colour, 1.8), label))
    layer.setRenderer(QgsGraduatedSymbolRenderer(value, ranges))
    animate(layer, time, interval=model.interval)


def by_state(layer: QgsVectorLayer, model: Model, start: str) -> None:
    """Steps or bouts, with a colour for each state."""
    looks = enumerate(zip(colours.state_colours(model.kinds), state_names(model.kinds)), 1)
    categories(layer, "state", [(state, line(hue, 0.3), name) for state, (hue, name) in looks])
    animate(layer, start, "end")
