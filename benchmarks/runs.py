"""Single runs of the simulation studies. Each is a pure function of its setting and seed."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import islice
from time import process_time
from typing import Any

import numpy as np

from ..engine.common.arrays import Array, Floats, Points
from ..engine.common.progress import SILENT, Runner
from ..engine.group.attraction import time_shift_test
from ..engine.group.centroid import CentroidSettings, compute_centroid
from ..engine.hmm.fitting.fit import FitSettings, fit
from ..engine.hmm.model.analysis import Analysis
from ..engine.hmm.model.intervals import estimates_table
from ..engine.hmm.model.model import Model
from ..engine.hmm.states.decode import decode
from ..engine.simulation.herd import ORIGIN, PRESETS, START, Herd, simulate_herd, true_model
from ..engine.simulation.walk import Walkers, walk
from ..engine.tracks.fixes import make_fixes
from ..engine.tracks.grid import make_tracks
from ..engine.tracks.projection import Plane

Figures = dict[Any, Any]  # what one run measured, by name
METHODS = {"TL": None, "SM": "mean", "RM": "robust"}


@dataclass(frozen=True)
class Setting:
    scenario: str = "A"
    persistence: float = 0.95
    animals: int = 20
    motion: str = "paper"

    def herd(self, seed: int) -> Herd:
        preset = PRESETS[self.scenario]
        if self.motion != "paper":
            return _following(preset.model, OTHER_PATHS[self.motion](seed), self.animals, seed)
        return simulate_herd(preset, self.animals, persistence=self.persistence, seed=seed)


def repeat(
    task: Callable[..., Figures], setting: Any, runs: int, run: Runner = SILENT
) -> dict[Any, Array]:
    """The results of seeds 1 to `runs`, as one array for each figure."""
    results = run.map(partial(task, setting), range(1, runs + 1))
    return {name: np.array([result[name] for result in results]) for name in results[0]}


def _circling(seed: int) -> Points:
    return ORIGIN + 400 * np.exp(15j * np.arange(250) / 400)


def _dashing(seed: int) -> Points:
    """Rests, with a straight dash of five long steps every 25."""
    headings = np.exp(2j * np.pi * np.random.default_rng(seed).random(10))
    return ORIGIN + np.cumsum(np.repeat(headings, 25) * 50 * (np.arange(250) % 25 >= 20))


OTHER_PATHS = {"circling": _circling, "dashing": _dashing}


def _following(model: Model, path: Points, animals: int, seed: int) -> Herd:
    rng = np.random.default_rng(seed)
    start = path[0] + 30 * rng.standard_normal(2 * animals).view(complex)
    steps = walk(Walkers.fresh(model, start, START, ORIGIN), iter(path[1:]), rng)
    z, states = (np.array(part).T for part in zip(*islice(steps, len(path))))
    return Herd(model, z, states, path)


def estimates(model: Model) -> dict[str, Floats]:
    """Estimate, lower and upper limit by name, such as kappa1 or gamma11."""
    return {
        f"{row['parameter']}{row['state']}{row['to_state'] or ''}": np.array(
            [row["estimate"], row["lower"], row["upper"]]
        )
        for row in estimates_table(model).rows()
    }


def _accuracy(analysis: Analysis, herd: Herd) -> float:
    return 100 * np.mean(decode(analysis).states == herd.states.ravel())


def paper_run(setting: Setting, seed: int, run: Runner = SILENT) -> Figures:
    """Tables S2 and S3: the animals' model under each centroid."""
    herd = setting.herd(seed)
    result: Figures = {}
    tracks = make_tracks(herd.fixes())
    for name, method in METHODS.items():
        settings = FitSettings(centroid=CentroidSettings(method or "mean"), seed=seed)
        analysis = fit(tracks, settings, None if method else herd.centroid_fixes())
        result.update({(name, key): value for key, value in estimates(analysis.model).items()})
        result[name, "accuracy"] = _accuracy(analysis, herd)
    return result


def centroid_run(setting: Setting, seed: int, run: Runner = SILENT) -> Figures:
    """Table S1: the centroid's own model under each centroid."""
    herd = setting.herd(seed)
    result: Figures = {}
    tracks = make_tracks(herd.fixes())
    for name, method in METHODS.items():
        path = herd.centroid
        if method:
            path = compute_centroid(tracks, CentroidSettings(method), seed).path
        track = make_tracks(make_fixes("The centroid", Plane(), path, herd.seconds))
        model = fit(track, FitSettings(("site_correlated",), site=ORIGIN, seed=seed)).model
        result.update({(name, key): value for key, value in estimates(model).items()})
    return result


def latent_run(setting: Setting, seed: int, run: Runner = SILENT) -> Figures:
    """The model-based centroid against the robust mean."""
    herd = setting.herd(seed)
    tracks = make_tracks(herd.fixes())
    began = process_time()
    latent = fit(tracks, FitSettings(centroid=CentroidSettings("model"), seed=seed))
    seconds = process_time() - began
    robust = fit(tracks, FitSettings(seed=seed))
    errors = [np.abs(one.centroid.path - herd.centroid) for one in (latent, robust)]
    return {
        "kappa": estimates(latent.model)["kappa1"],
        "robust_kappa": robust.model.parameters.kappa[0],
        "error": np.sqrt(np.mean(errors[0] ** 2)),
        "robust_error": np.sqrt(np.mean(errors[1] ** 2)),
        "se": np.sqrt(np.mean(np.asarray(latent.centroid.error) ** 2)),
        "converged": bool(latent.model.record and latent.model.record.converged),
        "seconds": seconds,
    }


def independent(kind: str, animals: int, seed: int) -> Herd:
    """Animals that ignore each other: free, on one home range, or on one daily round."""
    free = true_model(("correlated",) * 2, (30, 50), (15, 25), (1, 5), (0.95, 0.85))
    homing = true_model(("site", "correlated"), (30, 50), (15, 25), (2.5, 5), (0.95, 0.85))
    model = {"free": free, "range": homing, "routine": PRESETS["A"].model}[kind]
    # Each commutes by its own clock between the same two places; none heeds the others.
    commute = ORIGIN + 200 * (np.arange(250) % 24 >= 12)
    return _following(model, commute, animals, seed)


def attraction_run(case: tuple[str, int], seed: int, run: Runner = SILENT) -> Figures:
    """The time-shift test on a scenario, or on independent animals."""
    kind, animals = case
    if kind in PRESETS:
        herd = Setting(kind, animals=animals).herd(seed)
    else:
        herd = independent(kind, animals, seed)
    verdict = time_shift_test(make_tracks(herd.fixes()), seed=seed).group
    return {"p": verdict.p_value, "p_shift": verdict.p_shift, "effect": verdict.effect}
