"""The scan against enumeration of every state path, and the gradient against differences."""

from itertools import product

import numpy as np
import pytest
from grouphmm.engine.common import scan
from grouphmm.engine.group.centroid import CentroidSettings, compute_centroid
from grouphmm.engine.hmm.model.kinds import KINDS, kinds_named
from grouphmm.engine.hmm.model.likelihood import Likelihood
from grouphmm.engine.hmm.model.observations import observe
from grouphmm.engine.hmm.model.parameters import Layout
from grouphmm.engine.tracks.grid import make_tracks
from scipy import stats
from support import fixes_of, herd

SITE = complex(600_100, 7_480_050)


def enumerate_paths(density, gamma, initial):
    """Every path of one burst, with its joint probability. `gamma` is (K, K, T)."""
    states, length = density.shape
    paths = np.array(list(product(range(states), repeat=length)))
    rows = np.arange(length)
    joint = initial[paths[:, 0]] * density[paths, rows].prod(axis=1)
    return paths, joint * gamma[paths[:, :-1], paths[:, 1:], rows[1:]].prod(axis=1)


def tiny_case(seed, states, varying, length):
    rng = np.random.default_rng(seed)
    sizes = rng.integers(1, 8, 4)
    bursts, rows = np.cumsum(sizes) - sizes, sizes.sum()
    density = rng.gamma(0.5, size=(states, rows))
    density[:, rng.random(rows) < 0.2] = 1
    gamma = rng.dirichlet(np.ones(states), (rows if varying else 1, states)).transpose(1, 2, 0)
    initial = rng.dirichlet(np.ones(states))
    blocks = scan.Blocks.cut(bursts, rows, length)
    laid = gamma[:, :, 0]
    if varying:
        laid = blocks.spread(gamma - 1 / states).reshape(states, states, length, -1) + 1 / states
    gamma = np.broadcast_to(gamma, (states, states, rows))
    own = [slice(start, start + size) for start, size in zip(bursts, sizes)]
    truth = [enumerate_paths(density[:, r], gamma[:, :, r], initial) for r in own]
    return blocks, blocks.spread(np.log(density)).reshape(states, length, -1), laid, initial, truth


@pytest.mark.parametrize("length", [1, 2, 3, 5, 8])
@pytest.mark.parametrize("varying", [False, True])
@pytest.mark.parametrize("states", [1, 2, 3, 4])
def test_the_scan_equals_enumeration(states, varying, length):
    for seed in range(5):
        blocks, log_density, gamma, initial, truth = tiny_case(seed, states, varying, length)
        best = np.concatenate([paths[joint.argmax()] for paths, joint in truth])
        assert scan.viterbi(blocks, log_density, gamma, initial).tolist() == best.tolist()
        filtered = scan.forward(blocks, log_density, gamma, initial)
        assert filtered.loglik == pytest.approx(sum(np.log(joint.sum()) for _, joint in truth))
        shares = [
            np.concatenate([joint @ (paths == state) / joint.sum() for paths, joint in truth])
            for state in range(states)
        ]
        smoothed = blocks.gather(scan.backward(filtered, gamma)[0])
        np.testing.assert_allclose(smoothed, shares, rtol=1e-9)


@pytest.mark.parametrize("varying", [False, True])
def test_sampled_paths_have_their_posterior_probabilities(varying):
    blocks, log_density, gamma, initial, truth = tiny_case(3, 2, varying, 2)
    filtered, rng = scan.forward(blocks, log_density, gamma, initial), np.random.default_rng(1)
    paths, joint = truth[0]
    draws = np.array([scan.sample_states(blocks, filtered, gamma, rng) for _ in range(3000)])
    seen = [(draws[:, : len(path)] == path).all(axis=1).mean() for path in paths]
    np.testing.assert_allclose(seen, joint / joint.sum(), atol=0.025)


def test_extreme_densities_do_not_underflow():
    blocks = scan.Blocks.cut(np.array([0]), 4000, 512)
    log_density = blocks.spread(np.tile([[-5000.0, -9e4], [-9e4, -5000.0]], 2000))
    gamma = np.array([[1 - 1e-9, 1e-9], [1e-9, 1 - 1e-9]])
    filtered = scan.forward(blocks, log_density.reshape(2, 512, -1), gamma, np.array([0.5, 0.5]))
    assert filtered.loglik == pytest.approx(-5000 * 4000 + 3999 * np.log(1e-9) + np.log(0.5))


