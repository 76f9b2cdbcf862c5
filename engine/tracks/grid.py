"""Tracks on a regular time grid."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping, Sequence
from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from ..common import limits, words
from ..common.arrays import (
    NOWHERE,
    Array,
    Bools,
    Floats,
    Ints,
    Points,
    run_starts,
    spans,
    take,
    unit,
)
from ..common.errors import InputError
from .fixes import Fixes, Status
from .schedule import assign_slots, detect_interval, detect_phase

LONGEST_GAP = 100  # empty slots; a longer gap starts a new burst
ZERO_STEP = 1e-6  # metres; shorter steps are rounding noise
STEP_NUMBER_SECONDS = 3600.0

Result = TypeVar("Result")


@dataclass(frozen=True)
class Moments:
    """The M slots at which a herd has a fix, by herd and time."""

    herd: Ints
    slot: Ints
    count: Ints
    first: Ints  # into `rows`
    rows: Ints  # the rows that have a fix, by moment and animal
    of_row: Ints  # (N,), -1 for an empty slot


@dataclass(frozen=True)
class Tracks:
    """N rows, by animal and slot. Within a burst every slot has a row, empty or not."""

    fixes: Fixes
    interval: float  # seconds
    tolerance: float  # seconds
    time_scale: float  # seconds in one unit of the time field
    phase: Floats  # seconds, for each herd
    animal: Ints
    slot: Ints
    source: Ints  # the fix of each row, -1 for an empty slot
    bursts: Ints  # the first row of each burst
    status: Array  # of each fix

    @cached_property
    def z(self) -> Points:
        """Positions in metres; NaN in an empty slot."""
        return take(self.fixes.z, self.source)

    @cached_property
    def seconds(self) -> Floats:
        """The real time of each row's fix; NaN in an empty slot."""
        return take(self.fixes.seconds, self.source) * self.time_scale

    @property
    def herd(self) -> Ints:
        """The herd of each row."""
        return self.fixes.herd_of[self.animal]

    def slot_time(self, herd: Ints, slot: Ints) -> Floats:
        """The nominal time of slots, in Unix seconds."""
        return self.phase[herd] + slot * self.interval

    @cached_property
    def step(self) -> Floats:
        """Metres from row t to row t + 1; NaN unless that took about one interval."""
        length = np.abs(np.diff(self.z, append=NOWHERE))
        late = np.abs(np.diff(self.seconds, append=np.nan) - self.interval)
        length[~(late <= self.tolerance + 1e-4)] = np.nan
        length[self.bursts[1:] - 1] = np.nan
        length[length < ZERO_STEP] = 0
        return length

    @cached_property
    def in_step(self) -> Bools:
        """True for the rows that start or end an observed step."""
        starts = np.isfinite(self.step)
        return starts | np.roll(starts, 1)

    @cached_property
    def heading(self) -> Points:
        """The unit direction of each step; NaN for a zero or missing step."""
        return np.where(self.step > 0, unit(np.diff(self.z, append=NOWHERE)), NOWHERE)

    @cached_property
    def moments(self) -> Moments:
        """The rows grouped by herd and slot."""
        return self.moments_by(self.herd)

    def moments_by(self, herd: Ints) -> Moments:
        """The rows grouped by slot and by any (N,) division into herds. -1 leaves a row out."""
        rows = np.flatnonzero((self.source >= 0) & (herd >= 0))
        rows = rows[np.lexsort((self.slot[rows], herd[rows]))]
        starts = run_starts(herd[rows], self.slot[rows])
        first = np.flatnonzero(starts)
        of_row = np.full(len(self.slot), -1)
        of_row[rows] = np.cumsum(starts) - 1
        count = np.diff(first, append=len(rows))
        return Moments(herd[rows[first]], self.slot[rows[first]], count, first, rows, of_row)

    @cached_property
    def _kept(self) -> dict[Hashable, Any]:
        return {}

    def once(self, key: Hashable, compute: Callable[[], Result]) -> Result:
        """A result that only positions, times and `key` decide, computed on first use."""
        if key not in self._kept:
            self._kept[key] = compute()
        return self._kept[key]

    def with_covariates(self, covariates: Mapping[str, Sequence[Any]]) -> Tracks:
        """The same grid with other covariates. It shares all that has been computed of it."""
        other = copy(self)
        vars(other).update(fixes=replace(self.fixes, covariates=covariates), _kept=self._kept)
        return other


