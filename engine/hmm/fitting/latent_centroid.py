"""The model-based centroid: its path sampled together with the parameters.

Each sweep of the chain moves the parameters by a Newton-guided Metropolis step, draws the states,
moves the centroid by Metropolis steps at even and then odd moments, and draws the scale of the
centroid's random walk. docs/method.md has the priors.
"""

from __future__ import annotations

from copy import deepcopy
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
from scipy.special import expit

from ...common import scan
from ...common.arrays import NOWHERE, Floats, Ints, Points, dot, take, unit
from ...common.optimise import Evaluation, climb, observed_information, positive
from ...common.progress import SILENT, Runner
from ...group.centroid import Centroid
from ...tracks.grid import Tracks
from ..model.likelihood import Likelihood
from ..model.observations import Observations
from ..model.parameters import Layout, Parameters
from .convergence import diagnose

ROUND = 120  # sweeps between checks; the first round tunes the chain
LEAST_ROUNDS, MOST_ROUNDS = 3, 28
CENTROID_MOVES = 4  # in each sweep
TAIL = 5.0  # degrees of freedom of the centroid's steps
R_HAT, EFFECTIVE_DRAWS = 1.05, 100


@dataclass(frozen=True)
class Problem:
    """What all chains share. The centroid has one node for each moment that has one."""

    observations: Observations
    layout: Layout
    box: Floats | None  # None: the parameters are known, and stay as they are
    node_of_row: Ints  # the node that each row aims at, or -1
    link: Floats  # 1 / slots from each node to the next; 0 between herds
    least_scale: float  # metres; keeps the walk's scale from collapsing


@dataclass
class Chain:
    """One chain's position and tuning, and what it saw in its latest round."""

    rng: np.random.Generator
    theta: Floats
    path: Points
    scale: float  # of the centroid's steps, in metres
    reach: Floats  # of the proposals at each node, in metres
    boldness: float = 0.7  # 1 is a fresh draw from the local Gaussian
    # Times its transpose, this is the parameters' covariance given the path.
    root: Floats = field(default_factory=lambda: np.empty(0))
    draws: Floats = field(default_factory=lambda: np.empty(0))
    mean: Points = field(default_factory=lambda: np.empty(0, dtype=complex))
    variance: Floats = field(default_factory=lambda: np.empty(0))


@dataclass(frozen=True)
class Posterior:
    """What the chains found."""

    centroid: Centroid
    theta: Floats
    covariance: Floats
    converged: bool
    note: str