def awkward_observations(times, terms):
    """Three animals with a zero step, a missing fix, and a slot with no centroid."""
    z = herd().z[:3, :times].copy()
    z[0, 2] = z[0, 1]
    z[1:, 4] = np.nan
    animals, hours = np.indices(z.shape).reshape(2, -1)
    tracks = make_tracks(fixes_of(z.ravel(), hours, animals))
    design = np.random.default_rng(1).normal(size=(terms, z.size))
    design[0] = 1
    centroid = compute_centroid(tracks, CentroidSettings("mean"), 1)
    return z, observe(tracks, centroid, SITE, design if terms > 1 else None)


def random_theta(layout, seed):
    theta = np.random.default_rng(seed).normal(0, 0.6, layout.size)
    theta[: 2 * len(layout.kinds)] += 3.3
    return theta


def density_by_hand(kind, p, state, z, animal, t):
    """One row's density from model conventions, in angles, with SciPy's distributions."""
    track = np.append(z[animal], np.nan)
    step, before = track[t + 1] - track[t], track[t] - track[t - 1]
    if np.isnan(step):
        return 1.0
    if step == 0:
        return p.zero[state]
    shape = (p.mean[state] / p.sd[state]) ** 2
    density = (1 - p.zero[state]) * stats.gamma.pdf(abs(step), shape, scale=p.mean[state] / shape)
    if np.isnan(before) or before == 0:
        return density
    centre = np.nanmean(z[:, t + 1]) if np.isfinite(z[:, t + 1]).sum() > 1 else np.nan
    last, group, site = np.angle([before, centre - track[t], SITE - track[t]])
    eta = p.extra[state]
    mean = {
        "attract": group,
        "repel": group + np.pi,
        "correlated": last,
        "turning": last + eta,
        "attract_correlated": np.angle(eta * np.exp(1j * last) + (1 - eta) * np.exp(1j * group)),
        "site": site,
        "site_correlated": np.angle(eta * np.exp(1j * last) + (1 - eta) * np.exp(1j * site)),
        "bearing": np.pi / 2 + eta,
    }[kind]
    if np.isnan(mean):
        return density / (2 * np.pi)
    return density * stats.vonmises.pdf(np.angle(step) - mean, p.kappa[state])


@pytest.mark.parametrize("kind", KINDS)
def test_each_kinds_likelihood_equals_one_by_hand(kind):
    z, observations = awkward_observations(9, 1)
    layout = Layout(kinds_named([kind, "correlated"]), zeros=True)
    theta = random_theta(layout, 2)
    p = layout.unpack(theta)
    leave = 1 / (1 + np.exp(-theta[-2:]))
    gamma = np.array([[1 - leave[0], leave[0]], [leave[1], 1 - leave[1]]])
    total = 0
    for animal in range(3):
        density = [
            [density_by_hand(name, p, state, z, animal, t) for t in range(9)]
            for state, name in enumerate([kind, "correlated"])
        ]
        each = np.repeat(gamma[:, :, None], 9, axis=2)
        total += np.log(
            enumerate_paths(np.array(density), each, leave[::-1] / leave.sum())[1].sum()
        )
    assert Likelihood(observations, layout)(theta).loglik == pytest.approx(total, abs=1e-8)


IN_FOURS = [list(KINDS)[first : first + 4] for first in range(0, len(KINDS), 4)]


@pytest.mark.parametrize("terms", [1, 3])
@pytest.mark.parametrize("names", [*IN_FOURS, ["attract", "correlated"], ["turning"]])
def test_the_gradient_equals_finite_differences(names, terms):
    layout = Layout(kinds_named(names), True, terms)
    likelihood, theta = (
        Likelihood(awkward_observations(60, terms)[1], layout),
        random_theta(layout, 3),
    )
    differences = [
        (likelihood(theta + nudge).loglik - likelihood(theta - nudge).loglik) / 2e-5
        for nudge in 1e-5 * np.eye(layout.size)
    ]
    np.testing.assert_allclose(likelihood(theta).gradient, differences, rtol=1e-6, atol=1e-6)
