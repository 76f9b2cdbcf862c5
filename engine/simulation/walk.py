"""Simulating many walkers of one model at once."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..common.arrays import NOWHERE, Floats, Ints, Points, unit
from ..common.scan import draw
from ..hmm.model.covariates import DAILY, DISTANCE, average_design, daily_cycle, term_rows
from ..hmm.model.model import Model
from ..hmm.model.parameters import transition_matrix


@dataclass(frozen=True)
class Walkers:
    """W walkers before their first step."""

    model: Model
    z: Points
    heading: Points  # of the step before; NaN is drawn at random
    shares: Floats  # (K, W) the probability of starting in each state
    site: Points
    seconds: Floats  # the time at the start
    design: Floats  # (C, W) the values that covariates are held at

    @staticmethod
    def fresh(model: Model, z: Points, seconds: float, site: complex = NOWHERE) -> Walkers:
        """Walkers with no past, and with covariates at their fitted means."""
        each = np.ones(len(z))
        shares = np.outer(model.parameters.initial, each)
        design = np.outer(average_design(model.covariates), each)
        return Walkers(model, z, NOWHERE * each, shares, site * each, seconds * each, design)

    def repeated(self, times: int) -> Walkers:
        """All the walkers, `times` over."""
        names = ("z", "heading", "shares", "site", "seconds", "design")
        return Walkers(self.model, *(np.tile(getattr(self, name), times) for name in names))


def walk(
    walkers: Walkers, centroids: Iterator[Points] | None, rng: np.random.Generator
) -> Iterator[tuple[Points, Ints]]:
    """Positions and states: at the start, then after each step, for as long as asked.

    `centroids` gives each walker's centroid at the end of each step.
    """
    model, p, z = walkers.model, walkers.model.parameters, walkers.z
    shape, zeros = (p.mean / p.sd) ** 2, p.zero.any()
    scale, gamma, design = p.mean / shape, model.gamma.T, walkers.design.copy()
    state = draw(walkers.shares, rng.random(len(z)))
    random = np.exp(2j * np.pi * rng.random(len(z)))
    heading = np.where(np.isnan(walkers.heading), random, walkers.heading)
    seconds, targets = walkers.seconds, {"site": walkers.site}
    while True:
        yield z, state
        if centroids is not None:
            targets["centroid"] = next(centroids)
        expected = heading
        for index, kind in enumerate(model.kinds):
            toward = unit(targets[kind.target] - z) if kind.target else heading
            own = kind.expected(heading, toward, p.extra[index])
            expected = np.where((state == index) & (own == own), own, expected)
        turned = expected * np.exp(1j * rng.vonmises(0, p.kappa[state]))
        length = rng.standard_gamma(shape[state]) * scale[state]
        if zeros:
            length[rng.random(len(z)) < p.zero[state]] = 0
            turned = np.where(length > 0, turned, heading)
        z, heading = z + length * turned, turned
        if model.covariates:
            seconds = seconds + model.interval
            _update(design, model, seconds, np.abs(z - targets.get("centroid", z)))
            rows = transition_matrix(p.beta, design)[state, :, np.arange(len(z))].T
            state = draw(rows, rng.random(len(z)))
        elif len(gamma) > 1:
            state = draw(gamma[:, state], rng.random(len(z)))


def _update(design: Floats, model: Model, seconds: Floats, distance: Floats) -> None:
    """Recompute the clock and the distance, which is kept within the fitted range."""
    for covariate, rows in term_rows(model.covariates):
        if covariate.source == DAILY:
            design[rows] = daily_cycle(seconds)
        elif covariate.source == DISTANCE:
            design[rows] = np.clip(distance, covariate.low[0], covariate.high[0])
