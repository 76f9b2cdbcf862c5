"""Times of day that are written as numbers."""

from __future__ import annotations

import numpy as np

from ...engine.common.arrays import Array
from .zones import DAY


def numeric_clock(values: Array, width: int) -> Array:
    """Seconds since midnight from a share of the day, or from whole hours, hhmm or hhmmss.

    `width` is the most digits that a value was written with.
    """
    given = values[np.isfinite(values)]
    if (given % 1 != 0).mean() > 0.1:
        shares = (values >= 0) & (values <= 1) & ((given <= 1).mean() > 0.9)
        return np.round(np.where(shares, values, np.nan) * DAY)
    packed = np.where((values >= 0) & (values < 1e6) & (values == np.floor(values)), values, np.nan)
    packed = packed * (10_000 if width <= 2 else 100 if width <= 4 else 1)
    with np.errstate(invalid="ignore"):  # NumPy 1.20 warns of the remainder of NaN.
        clock = clock_seconds(packed // 10_000, packed // 100 % 100, packed % 100)
    # Many impossible minutes mean that the numbers are something else, such as plain seconds.
    return clock if np.isfinite(clock).sum() > 0.9 * len(given) else clock * np.nan


def clock_seconds(hour: Array, minute: Array, second: Array) -> Array:
    """Seconds since midnight; NaN where the parts are impossible."""
    hour, minute, second = (
        np.where((part >= 0) & (part < end), part, np.nan)
        for part, end in ((hour, 25), (minute, 60), (second, 61))
    )
    clock = hour * 3600 + minute * 60 + second
    return np.where(clock <= DAY, clock, np.nan)
