"""Finding the collars' schedule: the interval of the time grid, and its phase."""

from __future__ import annotations

import numpy as np

from ..common.arrays import Floats, Ints, spans

PHASE_BINS = 120


def detect_interval(animal: Ints, seconds: Floats) -> float | None:
    """The shortest usual interval that three quarters of the animals can keep.

    The fixes are sorted by animal and time. None if no animal has two different times.
    """
    gaps = (np.diff(seconds[rows]) for rows in spans(animal))
    usual = np.array([_usual(gap[gap > 0]) for gap in gaps if (gap > 0).any()])
    if not len(usual):
        return None
    # Collars on 2 h and 3 h share no usual interval, but both can keep 6 h.
    own = np.unique(usual)
    multiples = np.unique(np.outer(own, [2, 3, 4]))
    for candidates, slack in ((own, 0.2), (multiples, 0.1)):
        for interval in candidates:
            miss = np.abs(np.maximum(np.round(interval / usual), 1) * usual - interval)
            if np.mean(miss <= slack * interval) >= 0.75:
                return _rounded(float(np.median(_near(usual, interval, 0.05))))
    return _rounded(float(own[-1]))


def _near(values: Floats, centre: float, share: float) -> Floats:
    close = values[np.abs(values - centre) <= share * centre]
    return close if len(close) else np.array([centre])


def _usual(gaps: Floats) -> float:
    """The commonest time between fixes, so that neither gaps nor bursts of test fixes decide."""
    ordered = np.sort(gaps)
    support = np.searchsorted(ordered, ordered * 1.25, "right") - np.searchsorted(
        ordered, ordered * 0.75
    )
    commonest = float(ordered[np.argmax(support >= 0.9 * support.max())])
    return float(np.median(_near(ordered, float(np.median(_near(ordered, commonest, 0.5))), 0.4)))


def _rounded(seconds: float) -> float:
    """The round interval that a collar was set to, if one is within 1 or 2%."""
    for step, slack in ((3600, 0.02), (300, 0.02), (60, 0.01), (1, 0.01)):
        tidy = round(seconds / step) * step
        if abs(tidy - seconds) <= slack * min(seconds, 10 * step + 7200):
            return float(tidy)
    return seconds


def wrapped(seconds: Floats, interval: float) -> Floats:
    """Times as offsets from the nearest multiple of the interval."""
    return seconds - np.round(seconds / interval) * interval


def detect_phase(seconds: Floats, interval: float) -> float:
    """The offset at which a herd's fixes are densest; of equals, the one nearest to zero."""
    offsets = wrapped(seconds, interval)
    bins = np.round(offsets / interval * PHASE_BINS).astype(np.int64) % PHASE_BINS
    counts = np.bincount(bins, minlength=PHASE_BINS)
    smooth = sum((4 - abs(shift)) * np.roll(counts, shift) for shift in range(-3, 4))
    centres = wrapped(np.arange(PHASE_BINS) * interval / PHASE_BINS, interval)
    peaks = (smooth >= 0.9 * np.max(smooth)) & (smooth >= np.roll(smooth, 1))
    peaks &= smooth >= np.roll(smooth, -1)
    peak = centres[peaks][np.argmin(np.abs(centres[peaks]))]
    around = wrapped(offsets - peak, interval)
    return float(peak + np.median(around[np.abs(around) <= 4 * interval / PHASE_BINS]))


def assign_slots(seconds: Floats, interval: float) -> tuple[Ints, Floats]:
    """One animal's slots, and how far each fix is from its own. Times count from the phase.

    A collar that keeps its own phase is shifted as a whole, so that one running half an interval
    late does not flip between two slots.
    """
    resultant = np.exp(2j * np.pi * wrapped(seconds, interval) / interval).mean()
    lag = float(np.angle(resultant)) / (2 * np.pi) * interval if abs(resultant) > 0.7 else 0.0
    slots = np.round((seconds - lag) / interval)
    return slots.astype(np.int64), np.abs(seconds - lag - slots * interval)
