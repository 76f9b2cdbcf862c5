"""The study of the model-based centroid on the real herds."""

from __future__ import annotations

from time import process_time

import numpy as np

from ..engine.common.progress import SILENT, Runner
from ..engine.group.centroid import CentroidSettings, compute_centroid
from ..engine.group.centroid_points import centroid_table
from ..engine.hmm.fitting.fit import FitSettings, fit
from .markdown import as_markdown
from .real import ABSENT, FOLDER, real_tracks


def model_based(runs: int = 5, run: Runner = SILENT, herds: tuple = ("caribou", "reindeer")) -> str:
    """Whether it converges from each seed, how soon, and how far from the robust mean it lies."""
    if not FOLDER.is_dir():
        return ABSENT
    rows = []
    for name in herds:
        tracks, found = real_tracks(name), []
        robust = compute_centroid(tracks, CentroidSettings(), 1)
        spread = np.median(centroid_table(tracks, robust).columns["spread"])
        for seed in range(1, runs + 1):
            began = process_time()
            analysis = fit(tracks, FitSettings(centroid=CentroidSettings("model"), seed=seed))
            model, seconds = analysis.model, process_time() - began
            distance = np.nanmedian(np.abs(analysis.centroid.path - robust.path))
            agreed = bool(model.record and model.record.converged)
            found.append((agreed, model.parameters.kappa[0], distance, seconds))
        converged, *figures = np.array(found).T
        ranges = [f"{values.min():.0f} to {values.max():.0f}" for values in figures]
        rows.append([name, f"{converged.sum():.0f} of {runs}", *ranges, f"{spread:.0f}"])
    header = ["Herd", "Converged", "κ₁", "From the robust mean, m", "CPU s", "Herd's spread, m"]
    return as_markdown(header, rows)
