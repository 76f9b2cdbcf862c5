"""The study of the real herds."""

from __future__ import annotations

from typing import Any

import numpy as np

from .. import api
from ..engine.common.arrays import Floats
from ..engine.common.progress import Runner
from . import SHARED
from .markdown import table

CRS = {"caribou": 32621, "reindeer": 25833, "sheep": 4326, "deer_not_a_group": 4326}
SEEDS = range(1, 6)


def _kappa(model: api.Model) -> Floats:
    rows = model.table.query("parameter == 'kappa' and state == 1")
    return rows[["estimate", "lower", "upper"]].to_numpy()[0]


def herds(runs: int, run: Runner) -> None:
    """Default fits and the test of attraction; then the model-based centroid, from five seeds."""
    folder = SHARED / "data" / "herds"
    if not folder.is_dir():
        print("The real herds are not in ../shared, beside the checkout.\n")
        return
    quiet: dict[str, Any] = {"executor": run.executor, "progress": False}
    tracks = {name: api.tracks(api.read(folder / f"{name}.csv", crs)) for name, crs in CRS.items()}
    rows = []
    for name, own in tracks.items():
        fits = [api.fit(own, seed=seed, **quiet) for seed in SEEDS]
        test = api.test_attraction(own, **quiet)
        rows.append(
            [
                name,
                own.summary["Interval"].split(",")[0],
                f"{fits[0].loglik:.2f}",
                f"{np.ptp(np.array([fit.loglik for fit in fits])):.4f}",
                "{:.3g} ({:.3g} to {:.3g})".format(*_kappa(fits[0])),
                f"{test.effect:.2f}",
                f"{test.p_value:.3g}",
            ]
        )
    table(["Herd", "Interval", "Log-likelihood", "Range over seeds", "κ₁", "Effect", "p"], rows)
    rows = []
    for name in ("caribou", "reindeer"):
        fits = [api.fit(tracks[name], "model", seed=seed, **quiet) for seed in SEEDS]
        estimate, lower, upper = (
            np.array([fit.table[column] for fit in fits])
            for column in ("estimate", "lower", "upper")
        )
        inside = (lower.max(axis=0) <= estimate) & (estimate <= upper.min(axis=0))
        kappas = ", ".join(f"{_kappa(fit)[0]:.3g}" for fit in fits)
        converged = f"{sum(fit.converged for fit in fits)} of {len(fits)}"
        rows.append([name, kappas, "yes" if inside.all() else "no", converged])
    table(
        ["Herd", "Model-based κ₁ by seed", "All inside each other's intervals", "Converged"], rows
    )
