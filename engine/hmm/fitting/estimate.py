"""Maximum likelihood from many starts."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ...common.arrays import Floats
from ...common.optimise import (
    Evaluation,
    Uncertainty,
    climb,
    invert,
    newton_move,
    observed_information,
    positive,
)
from ...common.progress import SILENT, Runner
from ..model.kinds import Kind
from ..model.likelihood import Likelihood
from ..model.observations import Observations
from ..model.parameters import Layout
from .starts import DEFAULT_STARTS, make_starts

SAMPLE_STEPS = 12_000  # starts are screened on this many steps, once there are twice as many
SAMPLE_WINDOW = 150  # rows
SCREENING_GAIN = 1e-4
FINAL_GAIN = 1e-6
CONVERGED_GAIN = 1e-4
SAME_OPTIMUM = 0.05
MOST_RIVALS = 3
RIVAL_GAP = 0.01  # log-likelihood per step: a subsample's runner-up this close may win on all


@dataclass(frozen=True)
class Estimate:
    """The best optimum found, on the link scale."""

    layout: Layout
    best: Evaluation
    information: Floats
    box: Floats
    uncertainty: Uncertainty
    converged: bool
    starts: int
    reached: int  # how many starts reached it


def estimate(
    observations: Observations,
    kinds: tuple[Kind, ...],
    starts: int | None = None,
    seed: int = 1,
    run: Runner = SILENT,
) -> Estimate:
    """Fit states of the given kinds. The design, if any, should be standardised."""
    step, design = observations.step, observations.design
    layout = Layout(kinds, bool((step == 0).any()), 1 if design is None else len(design))
    box = layout.bounds(float(np.median(step[step > 0])))
    likelihood = Likelihood(observations, layout)
    sample = _subsample(observations)
    screen = likelihood if sample is observations else Likelihood(sample, layout)
    thetas = make_starts(screen, starts or DEFAULT_STARTS[len(kinds)], seed)
    middle = 0.9 if screen is likelihood else 0.3
    found = run.part(0, middle).map(partial(_screen, screen, box), thetas)
    found.sort(key=lambda optimum: _merit(optimum, layout, box), reverse=True)
    run = run.part(middle, 1)
    if screen is likelihood:
        winner, theta, curvature = found[0], _in_order(found[0].theta, layout), None
    else:
        sizes = [int(np.isfinite(rows.step).sum()) for rows in (sample, observations)]
        winner, theta, curvature = _scale_up(
            screen, likelihood, found, box, sizes, run.part(0, 0.4)
        )
    best, information, converged = _polish(likelihood, theta, curvature, box, run.part(0.4, 1))
    reached = sum(abs(optimum.loglik - winner.loglik) < SAME_OPTIMUM for optimum in found)
    converged &= _merit(best, layout, box)[0]
    uncertainty = invert(information, best, box)
    return Estimate(layout, best, information, box, uncertainty, converged, len(thetas), reached)


def _screen(likelihood: Likelihood, box: Floats, theta: Floats, run: Runner) -> Evaluation:
    return climb(likelihood, theta, box, SCREENING_GAIN, run)


def _merit(optimum: Evaluation, layout: Layout, box: Floats) -> tuple[bool, float]:
    """Ranks optima. A state that has collapsed onto a few equal values is no optimum at all."""
    theta, index = optimum.theta, layout.index
    spike = (theta[index["kappa"]] >= box[1, index["kappa"]]).any()
    spike |= (theta[index["sd"]] - theta[index["mean"]] < np.log(0.005)).any()
    spike |= (theta[index["sd"]] <= box[0, index["sd"]]).any()
    return not spike, optimum.loglik


def _in_order(theta: Floats, layout: Layout) -> Floats:
    """States of one kind sorted by mean step, others where declared; and angles within ±π."""
    parameters = layout.unpack(theta)
    turns = np.round(parameters.extra / (2 * np.pi))
    parameters = replace(parameters, extra=parameters.extra - 2 * np.pi * turns)
    order = np.arange(len(layout.kinds))
    for kind in layout.kinds:
        same = np.flatnonzero([other is kind for other in layout.kinds])
        order[same] = same[np.argsort(parameters.mean[same], kind="stable")]
    return layout.pack(parameters.reordered(order))


def _subsample(observations: Observations) -> Observations:
    """Evenly spread windows of rows, or all the rows if they are few."""
    moving = observations.step > 0
    share = SAMPLE_STEPS / moving.sum()
    if share > 0.5:
        return observations
    window = np.cumsum(moving) // SAMPLE_WINDOW
    # Multiples of the golden ratio spread evenly, and fall in step with no track's length.
    chosen = (np.arange(window[-1] + 1) * 0.6180339887498949) % 1 < share
    return observations.subset(np.flatnonzero(chosen[window]))


def _scale_up(
    screen: Likelihood,
    likelihood: Likelihood,
    found: list[Evaluation],
    box: Floats,
    sizes: list[int],
    run: Runner,
) -> tuple[Evaluation, Floats, Floats]:
    """Carry the subsample's leading optima to all rows, each with its curvature."""
    layout = likelihood.layout
    rivals = found[:1]
    for optimum in found[1:]:
        close = 0 <= found[0].loglik - optimum.loglik < RIVAL_GAP * sizes[0]
        if close and rivals[-1].loglik - optimum.loglik > 1 and len(rivals) < MOST_RIVALS:
            rivals.append(optimum)
    # What the subsample drove to a boundary may not lie there, and could not climb back from it.
    inner = np.where(np.abs(box) == np.abs(box[::-1]), box * 0.4, box)
    inner[0, layout.index["kappa"]] = np.log(0.02)
    results = []
    for number, rival in enumerate(rivals):
        part = run.part(number / len(rivals), (number + 1) / len(rivals))
        start = screen(np.clip(_in_order(rival.theta, layout), *inner))
        curvature = positive(observed_information(screen, start, part.part(0, 0.1)), 0.1)
        curvature *= sizes[1] / sizes[0]
        top = climb(likelihood, start.theta, box, FINAL_GAIN, part.part(0.1, 1), curvature)
        results.append((top, rival, curvature))
    top, rival, curvature = max(results, key=lambda result: _merit(result[0], layout, box))
    return rival, _in_order(top.theta, layout), curvature


def _polish(
    likelihood: Likelihood, theta: Floats, curvature: Floats | None, box: Floats, run: Runner
) -> tuple[Evaluation, Floats, bool]:
    """Climb until the true Hessian agrees that the top is reached."""
    for attempt in range(5):
        part = run.part(1 - 0.1**attempt, 1 - 0.1 ** (attempt + 1))
        best = climb(likelihood, theta, box, FINAL_GAIN, part.part(0, 0.2), curvature)
        information = observed_information(likelihood, best, part.part(0.2, 1))
        theta, curvature = best.theta, positive(information, 1e-6)
        if newton_move(best, curvature, box) @ best.gradient / 2 < CONVERGED_GAIN:
            return best, information, True
    return best, information, False
