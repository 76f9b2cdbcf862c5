"""The studies of robust intervals, random effects and the families. Each returns Markdown."""

from __future__ import annotations

from dataclasses import replace
from itertools import islice, product
from time import process_time
from typing import Any

import numpy as np

from ..engine.common.arrays import Floats
from ..engine.common.optimise import climb
from ..engine.common.progress import SILENT, Runner
from ..engine.hmm.fitting.estimate import estimate
from ..engine.hmm.fitting.fit import FitSettings, fit
from ..engine.hmm.fitting.robust import robust_covariance
from ..engine.hmm.model.analysis import Analysis
from ..engine.hmm.model.families import ANGLES, STEPS
from ..engine.hmm.model.intervals import COLUMNS, estimates_table
from ..engine.hmm.model.likelihood import Likelihood
from ..engine.hmm.model.model import Model
from ..engine.simulation.herd import ORIGIN, PRESETS, START, Herd, simulate_herd
from ..engine.simulation.walk import Walkers, walk
from ..engine.tracks.grid import make_tracks
from .markdown import as_markdown
from .real import ABSENT, FOLDER, real_tracks
from .runs import Figures, repeat

HERDS = ("caribou", "reindeer", "sheep", "elk_winter", "deer_not_a_group")
JACKKNIFE_STRETCHES = 10


def jackknife_errors(analysis: Analysis) -> Floats:
    """(P,) standard errors from fitting again without each of ten equal stretches of time."""
    model, seen, slot = analysis.model, analysis.observations, analysis.tracks.slot
    layout, count = model.layout, JACKKNIFE_STRETCHES
    stretch = (slot - slot.min()) * count // (np.ptp(slot) + 1)
    box, theta = layout.bounds(model.parameters.mean[0]), layout.pack(model.parameters)
    tops = []
    for left_out in range(count):
        likelihood = Likelihood(seen.subset(np.flatnonzero(stretch != left_out)), layout)
        tops.append(climb(likelihood, theta, box, 1e-6, SILENT).theta)
    return np.std(tops, axis=0) * np.sqrt(count - 1)


def error_ratios(analysis: Analysis) -> tuple[Floats, Floats]:
    """The Wald and the robust standard errors over the jackknife's, where there are any."""
    model, errors = analysis.model, jackknife_errors(analysis)
    robust = model.robust.covariance if model.robust else np.full((len(errors),) * 2, np.nan)
    known = np.isfinite(np.diag(robust))
    plain, robust = (np.sqrt(np.diag(np.asarray(one))[known]) for one in (model.covariance, robust))
    return plain / errors[known], robust / errors[known]


def _added_time(analysis: Analysis) -> float:
    """The time of the robust covariance over that of the search for the estimates."""
    began = process_time()
    found = estimate(analysis.observations, analysis.model.layout)
    middle = process_time()
    robust_covariance(found, found.uncertainty.covariance, analysis.tracks, analysis.observations)
    return (process_time() - middle) / (middle - began)


def jackknife(runs: int, run: Runner) -> str:
    """Stated standard errors against the jackknife's, on the real herds."""
    if not FOLDER.is_dir():
        return ABSENT
    rows = []
    for name in ("caribou", "reindeer", "sheep"):
        analysis = fit(real_tracks(name), FitSettings())
        ratios = error_ratios(analysis)
        cells = [f"{np.median(one):.2f} ({one.min():.2f} to {one.max():.2f})" for one in ratios]
        rows.append([name, *cells, f"{100 * _added_time(analysis):.0f}"])
    return as_markdown(
        ["Herd", "Plain over jackknife", "Robust over jackknife", "Added time, %"], rows
    )


class SharedNoise:
    """A generator by which each walker, with some chance, takes the herd's draw for its state.

    Every animal alone still follows the model exactly.
    """

    def __init__(self, share: float, seed: int) -> None:
        self.share, self.rng = share, np.random.default_rng(seed)

    def _mixed(self, draw: Any, parameter: Floats) -> Floats:
        distinct, index = np.unique(parameter, return_inverse=True)
        common = self.rng.random(len(parameter)) < self.share
        return np.where(common, draw(distinct)[index], draw(parameter))

    def random(self, size: int) -> Floats:
        return self._mixed(lambda each: self.rng.random(len(each)), np.zeros(size))

    def standard_gamma(self, shape: Floats) -> Floats:
        return self._mixed(self.rng.standard_gamma, shape)

    def vonmises(self, mean: float, kappa: Floats) -> Floats:
        return self._mixed(lambda each: self.rng.vonmises(mean, each), kappa)


