"""How each collar is doing, and which to go and look for."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..common.arrays import NOWHERE, Bools, Floats, Ints, Points, run_starts
from ..common.progress import SILENT, Runner
from ..common.table import Table
from .fixes import Status
from .grid import LONGEST_GAP, Tracks
from .order import in_turn
from .schedule import rounded
from .screening import Screening

DAY = 86400.0
MISSED = 4  # fixes in a row, and at least a day of them, make a silence
NEW_SCHEDULE = 8  # equal gaps in a row are a schedule, not failures
CONDITIONS = ("ok", "silent", "still")


@dataclass(frozen=True)
class Collars:
    """An entry for each animal. Times are Unix seconds."""

    tracks: Tracks
    screening: Screening
    first: Floats
    last: Floats
    success: Floats  # the share of the scheduled fixes that were made
    silence: Floats  # seconds from its last fix to its herd's
    still_since: Floats  # NaN unless it lies still at its last fix
    never_moved: Bools
    place: Points  # where it lies, or its last good fix

    @property
    def still(self) -> Bools:
        """True for the collars that lie still at their last fix."""
        return np.isfinite(self.still_since)

    @property
    def silent(self) -> Bools:
        """True for the collars that stopped reporting before the rest of their herd."""
        return self.silence > least_silence(self.tracks)

    def table(self) -> Table:
        """A point for each collar, those that need attention first."""
        fixes, flags = self.tracks.fixes, self.screening.flags
        condition = np.where(self.still, 2, self.silent)
        schedule = [rounded(gap) if gap > 0 else np.nan for gap in self.tracks.usual.tolist()]
        columns = {
            **fixes.animal_columns(np.arange(len(fixes.names))),
            "condition": Table.texts(CONDITIONS, condition),
            "first_fix": Table.times(self.first),
            "last_fix": Table.times(self.last),
            "still_since": Table.times(self.still_since),
            "silent_h": np.round(self.silence / 3600, 1),
            "schedule": np.round(np.array(schedule) / 60, 2),
            "success": np.round(self.success, 3),
            "n_fixes": fixes.count(fixes.status == Status.OK),
            "n_jump": fixes.count(flags == Status.JUMP),
            "n_still": fixes.count(flags == Status.STILL),
        }
        order = np.argsort(-condition, kind="stable")
        return Table({name: values[order] for name, values in columns.items()}, self.place[order])


def least_silence(tracks: Tracks) -> Floats:
    """For each animal, the seconds without a fix beyond which its collar counts as silent."""
    return np.maximum(DAY, MISSED * np.fmax(tracks.usual, tracks.interval))


def check_collars(tracks: Tracks, screening: Screening, run: Runner = SILENT) -> Collars:
    """The record of each collar."""
    fixes, count = tracks.fixes, len(tracks.fixes.names)
    first, last, dated, success, since = np.full((5, count), np.nan)
    place, never_moved = np.full(count, NOWHERE), np.zeros(count, dtype=bool)
    for animal, rows in enumerate(in_turn(tracks.by_animal(), run)):
        rows = _without_stray_dates(tracks, rows, tracks.usual[animal])
        seconds = fixes.seconds[rows] * tracks.time_scale
        first[animal], last[animal] = seconds[[0, -1]]
        dated[animal] = seconds[-1] if len(rows) > 1 else np.nan
        success[animal] = _success(seconds, tracks.usual[animal])
        place[animal] = fixes.z[rows[-1 - np.argmax(screening.flags[rows[::-1]] != Status.JUMP)]]
    for spell in screening.spells:
        if spell.ongoing:
            since[spell.animal], place[spell.animal] = spell.start, spell.place
            never_moved[spell.animal] = spell.opening
    latest = np.full(len(fixes.herds), np.nan)
    np.fmax.at(latest, fixes.herd_of, dated)
    silence = np.fmax(latest[fixes.herd_of] - last, 0)
    return Collars(tracks, screening, first, last, success, silence, since, never_moved, place)


def _without_stray_dates(tracks: Tracks, rows: Ints, usual: float) -> Ints:
    """Less any lone fixes long before or after the rest, as from a clock that was not set."""
    gaps = np.diff(tracks.fixes.seconds[rows]) * tracks.time_scale
    joined = np.flatnonzero(gaps <= max(LONGEST_GAP * usual, 30 * DAY))
    return rows[joined[0] : joined[-1] + 2] if len(joined) else rows


def _success(seconds: Floats, usual: float) -> float:
    """The share of the scheduled fixes that were made. A burst counts as one."""
    periods = np.diff(seconds) / usual
    periods = np.maximum(np.round(periods[periods > 0.5]), 1)
    if not len(periods):
        return np.nan
    run = np.cumsum(run_starts(periods)) - 1
    expected = np.where(np.bincount(run)[run] >= NEW_SCHEDULE, 1, periods)
    return float((len(periods) + 1) / (expected.sum() + 1))
