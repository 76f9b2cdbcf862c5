"""Results as plain columns, which QGIS turns into a layer and the API into a frame."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .arrays import Array, Floats, Ints, Points


@dataclass(frozen=True)
class Table:
    """Columns of equal length, and optional geometry on the working plane.

    A column holds floats (NaN is null), integers (masked is null), UTC `datetime64`, or objects
    that are text or None. `points` has a point for each row; with `breaks`, it holds the vertices
    of lines, and row i has those from `breaks[i]` up to `breaks[i + 1]`. If `closed`, each
    line ends where it began, and is the outline of a polygon.
    """

    columns: dict[str, Array]
    points: Points | None = None
    breaks: Ints | None = None
    closed: bool = False

    def __len__(self) -> int:
        return len(next(iter(self.columns.values())))

    def rows(self) -> list[dict]:
        """The rows of a small table, as dictionaries of Python values."""
        values = zip(*(column.tolist() for column in self.columns.values()))
        return [dict(zip(self.columns, row)) for row in values]

    @staticmethod
    def times(seconds: Floats) -> Array:
        """A time column from Unix seconds; null for NaN."""
        known = np.isfinite(seconds)
        times = np.round(np.where(known, seconds, 0) * 1000).astype(np.int64).astype("M8[ms]")
        times[~known] = np.datetime64("NaT", "ms")
        return times

    @staticmethod
    def texts(names: Sequence[str], index: Array | None = None) -> Array:
        """A text column of `names[index]`; null for an empty name or an index of -1."""
        column = np.array([name or None for name in names] + [None], dtype=object)
        return column[:-1] if index is None else column[index]

    @staticmethod
    def states(index: Array) -> Array:
        """A column of states numbered from 1; null for an index of -1."""
        return np.ma.masked_equal(np.asarray(index, dtype=np.int64) + 1, 0)