def sharing_herd(share: float, animals: int, seed: int) -> Herd:
    """Scenario A, with herd mates that share their switches, step lengths and misses."""
    base = simulate_herd(PRESETS["A"], animals, seed=seed)
    noise: Any = SharedNoise(share, seed + 10**6)
    steps = walk(
        Walkers.fresh(base.model, base.z[:, 0], START, ORIGIN), iter(base.centroid[1:]), noise
    )
    z, states = (np.array(part).T for part in zip(*islice(steps, len(base.centroid))))
    return Herd(base.model, z, states, base.centroid)


def _limits(model: Model, *names: str) -> Floats:
    """(rows, 5) some parameters' estimates and limits. Of `gamma`, only the chances of staying."""
    rows = [row for row in estimates_table(model).rows() if row["parameter"] in names]
    rows = [row for row in rows if row["to_state"] in (None, row["state"])]
    return np.array([[row[column] for column in COLUMNS] for row in rows])


def _covers(herd: Herd, model: Model, *names: str) -> Figures:
    truth, found = _limits(herd.model, *names)[:, 0], _limits(model, *names).T
    return {
        "estimate": found[0],
        "wald": (found[1] <= truth) & (truth <= found[2]),
        "robust": (found[3] <= truth) & (truth <= found[4]),
    }


def coverage_run(case: tuple[float, int], seed: int, run: Runner = SILENT) -> Figures:
    """Whether each interval holds the truth, given the true centroid."""
    herd = sharing_herd(*case, seed)
    model = fit(make_tracks(herd.fixes()), FitSettings(starts=2), herd.centroid_fixes()).model
    return _covers(herd, model, "step_mean", "step_sd", "kappa", "gamma")


def coverage(runs: int, run: Runner) -> str:
    """Coverage of μ, σ, κ and the chance of staying in both states, as herd mates share more."""
    rows = []
    for case in ((0.0, 10), (0.5, 10), (0.8, 10), (0.8, 20)):
        found = repeat(coverage_run, case, runs, run)
        shares = (100 * found[name].mean(axis=0) for name in ("wald", "robust"))
        cells = [f"{one.mean():.1f} ({one.min():.0f} to {one.max():.0f})" for one in shares]
        rows.append([f"{case[0]:.0%}", case[1], *cells])
    return as_markdown(["Draws shared", "Animals", "Plain coverage, %", "Robust coverage, %"], rows)


def spread_run(spread: tuple[float, float], seed: int, run: Runner = SILENT) -> Figures:
    """Random effects fitted to 20 animals of scenario A."""
    preset = PRESETS["A"]
    truth = replace(
        preset.model, parameters=replace(preset.model.parameters, spread=np.array(spread))
    )
    herd = simulate_herd(replace(preset, model=truth), seed=seed)
    settings = FitSettings(starts=2, random_effects=True)
    model = fit(make_tracks(herd.fixes()), settings, herd.centroid_fixes()).model
    return {
        **_covers(herd, model, "animal_sd"),
        "p": model.animals and model.animals.p_value,
        "converged": model.record and model.record.converged,
    }


def random_effects(runs: int, run: Runner) -> str:
    """The spread that is recovered, and how often one is declared."""
    rows, count = [], max(2, runs // 5)
    for spread in ((0.0, 0.0), (0.8, 0.0), (0.8, 0.5)):
        found = repeat(spread_run, spread, count, run)
        pairs = (spread, found["estimate"].mean(axis=0))
        shares = (found["robust"], found["p"] <= 0.05, found["converged"])
        texts = [", ".join(f"{value:.2f}" for value in pair) for pair in pairs]
        rows.append([texts[0], count, texts[1], *(f"{100 * one.mean():.0f}" for one in shares)])
    header = ["True spreads", "Runs", "Mean estimates", "Coverage, %", "Declared, %"]
    return as_markdown([*header, "Converged, %"], rows)


def families(runs: int, run: Runner) -> str:
    """Each pair of families on the real herds: AIC behind the best."""
    if not FOLDER.is_dir():
        return ABSENT
    pairs, rows = list(product(STEPS.values(), ANGLES.values())), []
    for name in HERDS:
        tracks = real_tracks(name)
        settings = [FitSettings(step_family=s.name, angle_family=a.name) for s, a in pairs]
        aic = np.array([fit(tracks, one, run=run).model.aic for one in settings], dtype=float)
        rows.append([name, *(f"{value:,.0f}" for value in aic - aic.min())])
    return as_markdown(["Herd", *(f"{step.label}, {angle.label}" for step, angle in pairs)], rows)


def extensions(runs: int, run: Runner) -> str:
    """All four studies."""
    return "\n".join(study(runs, run) for study in (jackknife, coverage, random_effects, families))