def sample_centroid(
    tracks: Tracks,
    start: Centroid,
    observations: Observations,
    layout: Layout,
    theta: Floats,
    box: Floats | None,
    seed: int,
    run: Runner = SILENT,
) -> Posterior:
    """Run two chains until they agree. Without a `box`, only the centroid is sampled."""
    problem, chains, nodes = _set_up(tracks, start, observations, layout, theta, box, seed)
    rounds: list[list[Chain]] = []
    for number in range(MOST_ROUNDS + 1):
        part = run.part(1 - 0.8**number, 1 - 0.8 ** (number + 1))
        chains = part.map(partial(_round, problem, number <= 1), chains)
        rounds.append(chains)
        kept = rounds[max(2, len(rounds) // 4) :]
        if len(kept) >= LEAST_ROUNDS:
            draws = np.concatenate([[chain.draws for chain in one] for one in kept], axis=1)
            r_hat, effective = diagnose(draws[..., :-1]) if box is not None else (1.0, np.inf)
            converged = r_hat <= R_HAT and effective >= EFFECTIVE_DRAWS
            if converged:
                break
    pieces = [chain for one in kept for chain in one]
    means = np.array([chain.mean for chain in pieces])
    path, error = np.full(len(start.path), NOWHERE), np.full(len(start.path), np.nan)
    path[nodes] = means.mean(axis=0)
    error[nodes] = np.sqrt(means.var(axis=0) + np.mean([c.variance for c in pieces], axis=0))
    centroid = Centroid(start.settings, path, take(path, tracks.moments.of_row), error=error)
    thetas = draws.reshape(-1, draws.shape[2])[:, :-1]
    note = (
        f"The two chains {'converged' if converged else 'have not converged'} after "
        f"{len(rounds) * ROUND:,} sweeps each: the largest R-hat is {r_hat:.3f} (at most {R_HAT} "
        f"is wanted) and the fewest effective draws {effective:.0f} (at least {EFFECTIVE_DRAWS})."
    )
    return Posterior(centroid, thetas.mean(axis=0), np.cov(thetas.T), converged, note)


def _set_up(
    tracks: Tracks,
    start: Centroid,
    observations: Observations,
    layout: Layout,
    theta: Floats,
    box: Floats | None,
    seed: int,
) -> tuple[Problem, list[Chain], Ints]:
    moments = tracks.moments
    nodes = np.flatnonzero(np.isfinite(start.path))
    node_of_moment = np.full(len(start.path) + 1, -1)
    node_of_moment[nodes] = np.arange(len(nodes))
    same_herd = np.diff(moments.herd[nodes]) == 0
    link = same_herd / np.maximum(np.diff(moments.slot[nodes]), 1)
    step = float(np.median(observations.step[observations.step > 0]))
    node_of_row = np.roll(node_of_moment[moments.of_row], -1)
    problem = Problem(observations, layout, box, node_of_row, link, 0.2 * step)
    chains = []
    # The second chain starts well away from the first, so that agreeing means something.
    for spread, sequence in zip((0.01, 1.0), np.random.SeedSequence(seed).spawn(2)):
        rng = np.random.default_rng(sequence)
        path = start.path[nodes] + spread * step * _noise(rng, len(nodes))
        chains.append(Chain(rng, theta, path, step, np.full(len(nodes), step / 2)))
    return problem, chains, nodes


def _noise(rng: np.random.Generator, count: int) -> Points:
    return rng.standard_normal(2 * count).view(np.complex128)


def _round(problem: Problem, tune: bool, chain: Chain, run: Runner) -> Chain:
    """ROUND sweeps of a copy of the chain."""
    chain = deepcopy(chain)
    layout = problem.layout
    likelihood = Likelihood(problem.observations, layout)
    draws = np.empty((ROUND, layout.size + 1))
    origin = chain.path.copy()
    total, squares = np.zeros_like(origin), np.zeros(len(origin))
    for sweep in range(ROUND):
        run(sweep / ROUND)
        observations = replace(problem.observations, centroid=take(chain.path, problem.node_of_row))
        for state, kind in enumerate(layout.kinds):
            if kind.target == "centroid":
                likelihood.aim(state, observations)
        if problem.box is None:
            filtered, gamma = likelihood.filter(layout.unpack(chain.theta))
        else:
            if tune and sweep % 30 == 0:
                _recentre(chain, likelihood, problem.box)
            filtered, gamma = _move_parameters(chain, likelihood, problem.box, tune)
        states = scan.sample_states(likelihood.blocks, filtered, gamma, chain.rng)
        _move_centroid(chain, problem, layout.unpack(chain.theta), states, tune)
        _draw_scale(chain, problem)
        draws[sweep] = *chain.theta, np.log(chain.scale)
        offset = chain.path - origin
        total, squares = total + offset, squares + dot(offset, offset)
    chain.draws, chain.mean = draws, origin + total / ROUND
    chain.variance = np.maximum(squares / ROUND - np.abs(total / ROUND) ** 2, 0)
    return chain


def _with_prior(evaluation: Evaluation, layout: Layout) -> Evaluation:
    """Add a standard logistic prior, which is uniform on probabilities and on κ / (1 + κ)."""
    theta = evaluation.theta
    bounded = np.arange(len(theta)) >= layout.index["kappa"].start
    bounded[layout.index["extra"]] = layout.is_weight[layout.has_extra]
    share = expit(theta)
    prior = -(np.logaddexp(0, theta) + np.logaddexp(0, -theta)) @ bounded
    gradient = evaluation.gradient + bounded * (1 - 2 * share)
    return replace(evaluation, loglik=evaluation.loglik + prior, gradient=gradient)


def _recentre(chain: Chain, likelihood: Likelihood, box: Floats) -> None:
    """Jump to the top given the current path, and shape the proposals by the curvature there."""

    def objective(theta: Floats) -> Evaluation:
        return _with_prior(likelihood(theta), likelihood.layout)

    top = climb(objective, chain.theta, box, 0.05, SILENT)
    curvature = positive(observed_information(objective, top, SILENT), 0.5)
    chain.theta, chain.root = top.theta, np.linalg.inv(np.linalg.cholesky(curvature)).T


def _move_parameters(
    chain: Chain, likelihood: Likelihood, box: Floats, tune: bool
) -> tuple[scan.Filtered, Floats]:
    """One Metropolis step, which is always accepted if the posterior is the local Gaussian."""
    raw, filtered, gamma = likelihood.evaluate(chain.theta)
    here, root = _with_prior(raw, likelihood.layout), chain.root
    pull, jitter = chain.boldness, np.sqrt(chain.boldness * (2 - chain.boldness))
    noise = chain.rng.standard_normal(len(here.theta))
    move = pull * (here.gradient @ root) + jitter * noise
    theta, threshold = here.theta + root @ move, np.log(chain.rng.random())
    accepted = False
    if ((theta >= box[0]) & (theta <= box[1])).all():
        raw, new_filtered, new_gamma = likelihood.evaluate(theta)
        there = _with_prior(raw, likelihood.layout)
        back = (move + pull * (there.gradient @ root)) / jitter
        accepted = there.loglik - here.loglik + (noise @ noise - back @ back) / 2 > threshold
    if accepted:
        chain.theta, filtered, gamma = theta, new_filtered, new_gamma
    if tune:
        chain.boldness = float(np.clip(chain.boldness * np.exp(0.1 * (accepted - 0.6)), 0.01, 1))
    return filtered, gamma


def _move_centroid(
    chain: Chain, problem: Problem, parameters: Parameters, states: Ints, tune: bool
) -> None:
    """Metropolis steps at every node. Given the states, only the prior ties nodes together."""
    seen, count = problem.observations, len(chain.path)
    aimed = np.isfinite(seen.heading) & (problem.node_of_row >= 0)
    followers: list[tuple] = []
    for state, kind in enumerate(problem.layout.kinds):
        if kind.target == "centroid":
            rows = np.flatnonzero(aimed & (states == state))
            columns = (problem.node_of_row, seen.z, seen.heading, seen.previous)
            followers.append((state, kind, *(column[rows] for column in columns)))

    def fit(path: Points) -> Floats:
        total = np.zeros(count)
        for state, kind, node, z, heading, previous in followers:
            expected = kind.expected(previous, unit(path[node] - z), parameters.extra[state])
            total += parameters.kappa[state] * np.bincount(node, dot(heading, expected), count)
        return total

    current = fit(chain.path)
    for _ in range(CENTROID_MOVES):
        proposal = chain.path + chain.reach * _noise(chain.rng, count)
        proposed = fit(proposal)
        margin = proposed - current + chain.rng.standard_exponential(count)
        accepted = np.zeros(count, dtype=bool)
        for parity in (0, 1):
            trial = chain.path.copy()
            trial[parity::2] = proposal[parity::2]
            change = np.zeros(count + 1)
            change[1:-1] = _walk(trial, chain, problem) - _walk(chain.path, chain, problem)
            accepted[parity::2] = (margin + change[:-1] + change[1:])[parity::2] > 0
            chain.path = np.where(accepted, proposal, chain.path)
        current = np.where(accepted, proposed, current)
        if tune:
            chain.reach = chain.reach * np.exp(0.08 * (accepted - 0.35))


def _squared_steps(path: Points, problem: Problem) -> Floats:
    steps = path[1:] - path[:-1]
    return dot(steps, steps) * problem.link


def _walk(path: Points, chain: Chain, problem: Problem) -> Floats:
    """The log density of each step of the centroid: a bivariate Student's t."""
    return -(TAIL / 2 + 1) * np.log1p(_squared_steps(path, problem) / (TAIL * chain.scale**2))


def _draw_scale(chain: Chain, problem: Problem) -> None:
    """A Gibbs draw, through the weights that make Student's t a mixture of Gaussians."""
    squares = _squared_steps(chain.path, problem)[problem.link > 0]
    weights = 2 * chain.rng.standard_gamma(TAIL / 2 + 1, len(squares))
    weights /= TAIL + squares / chain.scale**2
    spread = weights @ squares / 2 + 2 * problem.least_scale**2
    chain.scale = float(np.sqrt(spread / chain.rng.standard_gamma(len(squares) + 2)))
