"""Where the other animals are, as each one sees it."""

from __future__ import annotations

import numpy as np

from ..common.arrays import NOWHERE, Floats, Points
from ..common.progress import SILENT, Runner
from ..tracks.grid import Moments, Tracks

BATCH = 30_000  # rows; few enough to stay in the processor's cache


def median_of_others(tracks: Tracks, run: Runner = SILENT) -> Points:
    """(N,) the coordinate-wise median of the other animals in each row's slot."""
    return tracks.once("median of others", lambda: median_without_self(tracks, tracks.moments, run))


def median_without_self(tracks: Tracks, moments: Moments, run: Runner = SILENT) -> Points:
    """(N,) the coordinate-wise median of the other rows of each row's moment."""
    others, done = np.full(len(tracks.slot), NOWHERE), 0
    for size in np.unique(moments.count[moments.count >= 2]).tolist():
        first, chunk = moments.first[moments.count == size], max(1, BATCH // size)
        for start in range(0, len(first), chunk):
            run(done / len(moments.rows))
            rows = moments.rows[first[start : start + chunk, None] + np.arange(size)]
            z = tracks.z[rows]
            z.real, z.imag = _median_without_each(z.real), _median_without_each(z.imag)
            others[rows] = z
            done += rows.size
    return others


def _median_without_each(values: Floats) -> Floats:
    ordered, rest = np.sort(values, axis=1), values.shape[1] - 1

    def ranked(rank: int) -> Floats:
        return np.where(values > ordered[:, [rank]], ordered[:, [rank]], ordered[:, [rank + 1]])

    return ranked(rest // 2) if rest % 2 else (ranked(rest // 2 - 1) + ranked(rest // 2)) / 2
