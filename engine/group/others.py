"""Where the other animals are, as each one sees it."""

from __future__ import annotations

import numpy as np

from ..common.arrays import NOWHERE, Floats, Points
from ..tracks.grid import Moments, Tracks


def median_of_others(tracks: Tracks) -> Points:
    """(N,) the coordinate-wise median of the other animals in each row's slot."""
    return tracks.once("median of others", lambda: median_without_self(tracks, tracks.moments))


def median_without_self(tracks: Tracks, moments: Moments) -> Points:
    """(N,) the coordinate-wise median of the other rows of each row's moment."""
    others = np.full(len(tracks.slot), NOWHERE)
    for size in np.unique(moments.count[moments.count >= 2]).tolist():
        rows = moments.rows[moments.first[moments.count == size, None] + np.arange(size)]
        z = tracks.z[rows]
        others[rows] = _median_without_each(z.real) + 1j * _median_without_each(z.imag)
    return others


def _median_without_each(values: Floats) -> Floats:
    ordered, rest = np.sort(values, axis=1), values.shape[1] - 1
    low, high = (
        np.where(values > ordered[:, [i]], ordered[:, [i]], ordered[:, [i + 1]])
        for i in ((rest - 1) // 2, rest // 2)
    )
    return (low + high) / 2