def make_tracks(
    fixes: Fixes, interval: float | None = None, tolerance: float | None = None
) -> Tracks:
    """Put fixes on a grid. `interval` and `tolerance` are seconds; None detects them."""
    status = fixes.status.copy()
    kept = _without_duplicates(fixes, status)
    animal, seconds = fixes.animal[kept], fixes.seconds[kept]
    interval, scale = _interval_and_scale(fixes, animal, seconds, interval)
    if tolerance is not None and not 0 <= tolerance < np.inf:
        raise InputError("TOLERANCE must be zero or more minutes. Leave it unset for the default.")
    seconds = seconds * scale
    herd = fixes.herd_of[animal]
    phase = np.array([detect_phase(seconds[rows], interval) for rows in spans(herd)])
    slot, miss = np.empty(len(kept), dtype=np.int64), np.empty(len(kept))
    for rows in spans(animal):
        slot[rows], miss[rows] = assign_slots(seconds[rows] - phase[herd[rows.start]], interval)
    best = _best_of_each_run(run_starts(animal, slot), miss)
    status[kept[~best]] = Status.EXTRA_FIX_IN_SLOT
    grid = _fill_gaps(animal[best], slot[best], kept[best], fixes.place)
    tolerance = interval / 4 if tolerance is None else tolerance
    return Tracks(fixes, interval, tolerance, scale, phase, *grid, status)


def _interval_and_scale(
    fixes: Fixes, animal: Ints, times: Floats, interval: float | None
) -> tuple[float, float]:
    """The grid's interval, and the seconds in one unit of the time field."""
    if interval is not None and not 0.01 <= interval <= 3.2e8:
        raise InputError(
            f"INTERVAL is {interval / 60:g} minutes. Give the time between fixes, or leave it "
            "unset to detect it."
        )
    if interval is not None and not fixes.counted:
        return interval, 1.0
    usual = detect_interval(animal, times)
    if usual is None:
        raise InputError(
            f"{fixes.place} has no animal with fixes at two different times. Check that the "
            "ID field names animals and that the time field holds the time of each fix."
        )
    if not fixes.counted:
        return usual, 1.0
    interval = interval or STEP_NUMBER_SECONDS
    return interval, interval / usual


def _best_of_each_run(starts: Array, cost: Floats) -> Array:
    """True for the cheapest element of each run; of equals, the first."""
    run = np.cumsum(starts) - 1
    cheapest = np.flatnonzero(cost == np.minimum.reduceat(cost, np.flatnonzero(starts))[run])
    best = np.zeros(len(cost), dtype=bool)
    best[cheapest[run_starts(run[cheapest])]] = True
    return best


def _without_duplicates(fixes: Fixes, status: Array) -> Ints:
    """Usable fixes by animal and time. Of those with one stamp, the nearest to the fix before."""
    rows = np.flatnonzero(status == Status.OK)
    rows = rows[np.lexsort((fixes.seconds[rows], fixes.animal[rows]))]
    starts = run_starts(fixes.animal[rows], fixes.seconds[rows])
    if starts.all():
        return rows
    run = np.cumsum(starts) - 1
    rows = rows[np.lexsort((fixes.z.imag[rows], fixes.z.real[rows], run))]
    z, animal = fixes.z[rows], fixes.animal[rows]
    if not fixes.has_ids and run_starts(run, z).sum() > 1.5 * starts.sum():
        raise InputError(
            f"{fixes.place} has several different positions at most of its times, so it holds "
            "more than one animal. Choose the ID field (TRAJ_ID_FIELD) that tells them apart."
        )
    centres = np.add.reduceat(z, np.flatnonzero(starts)) / np.bincount(run)
    opens_track = run_starts(animal[starts])
    neighbour = np.where(opens_track, np.roll(centres, -1), np.roll(centres, 1))
    best = _best_of_each_run(starts, np.abs(z - neighbour[run]))
    status[rows[~best]] = Status.DUPLICATE_TIME
    return rows[best]


def _fill_gaps(animal: Ints, slot: Ints, source: Ints, place: str) -> tuple[Ints, Ints, Ints, Ints]:
    """Add a row for each empty slot within a burst."""
    advance = np.diff(slot, append=slot[-1])
    opens = run_starts(animal)
    opens[1:] |= advance[:-1] > LONGEST_GAP + 1
    width = np.where(np.roll(opens, -1), 1, advance)
    limits.SLOTS.check(int(width.sum()), place)
    row = np.cumsum(width) - width
    sources = np.full(width.sum(), -1)
    sources[row] = source
    slots = np.repeat(slot - row, width) + np.arange(len(sources))
    return np.repeat(animal, width), slots, sources, row[opens]


def require_steps(tracks: Tracks, least: int) -> None:
    """Refuse tracks with fewer than `least` steps of some length."""
    moving = int((tracks.step > 0).sum())
    if moving >= least:
        return
    if np.isfinite(tracks.step).sum() >= least:
        raise InputError(
            f"{tracks.fixes.place} has only {moving} steps in which an animal moves, and at least "
            f"{least} are needed. Check that the collars were not lying still."
        )
    raise InputError(
        f"{tracks.fixes.place} has only {moving} steps of {words.duration(tracks.interval)} (give "
        f"or take {words.duration(tracks.tolerance)}), and at least {least} are needed. Use longer "
        "tracks, or an INTERVAL and TOLERANCE that match the collars' schedule."
    )
