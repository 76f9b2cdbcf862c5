"""One-step-ahead forecast pseudo-residuals, and tests of them."""

from __future__ import annotations

from functools import lru_cache

import numpy as np
from scipy.special import gammainc, ndtri

from ...common.arrays import Floats
from ..model.model import Model
from ..model.observations import Observations

TABLE_CELLS = 16384
CHUNK = 50_000  # rows at once, so that they stay in the cache
LEAST_FOR_TEST = 8
LAGS = 24


def step_cdf(model: Model, step: Floats) -> Floats:
    """(K, N) P(step <= each length), zero mass included."""
    p = model.parameters
    shape = ((p.mean / p.sd) ** 2)[:, None]
    zero = p.zero[:, None]
    return zero + (1 - zero) * gammainc(shape, step * shape / p.mean[:, None])


@lru_cache(maxsize=8)
def _von_mises_table(kappa: float) -> Floats:
    """The mass from -π to each edge of TABLE_CELLS equal cells."""
    middles = ((np.arange(TABLE_CELLS) + 0.5) / TABLE_CELLS - 0.5) * 2 * np.pi
    mass = np.append(0, np.cumsum(np.exp(kappa * (np.cos(middles) - 1))))
    return mass / mass[-1]


def von_mises_cdf(angle: Floats, kappa: float) -> Floats:
    """The mass from -π to each angle, around a mean of zero; it rises by one with every turn."""
    table, turns = _von_mises_table(kappa), np.round(angle / (2 * np.pi))
    place = (angle / (2 * np.pi) - turns + 0.5) * TABLE_CELLS
    cell = np.fmin(place, TABLE_CELLS - 1).astype(np.int64)
    return turns + table[cell] + (place - cell) * (table[cell + 1] - table[cell])


def angle_cdf(model: Model, observations: Observations) -> Floats:
    """(K, N) the mass from -π to each turn. It is uniform where a state's target is missing."""
    turn, p = observations.turn, model.parameters
    cdf = np.empty((len(model.kinds), len(turn)))
    for state, kind in enumerate(model.kinds):
        expected = kind.expected(observations.previous, observations.toward(kind), p.extra[state])
        mean = np.angle(expected * observations.previous.conj())
        upto, start = (von_mises_cdf(end - mean, p.kappa[state]) for end in (turn, -np.pi))
        cdf[state] = np.where(np.isnan(mean), turn / (2 * np.pi) + 0.5, upto - start)
    return cdf


def pseudo_residuals(
    model: Model, observations: Observations, predicted: Floats
) -> tuple[Floats, Floats]:
    """Step and angle residuals, given (K, N) state probabilities from the rows before.

    An exact reversal lies at both ends of the CDF, so it has no residual.
    """
    parts = [
        _residuals(model, observations.subset(rows), predicted[:, rows])
        for rows in np.array_split(np.arange(predicted.shape[1]), predicted.shape[1] // CHUNK + 1)
    ]
    step, angle = np.concatenate(parts, axis=1)
    return step, angle


def _residuals(
    model: Model, observations: Observations, predicted: Floats
) -> tuple[Floats, Floats]:
    step, angle = (
        ndtri(np.clip((cdf * predicted).sum(axis=0), 1e-15, 1 - 1e-15))
        for cdf in (step_cdf(model, observations.step), angle_cdf(model, observations))
    )
    angle[np.pi - np.abs(observations.turn) < 1e-9] = np.nan
    if not model.layout.zeros:
        step[observations.step == 0] = np.nan
    return step, angle


def jarque_bera(residuals: Floats) -> tuple[float, float]:
    """The statistic and p-value of the test of normality; NaN for too few residuals."""
    known = residuals[np.isfinite(residuals)]
    if len(known) < LEAST_FOR_TEST or np.ptp(known) < 1e-9:
        return np.nan, np.nan
    scaled = (known - known.mean()) / known.std()
    squares = scaled * scaled
    skew, kurtosis = np.mean(squares * scaled), np.mean(squares * squares)
    statistic = len(known) / 6 * (skew**2 + (kurtosis - 3) ** 2 / 4)
    return float(statistic), float(np.exp(-statistic / 2))


def autocorrelation(residuals: Floats) -> Floats:
    """At lags of 1 to LAGS rows, over the pairs that are both known."""
    known = np.isfinite(residuals)
    if known.sum() < LEAST_FOR_TEST:
        return np.zeros(0)
    centred = np.where(known, residuals - residuals[known].mean(), 0)
    sums = np.array([centred[lag:] @ centred[:-lag] for lag in range(1, LAGS + 1)])
    return sums / max(float(centred @ centred), 1e-30)
