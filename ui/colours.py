"""The colours that maps and figures share."""

from __future__ import annotations

from collections.abc import Sequence

from ..engine.hmm.model.kinds import Kind

# From yellow (alone) to red (with the group). It darkens steadily, so it also reads in grey.
PROBABILITY = ("#ffe94d", "#fdb338", "#f07a26", "#d03b20", "#96001e")
DENSITY = ("#cfe6f2", "#8fc1e0", "#4e95cb", "#2465ad", "#0b3372")
ALARM = "#d7191c"  # an animal that is away, or a collar to look for
INK = "#22303c"
_STATES = ("#a80f22", "#edb90f", "#2b7bba", "#58b79a")
_HORIZONS = ("#1a1a1a", "#7b2d9e", "#0a7a62", "#b8560f", "#c2277d", "#4a5fd0")


def state_colours(kinds: Sequence[Kind]) -> list[str]:
    """A colour for each state. Red goes to the first that follows the group."""
    order = sorted(range(len(kinds)), key=lambda state: not kinds[state].follows)
    return [_STATES[order.index(state)] for state in range(len(kinds))]


def horizon_colour(index: int) -> str:
    """A colour for the horizon in this place of the list."""
    return _HORIZONS[index % len(_HORIZONS)]
