"""Pairs of fixes to learn from: at one time, and with one of the two on another day."""

from __future__ import annotations

import numpy as np

from ...common.arrays import Ints
from ...tracks.grid import Moments, Tracks


def sample_pairs(moments: Moments, most: int, rng: np.random.Generator) -> Ints:
    """(2, P) pairs of rows that share a moment: all, or a sample of `most`."""
    later = np.repeat(moments.first + moments.count, moments.count) - np.arange(len(moments.rows))
    ends = np.cumsum(later - 1)
    chosen = np.arange(ends[-1]) if ends[-1] <= most else np.sort(rng.integers(ends[-1], size=most))
    first = np.searchsorted(ends, chosen, side="right")
    return moments.rows[np.array([first, first + ends[first] - chosen])]


def another_day(tracks: Tracks, rows: Ints, rng: np.random.Generator) -> Ints:
    """For each row, one of its own burst at that time of another day; -1 if there is none.

    A burst of under two days gives any other row.
    """
    burst = np.searchsorted(tracks.bursts, rows, side="right") - 1
    start, size = tracks.bursts[burst], np.diff(tracks.bursts, append=len(tracks.slot))[burst]
    day = max(86400 / tracks.interval, 1)
    stride = np.where(size >= 2 * day, day, 1)
    turns = (size // stride).astype(np.int64)
    shift = np.round((1 + np.floor(rng.random(len(rows)) * (turns - 1))) * stride)
    other = start + ((rows - start + shift) % np.round(turns * stride)).astype(np.int64)
    return np.where(turns > 1, other, -1)
