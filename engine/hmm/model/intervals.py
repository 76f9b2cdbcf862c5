"""95% intervals: Wald limits on the link scale, carried back to the natural one."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy.special import expit, logit

from ...common.arrays import Floats
from ...common.table import Table
from .covariates import average_design, term_names
from .model import Model
from .parameters import Parameters, stationary, transition_matrix

Z95 = 1.959963984540054
NUDGE = 1e-3


def wald(model: Model, link: Callable[[Parameters], Floats]) -> Floats:
    """(3, ...) the value, lower and upper limit of any function of the parameters.

    The limits are NaN where the function depends on a parameter with no known variance.
    """
    layout, value = model.layout, link(model.parameters)
    if model.covariance is None:
        return np.array([value, value * np.nan, value * np.nan])
    theta = layout.pack(model.parameters)

    def slope(direction: Floats) -> Floats:
        up, down = (link(layout.unpack(theta + sign * NUDGE * direction)) for sign in (1, -1))
        return (up - down) / (2 * NUDGE)

    # Along the covariance's own axes, the step is small whatever a covariate's unit is.
    known = np.diag(model.covariance) > 0
    sd = np.sqrt(np.where(known, np.diag(model.covariance), 1))
    variances, axes = np.linalg.eigh(np.nan_to_num(model.covariance) / np.outer(sd, sd))
    directions = axes.T * sd * np.sqrt(np.maximum(variances, 0))[:, None]
    error = np.sqrt(np.sum([slope(direction) ** 2 for direction in directions], axis=0))
    for direction in np.eye(len(theta))[~known]:
        error = np.where(np.abs(slope(direction)) > 0.01, np.nan, error)
    return np.array([value, value - Z95 * error, value + Z95 * error])


def probability_limits(model: Model, probability: Callable[[Parameters], Floats]) -> Floats:
    """`wald` for probabilities, on the logit scale."""
    return expit(wald(model, lambda p: logit(np.clip(probability(p), 1e-300, 1 - 1e-15))))


def switching_limits(model: Model, design: Floats) -> tuple[Floats, Floats]:
    """Transition probabilities (3, K, K, n) and long-run shares (3, K, n) at a (C, n) design."""

    def gamma(parameters: Parameters) -> Floats:
        return transition_matrix(parameters.beta, design)

    shares = probability_limits(model, lambda p: stationary(gamma(p).transpose(2, 0, 1)).T)
    return probability_limits(model, gamma), shares


def estimates_table(model: Model) -> Table:
    """Every estimate with its interval."""
    rows = [*_state_rows(model), *(_switching_rows(model) if len(model.kinds) > 1 else [])]
    names, states, to_states, terms, values = zip(*rows)
    estimate, lower, upper = np.array(values).T
    return Table(
        {
            "parameter": Table.texts(names),
            "state": Table.states(np.array(states)),
            "to_state": Table.states(np.array(to_states)),
            "term": Table.texts(terms),
            "estimate": estimate,
            "lower": lower,
            "upper": upper,
        }
    )


def _state_rows(model: Model) -> list[tuple]:
    layout = model.layout
    with np.errstate(over="ignore"):
        mean, sd, kappa = np.exp(wald(model, lambda p: np.log([p.mean, p.sd, p.kappa]))).swapaxes(
            0, 1
        )
    zero = probability_limits(model, lambda p: p.zero)
    weight = probability_limits(model, lambda p: p.extra)
    angle = wald(model, lambda p: p.extra)
    rows = []
    for state, kind in enumerate(model.kinds):
        values = {"step_mean": mean, "step_sd": sd, "zero_mass": zero, "kappa": kappa}
        if not layout.zeros:
            del values["zero_mass"]
        if kind.extra:
            values[kind.extra.name] = (
                _wrap(angle, kind.extra.compass) if kind.extra.is_angle else weight
            )
        rows += [(name, state, -1, "", value[:, state]) for name, value in values.items()]
    return rows


def _wrap(angle: Floats, compass: bool) -> Floats:
    """Estimates in (-π, π] or in [0°, 360°). The limits move with them, and may pass the ends."""
    if compass:
        degrees = -np.degrees(angle[[0, 2, 1]])
        return degrees - 360 * np.floor(degrees[0] / 360)
    return angle - 2 * np.pi * np.round(angle[0] / (2 * np.pi))


def _switching_rows(model: Model) -> list[tuple]:
    states = range(len(model.kinds))
    gamma = switching_limits(model, average_design(model.covariates)[:, None])[0][..., 0]
    held = "at mean covariates" if model.covariates else ""
    rows = [("gamma", i, j, held, gamma[:, i, j]) for i in states for j in states]
    if model.covariates:
        beta = wald(model, lambda p: p.beta)
        rows += [
            ("beta", i, j, term, beta[:, i, j, column])
            for i, j in zip(*np.nonzero(model.layout.switches))
            for column, term in enumerate(term_names(model.covariates))
        ]
    initial = probability_limits(model, lambda p: p.initial)
    return rows + [("delta", state, -1, "", initial[:, state]) for state in states]
