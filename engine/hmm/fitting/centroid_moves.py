"""Moving the model-based centroid's path, given the parameters.

The path has one node for each moment. Three things hold a node: the headings that aim at it, a
random walk between nodes, and a tie to the robust mean of the positions. Headings alone hardly fix
a point along the line of travel, and without the tie it drifts out of the herd.

Even and odd nodes move in turn. The states of the steps that aim at a node are summed out as it
moves; otherwise each would pin the other, and the chain would keep whichever pair it first found.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ...common import scan
from ...common.arrays import Floats, Ints, Points, dot, unit
from ..model.kinds import Kind
from ..model.likelihood import Likelihood
from ..model.observations import Observations
from ..model.parameters import Parameters

TAIL = 5.0  # degrees of freedom of the centroid's steps
FRESH, NEARBY = 6, 3  # candidates for each node in a sweep
FAINTEST = -600.0  # a log weight that does not underflow


@dataclass(frozen=True)
class Prior:
    """What holds the path besides the headings."""

    anchor: Points  # the robust mean at each node
    slack: Floats  # metres; the sd of the Gaussian tie to it, along one axis
    link: Floats  # 1 / slots from each node to the next; 0 between herds
    least_scale: float  # metres; keeps the walk's scale from collapsing


@dataclass
class Path:
    """One chain's centroid."""

    points: Points
    scale: float  # of its steps, in metres
    reach: Floats  # of the local proposals at each node, in metres


def noise(rng: np.random.Generator, *shape: int) -> Points:
    """Standard normal along each axis."""
    return rng.standard_normal((*shape, 2)).view(np.complex128)[..., 0]


class Half:
    """The even or the odd nodes, and the rows that aim at them. No two such rows are adjacent."""

    def __init__(self, parity: int, prior: Prior, seen: Observations, node_of_row: Ints) -> None:
        self.nodes = nodes = np.arange(parity, len(prior.anchor), 2)
        self.anchor, self.slack = prior.anchor[nodes], prior.slack[nodes]
        self.sides = np.clip([nodes - 1, nodes + 1], 0, len(prior.anchor) - 1)
        self.links = np.pad(prior.link, 1)[np.array([nodes, nodes + 1])]
        aimed = np.isfinite(seen.heading) & (node_of_row >= 0) & (node_of_row % 2 == parity)
        self.rows = rows = np.flatnonzero(aimed)
        self.node = node_of_row[rows] // 2
        self.z, self.heading, self.previous = seen.z[rows], seen.heading[rows], seen.previous[rows]


class _Conditional:
    """The density of one half's nodes, given the other half and the states of its rows."""

    def __init__(
        self, half: Half, path: Path, kinds: tuple[Kind, ...], values: Parameters, weights: Floats
    ) -> None:
        """`weights` (K, rows) are the log weights of each row's states, as the path now lies."""
        self.half, self.kinds, self.values = half, kinds, values
        self.sides, self.links = path.points[half.sides], half.links / (TAIL * path.scale**2)
        for state, shortfall in self._shortfalls(path.points[half.nodes]):
            weights[state] -= shortfall
        self.best = np.exp(weights - weights.max(axis=0))  # if every heading were spot on

    def _shortfalls(self, points: Points) -> Iterator[tuple[int, Floats]]:
        """For each state that aims at the centroid, κ (cosine - 1) at each row."""
        half, values = self.half, self.values
        toward = unit(points[..., half.node] - half.z)
        for state, kind in enumerate(self.kinds):
            if kind.target == "centroid":
                expected = kind.expected(half.previous, toward, values.extra[state])
                yield state, values.kappa[state] * (dot(half.heading, expected) - 1)

    def weights(self, points: Points) -> list[Floats]:
        """Each state's weight at each row, for (..., nodes) points."""
        weights = list(self.best)
        for state, shortfall in self._shortfalls(points):
            weights[state] = weights[state] * np.exp(np.maximum(shortfall, FAINTEST))
        return weights

    def untied(self, points: Points) -> Floats:
        """The log density of (M, nodes) candidates, from the headings and the walk."""
        rows = np.log(sum(self.weights(points)))
        index = self.half.node + points.shape[1] * np.arange(len(points))[:, None]
        total = np.bincount(index.ravel(), rows.ravel(), points.size).reshape(points.shape)
        steps = self.sides[:, None] - points
        return total - (TAIL / 2 + 1) * np.log1p(dot(steps, steps) * self.links[:, None]).sum(0)


def move_path(
    path: Path,
    halves: Sequence[Half],
    likelihood: Likelihood,
    parameters: Parameters,
    states: Ints,
    rng: np.random.Generator,
    tune: bool,
) -> None:
    """Move every node. `likelihood` is aimed at the path, and `states` are a draw given it."""
    density = likelihood.blocks.gather(likelihood.log_density(parameters))
    switch = np.log(np.maximum(likelihood.transitions(parameters), 1e-300))
    for half in halves:
        rows, place = half.rows, likelihood.blocks.position
        before, after = states[rows - 1], states[rows + 1]
        if switch.ndim == 2:
            between = switch[before].T + switch[:, after]
        else:
            flat = switch.reshape(*switch.shape[:2], -1)
            between = flat[before, :, place[rows]].T + flat[:, after, place[rows + 1]]
        weights = between + density[:, rows]
        target = _Conditional(half, path, likelihood.layout.kinds, parameters, weights)
        _move_half(path, half, target, rng, tune)
        weights = np.array(target.weights(path.points[half.nodes]))
        states[rows] = scan.draw(weights, rng.random(len(rows)))


def _move_half(
    path: Path, half: Half, target: _Conditional, rng: np.random.Generator, tune: bool
) -> None:
    """Each node chooses among fresh draws from its tie, and then among points near its own."""
    points, reach, count = path.points[half.nodes], path.reach[half.nodes], len(half.nodes)
    candidates = np.vstack([points, half.anchor + half.slack * noise(rng, FRESH, count)])
    points = _choose(candidates, target.untied(candidates), rng)
    # Scattered round a random centre, the old point is one candidate like any other.
    centre = points + reach * noise(rng, count)
    candidates = np.vstack([points, centre + reach * noise(rng, NEARBY, count)])
    away = (candidates - half.anchor) / half.slack
    path.points[half.nodes] = _choose(
        candidates, target.untied(candidates) - dot(away, away) / 2, rng
    )
    if tune:
        path.reach[half.nodes] = reach * np.exp(0.2 * ((path.points[half.nodes] != points) - 0.55))


def _choose(candidates: Points, log_weights: Floats, rng: np.random.Generator) -> Points:
    """One candidate of each column, in proportion to its weight."""
    chosen = (log_weights - np.log(rng.standard_exponential(log_weights.shape))).argmax(axis=0)
    return candidates[chosen, np.arange(len(chosen))]


def draw_scale(path: Path, prior: Prior, rng: np.random.Generator) -> None:
    """A Gibbs draw, through the weights that make Student's t a mixture of Gaussians."""
    steps = np.diff(path.points)
    squares = (dot(steps, steps) * prior.link)[prior.link > 0]
    weights = 2 * rng.standard_gamma(TAIL / 2 + 1, len(squares)) / (TAIL + squares / path.scale**2)
    spread = weights @ squares / 2 + 2 * prior.least_scale**2
    path.scale = float(np.sqrt(spread / rng.standard_gamma(len(squares) + 2)))
