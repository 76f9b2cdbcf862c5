"""The log-likelihood and its gradient.

Each row's features are computed once, so that log densities are a matrix product. The gradient is
the complete-data score weighted by the state probabilities (Fisher's identity).
"""

from __future__ import annotations

import numpy as np
from scipy.special import digamma, gammaln, i0e, i1e, zeta

from ...common import scan
from ...common.arrays import Floats
from ...common.optimise import Evaluation
from .observations import Observations
from .parameters import Layout, Parameters, transition_matrix

POSITIVE, STEP, LOG_STEP, ZERO, DIRECTED = range(5)  # rows of the features; DIRECTED + state


class Likelihood:
    """The likelihood of some observations, for any parameters of one layout."""

    def __init__(
        self, observations: Observations, layout: Layout, blocks: scan.Blocks | None = None
    ) -> None:
        self.layout = layout
        step = observations.step
        self.blocks = blocks = blocks or scan.Blocks.cut(observations.bursts, len(step))
        self.features = np.zeros((DIRECTED + len(layout.kinds), blocks.length * blocks.count))
        positive = step > 0
        self.features[POSITIVE, blocks.position] = positive
        self.features[STEP, blocks.position] = np.where(positive, step, 0)
        self.features[LOG_STEP, blocks.position] = np.log(np.where(positive, step, 1))
        self.features[ZERO, blocks.position] = step == 0
        self.constant = -np.log(2 * np.pi) * np.isfinite(observations.heading).sum()
        self.design = None if observations.design is None else blocks.spread(observations.design)
        self.directions: list[Floats] = [np.empty(0)] * len(layout.kinds)
        for state in range(len(layout.kinds)):
            self.aim(state, observations)

    def aim(self, state: int, observations: Observations) -> None:
        """Compute one state's direction features; again whenever its target has moved."""
        kind = self.layout.kinds[state]
        features = kind.features(
            observations.heading, observations.previous, observations.toward(kind)
        )
        defined = np.isfinite(features).all(axis=0)
        self.features[DIRECTED + state, self.blocks.position] = defined
        self.directions[state] = self.blocks.spread(np.where(defined, features, 0))

    def cosines(self, parameters: Parameters) -> list[tuple[Floats, Floats | None]]:
        """For each state, the cosines to its expected direction and their slopes."""
        states = zip(self.layout.kinds, self.directions, parameters.extra)
        return [kind.cosine(features, value) for kind, features, value in states]

    def log_density(self, parameters: Parameters, cosines: list | None = None) -> Floats:
        """(K, L, B), without the constant. A zero step is missing if there is no zero mass."""
        states, kappa = len(parameters.mean), parameters.kappa
        shape = (parameters.mean / parameters.sd) ** 2
        rate = shape / parameters.mean
        weights = np.zeros((states, len(self.features)))
        weights[:, POSITIVE] = shape * np.log(rate) - gammaln(shape) + np.log1p(-parameters.zero)
        weights[:, STEP] = -rate
        weights[:, LOG_STEP] = shape - 1
        if self.layout.zeros:
            weights[:, ZERO] = np.log(parameters.zero)
        weights[:, DIRECTED:] = np.diag(-np.log(i0e(kappa)) - kappa)
        density = weights @ self.features
        for state, (cosine, _) in enumerate(cosines or self.cosines(parameters)):
            density[state] += kappa[state] * cosine
        return density.reshape(states, self.blocks.length, -1)

    def transitions(self, parameters: Parameters) -> Floats:
        """(K, K), or (K, K, L, B) with covariates."""
        gamma = transition_matrix(parameters.beta, self.design)
        if self.design is None:
            return gamma
        return gamma.reshape(*gamma.shape[:2], self.blocks.length, -1)

    def filter(
        self, parameters: Parameters, cosines: list | None = None
    ) -> tuple[scan.Filtered, Floats]:
        """The forward pass, and the transition matrices it used."""
        gamma = self.transitions(parameters)
        density = self.log_density(parameters, cosines)
        return scan.forward(self.blocks, density, gamma, parameters.initial), gamma

    def __call__(self, theta: Floats) -> Evaluation:
        """Evaluate at a point on the link scale."""
        return self.evaluate(theta)[0]

    def evaluate(self, theta: Floats) -> tuple[Evaluation, scan.Filtered, Floats]:
        """The evaluation, with the forward pass and transitions behind it."""
        parameters = self.layout.unpack(theta)
        cosines = self.cosines(parameters)
        filtered, gamma = self.filter(parameters, cosines)
        smoothed, slope = scan.backward(filtered, gamma)
        weights = smoothed.reshape(len(smoothed), -1)
        sums = weights @ self.features.T
        groups = {
            **_step_scores(parameters, sums),
            **self._direction_scores(parameters, sums, weights, cosines),
            **self._switching_scores(parameters, sums, filtered, gamma, slope),
        }
        layout = self.layout
        gradient = layout.vector(**{name: pair[0] for name, pair in groups.items()})
        information = np.diag(layout.vector(**{name: p[1] for name, p in groups.items()}) + 0.5)
        # The gamma's mean and shape are orthogonal, which ties its mean to its sd.
        mean, sd = np.arange(2 * len(weights)).reshape(2, -1)
        information[mean, sd] = information[sd, mean] = -groups["sd"][1]
        evaluation = Evaluation(theta, filtered.loglik + self.constant, gradient, information)
        return evaluation, filtered, gamma

    def _direction_scores(
        self, parameters: Parameters, sums: Floats, weights: Floats, cosines: list
    ) -> dict[str, tuple[Floats, Floats]]:
        kappa, count = parameters.kappa, np.diagonal(sums[:, DIRECTED:])
        resultant = i1e(kappa) / i0e(kappa)
        aligned, score, spread = np.zeros((3, len(kappa)))
        for state, (cosine, slope) in enumerate(cosines):
            aligned[state] = np.einsum("n,n", weights[state], cosine)
            if slope is not None:
                weighted = weights[state] * slope
                score[state], spread[state] = weighted.sum(), np.einsum("n,n", weighted, slope)
        chain = np.where(self.layout.is_weight, parameters.extra * (1 - parameters.extra), 1)
        variance = np.maximum(1 - resultant / kappa - resultant**2, 0)
        return {
            "kappa": (kappa * (aligned - count * resultant), count * kappa**2 * variance),
            "extra": (kappa * chain * score, (kappa * chain) ** 2 * spread),
        }

    def _switching_scores(
        self,
        parameters: Parameters,
        sums: Floats,
        filtered: scan.Filtered,
        gamma: Floats,
        slope: Floats,
    ) -> dict[str, tuple[Floats, Floats]]:
        initial, states = parameters.initial, len(slope)
        before, after = filtered.alpha[:, :-1].reshape(states, -1), slope.reshape(states, -1)
        opening = slope[:, 0, self.blocks.first].sum(axis=1)
        if self.design is None:
            through_start = np.linalg.solve(np.eye(states) - gamma + 1, opening)
            flow = gamma * (before @ after.T + np.outer(initial, through_start))
            score = (flow - gamma * flow.sum(axis=1, keepdims=True))[:, :, None]
            average = gamma
        else:
            gamma = gamma.reshape(states, states, -1)
            flow = after - np.einsum("ijn,jn->in", gamma, after)[:, None]
            flow *= gamma
            flow *= before[:, None]
            score = (flow.reshape(states**2, -1) @ self.design.T).reshape(states, states, -1)
            average = transition_matrix(parameters.beta)  # the design is standardised
        visits = sums[:, POSITIVE] + sums[:, ZERO]
        spread = 0.5 * visits[:, None] * average * (1 - average)
        bursts = len(self.blocks.first)
        return {
            "beta": (score, np.broadcast_to(spread[:, :, None], score.shape)),
            "initial": (initial * (opening - bursts), bursts * initial * (1 - initial)),
        }


def _step_scores(parameters: Parameters, sums: Floats) -> dict[str, tuple[Floats, Floats]]:
    """The score and the information of the step parameters."""
    count, zeros, mean, zero = sums[:, POSITIVE], sums[:, ZERO], parameters.mean, parameters.zero
    shape = (mean / parameters.sd) ** 2
    excess = sums[:, STEP] / mean - count
    by_shape = shape * (
        count * (np.log(shape / mean) - digamma(shape)) + sums[:, LOG_STEP] - excess
    )
    sd_information = 4 * count * shape * (shape * zeta(2, shape) - 1)
    return {
        "mean": (shape * excess + 2 * by_shape, count * shape + sd_information),
        "sd": (-2 * by_shape, sd_information),
        "zero": (zeros - (zeros + count) * zero, (zeros + count) * zero * (1 - zero)),
    }
