"""A model's parameters, on their natural scale and as one vector on the link scale."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import expit, logit

from ...common.arrays import Bools, Floats, Ints
from .kinds import Kind

LOGIT_LIMIT = 20.0
KAPPA_RANGE = (1e-6, 1e4)


@dataclass(frozen=True)
class Parameters:
    """Values for K states. C counts the terms on switching, the intercept first."""

    mean: Floats  # metres
    sd: Floats  # metres
    kappa: Floats
    zero: Floats  # the probability of a zero step
    extra: Floats  # each kind's own parameter, or 0
    beta: Floats  # (K, K, C) log odds of switching against staying; 0 on the diagonal
    initial: Floats  # at the first row; stationary without covariates

    def reordered(self, order: Ints) -> Parameters:
        """The same model with its states in another order."""
        by_state = (self.mean, self.sd, self.kappa, self.zero, self.extra)
        mean, sd, kappa, zero, extra = (values[order] for values in by_state)
        beta = self.beta[order][:, order]
        return Parameters(mean, sd, kappa, zero, extra, beta, self.initial[order])


def transition_matrix(beta: Floats, design: Floats | None = None) -> Floats:
    """(K, K) without covariates, or (K, K, N) for a design of (C, N)."""
    if design is None:
        odds = beta[:, :, 0].copy()
    else:
        odds = (beta.reshape(-1, beta.shape[2]) @ design).reshape(*beta.shape[:2], -1)
    np.exp(np.clip(odds, -30, 30, out=odds), out=odds)
    odds /= odds.sum(axis=1, keepdims=True)
    return odds


def stationary(gamma: Floats) -> Floats:
    """The long-run share of each state, (..., K, K) to (..., K)."""
    shares = np.linalg.inv(np.eye(gamma.shape[-1]) - gamma + 1).sum(axis=-2)
    return np.maximum(shares, 1e-15)


def switching_odds(gamma: Floats) -> Floats:
    """The `beta` of a transition matrix."""
    return np.log(gamma / np.diag(gamma)[:, None])[:, :, None]


@dataclass(frozen=True)
class Layout:
    """Where each parameter lies in the vector.

    In order: log mean, log sd and log kappa of each state; logit zero mass, if there are zero
    steps; the kinds' own parameters; `beta` by row, column and term; and, with covariates, the log
    odds of each initial state against the first.
    """

    kinds: tuple[Kind, ...]
    zeros: bool
    terms: int = 1

    @cached_property
    def index(self) -> dict[str, slice]:
        """The slice of each group of parameters."""
        states = len(self.kinds)
        sizes = {
            "mean": states,
            "sd": states,
            "kappa": states,
            "zero": states * self.zeros,
            "extra": int(self.has_extra.sum()),
            "beta": states * (states - 1) * self.terms,
            "initial": (states - 1) * (self.terms > 1),
        }
        ends = np.cumsum(list(sizes.values())).tolist()
        return {name: slice(end - size, end) for (name, size), end in zip(sizes.items(), ends)}

    @property
    def size(self) -> int:
        """The number of parameters."""
        return self.index["initial"].stop

    @cached_property
    def has_extra(self) -> Bools:
        """Which states have a parameter of their own."""
        return np.array([kind.extra is not None for kind in self.kinds])

    @cached_property
    def is_weight(self) -> Bools:
        """Which states' own parameter is on the logit scale."""
        return np.array([bool(kind.extra and not kind.extra.is_angle) for kind in self.kinds])

    @cached_property
    def switches(self) -> Bools:
        """(K, K) the cells off the diagonal."""
        return ~np.eye(len(self.kinds), dtype=bool)

    def vector(self, **groups: Floats) -> Floats:
        """One vector from a value for every state (`beta`: every cell) of each group."""
        parts = [groups["mean"], groups["sd"], groups["kappa"]]
        parts += [groups["zero"]] * self.zeros
        parts += [groups["extra"][self.has_extra], groups["beta"][self.switches].ravel()]
        parts += [groups["initial"][1:]] * (self.terms > 1)
        return np.concatenate(parts)

    def labels(self, terms: list[str]) -> list[str]:
        """Each parameter in words."""
        states = range(1, len(self.kinds) + 1)
        names = {"mean": "step mean", "sd": "step sd", "kappa": "κ", "zero": "zero mass"}
        groups = {
            group: [f"the {name} of state {state}" for state in states]
            for group, name in {**names, "initial": "initial share"}.items()
        }
        extra = [f"{k.extra and k.extra.name} of state {s}" for s, k in zip(states, self.kinds)]
        suffixes = [f" ({term})" for term in terms] if self.terms > 1 else [""]
        beta = [[[f"switching {i} to {j}{s}" for s in suffixes] for j in states] for i in states]
        arrays = {name: np.array(texts) for name, texts in groups.items()}
        return self.vector(**arrays, extra=np.array(extra), beta=np.array(beta)).tolist()

    def pack(self, parameters: Parameters) -> Floats:
        """The vector of natural values."""
        weights = logit(np.clip(parameters.extra, 1e-15, 1 - 1e-15))
        return self.vector(
            mean=np.log(parameters.mean),
            sd=np.log(parameters.sd),
            kappa=np.log(parameters.kappa),
            zero=logit(parameters.zero),
            extra=np.where(self.is_weight, weights, parameters.extra),
            beta=parameters.beta,
            initial=np.log(parameters.initial / parameters.initial[0]),
        )

    def unpack(self, theta: Floats) -> Parameters:
        """The natural values of a vector."""
        index, states = self.index, len(self.kinds)
        mean, sd, kappa = np.exp(theta[: 3 * states]).reshape(3, states)
        zero = expit(theta[index["zero"]]) if self.zeros else np.zeros(states)
        extra = np.zeros(states)
        extra[self.has_extra] = theta[index["extra"]]
        extra[self.is_weight] = expit(extra[self.is_weight])
        beta = np.zeros((states, states, self.terms))
        beta[self.switches] = theta[index["beta"]].reshape(-1, self.terms)
        if self.terms > 1:
            odds = np.exp(np.append(0.0, theta[index["initial"]]))
            initial = odds / odds.sum()
        else:
            initial = stationary(transition_matrix(beta))
        return Parameters(mean, sd, kappa, zero, extra, beta, initial)

    def bounds(self, typical_step: float) -> Floats:
        """(2, P) the box that the search stays in. Angles are free."""
        box = np.outer([-LOGIT_LIMIT, LOGIT_LIMIT], np.ones(self.size))
        for name in ("mean", "sd"):
            box[:, self.index[name]] = np.log(typical_step * np.array([[1e-4], [1e6]]))
        box[:, self.index["kappa"]] = np.log(KAPPA_RANGE)[:, None]
        box[:, self.index["extra"]] *= np.where(self.is_weight, 1, np.inf)[self.has_extra]
        return box
