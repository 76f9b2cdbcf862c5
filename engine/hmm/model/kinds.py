"""The kinds of state. Each says where a step is expected to point.

A step's heading scatters around that direction. To add a kind, append it to KINDS: fitting,
decoding, residuals, simulation and the dialogs take everything they need from here.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ...common.arrays import Floats, Points, dot, unit
from ...common.errors import InputError

MOST_STATES = 4


@dataclass(frozen=True)
class Extra:
    """A kind's own parameter: an angle in radians, anticlockwise, or a weight from 0 to 1."""

    name: str
    label: str
    is_angle: bool
    compass: bool = False  # reported in degrees clockwise from north


@dataclass(frozen=True)
class Kind:
    """A state whose expected direction is a fixed function of two unit vectors.

    Those are the previous heading and the direction to the kind's `target`.
    """

    name: str
    label: str
    behaviour: str  # completes "An animal in this state ..."
    target: str | None  # "centroid", "site" or None
    reference: Callable[[Points, Points], Points]
    extra: Extra | None = None

    @property
    def follows(self) -> bool:
        """Whether an animal in this state is drawn to the group."""
        return self.target == "centroid" and self.reference is _toward

    def expected(self, previous: Points, toward: Points, value: float) -> Points:
        """The mean direction, for the CDF and the sampler. NaN where it is undefined."""
        return self.reference(previous, toward)

    def features(self, heading: Points, previous: Points, toward: Points) -> Floats:
        """(F, N) statistics of each row that the density needs, computed once for a fit."""
        return dot(heading, self.reference(previous, toward))[None]

    def cosine(self, features: Floats, value: float) -> tuple[Floats, Floats | None]:
        """The cosine from heading to expected direction, and its slope in `value`.

        Undefined rows have all features zero, and must give zero.
        """
        return features[0], None

    def guess(self, features: Floats, weights: Floats) -> float:
        """A starting `value` for the weighted rows."""
        return 0.0


class Rotated(Kind):
    """The reference direction, turned by an estimated angle."""

    def expected(self, previous: Points, toward: Points, value: float) -> Points:
        return self.reference(previous, toward) * np.exp(1j * value)

    def features(self, heading: Points, previous: Points, toward: Points) -> Floats:
        turn = heading * self.reference(previous, toward).conj()
        return np.array([turn.real, turn.imag])

    def cosine(self, features: Floats, value: float) -> tuple[Floats, Floats | None]:
        cos, sin = np.cos(value), np.sin(value)
        cosine, slope = np.array([[cos, sin], [-sin, cos]]) @ features
        return cosine, slope

    def guess(self, features: Floats, weights: Floats) -> float:
        return float(np.arctan2(*(features @ weights)[::-1]))


class Blended(Kind):
    """Between the previous heading, with weight η, and the reference direction."""

    def expected(self, previous: Points, toward: Points, value: float) -> Points:
        return unit(value * previous + (1 - value) * self.reference(previous, toward))

    def features(self, heading: Points, previous: Points, toward: Points) -> Floats:
        aim = self.reference(previous, toward)
        return np.array([dot(heading, previous), dot(heading, aim), dot(previous, aim)])

    def cosine(self, features: Floats, value: float) -> tuple[Floats, Floats | None]:
        straight, aimed, apart = features[0], features[1], 1 - features[2]
        squared = np.maximum(1 - 2 * value * (1 - value) * apart, 1e-12)
        length = np.sqrt(squared)
        cosine = (aimed + value * (straight - aimed)) / length
        return cosine, (straight - aimed) / length + cosine * (1 - 2 * value) * apart / squared

    def guess(self, features: Floats, weights: Floats) -> float:
        values = [0.1, 0.3, 0.5, 0.7, 0.9]
        return max(values, key=lambda value: float(self.cosine(features, value)[0] @ weights))


def _toward(previous: Points, toward: Points) -> Points:
    return toward


def _away(previous: Points, toward: Points) -> Points:
    return -toward


def _onward(previous: Points, toward: Points) -> Points:
    return previous


def _north(previous: Points, toward: Points) -> Points:
    return np.full(previous.shape, 1j)


TURN = Extra("turn_mean", "Mean turn (radians, left is positive)", is_angle=True)
BEARING = Extra("bearing", "Bearing (degrees from north)", is_angle=True, compass=True)
ETA = Extra("eta", "Weight of the previous heading, η", is_angle=False)

# A kind's position here, from 1, is its code in STATE_1 to STATE_4. Only ever append.
KINDS = {
    kind.name: kind
    for kind in (
        Kind("attract", "With the group", "heads for the centroid", "centroid", _toward),
        Kind("repel", "Leaving the group", "heads away from the centroid", "centroid", _away),
        Kind("correlated", "Exploring", "keeps its own heading", None, _onward),
        Rotated("turning", "Turning", "turns by a typical angle", None, _onward, TURN),
        Blended(
            "attract_correlated",
            "Veering to the group",
            "blends its own heading with the way to the centroid",
            "centroid",
            _toward,
            ETA,
        ),
        Kind("site", "To the site", "heads for the site", "site", _toward),
        Blended(
            "site_correlated",
            "Veering to the site",
            "blends its own heading with the way to the site",
            "site",
            _toward,
            ETA,
        ),
        Rotated("bearing", "On a bearing", "keeps a compass bearing", None, _north, BEARING),
    )
}
DEFAULT_STATES = ("attract", "correlated")


def kinds_named(names: Sequence[str]) -> tuple[Kind, ...]:
    """The kinds of a model's states."""
    if not 1 <= len(names) <= MOST_STATES:
        raise InputError(
            f"A model has one to {MOST_STATES} states, and {len(names)} were chosen. "
            "Choose a kind for state 1 at least."
        )
    for name in names:
        if name not in KINDS:
            raise InputError(f'There is no state kind "{name}". Use one of: {", ".join(KINDS)}.')
    return tuple(KINDS[name] for name in names)


def aims_at(kinds: Sequence[Kind], target: str) -> bool:
    """Whether any state needs the "centroid" or the "site"."""
    return any(kind.target == target for kind in kinds)


def following_states(kinds: Sequence[Kind]) -> list[int]:
    """The states that follow the group; or, in a model with none, the first."""
    return [state for state, kind in enumerate(kinds) if kind.follows] or [0]


def state_names(kinds: Sequence[Kind]) -> list[str]:
    """A name for each state; states of one kind are told apart by their numbers."""
    return [
        kind.label if kinds.count(kind) == 1 else f"{kind.label} {number}"
        for number, kind in enumerate(kinds, 1)
    ]
