"""Time zones by name, and clock readings in them as instants."""

from __future__ import annotations

import re
import warnings
import zoneinfo
from datetime import datetime, timedelta, timezone, tzinfo
from functools import lru_cache

import numpy as np

from ...engine.common.arrays import Array, Bools, Floats
from ...engine.common.errors import InputError
from ..settings import TIME_ZONE

DAY = 86_400
_EPOCH = datetime(1970, 1, 1, tzinfo=timezone.utc)
_OFFSET = re.compile(r"(?:utc|gmt)?\s*([-+−])\s*(\d\d?)(?::?([0-5]\d))?")


def find_zone(name: str) -> tzinfo:
    """The zone for "", "UTC", an IANA name or an offset east of UTC, in any letter case."""
    key = name.strip().lower().replace("utc ", "utc")
    if key in ("", "utc", "gmt", "z"):
        return timezone.utc
    if (offset := _OFFSET.fullmatch(key)) and int(offset[2]) <= 14:
        size = timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0))
        return timezone(size if offset[1] == "+" else -size)
    zone = None if key in ("localtime", "factory") else _named_zone(key.replace(" ", "_"))
    if zone is None:
        raise InputError(
            f'The time zone "{name}" is not known. Set {TIME_ZONE} to UTC, to a name such as '
            "Europe/Stockholm, or to an offset such as +02:00."
        )
    return zone


def is_default(name: str) -> bool:
    """Whether the user has left the zone as it was."""
    return name.strip().upper() in ("", "UTC")


def offset_name(seconds: float) -> str:
    """The name of the zone that is so far east of UTC."""
    hours, minutes = divmod(round(abs(seconds) / 60), 60)
    return f"UTC{'-' if seconds < 0 else '+'}{hours:02}:{minutes:02}"


@lru_cache(maxsize=64)
def _named_zone(key: str) -> tzinfo | None:
    for name in zoneinfo.available_timezones():
        if name.lower() == key:
            return zoneinfo.ZoneInfo(name)
    # Windows has no zone files of its own, so dateutil's copy serves there.
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            from dateutil.zoneinfo import get_zonefile_instance
        except ImportError:  # Releases without it bring tzdata, which zoneinfo has searched.
            return None
        bundled = get_zonefile_instance().zones
    return next((zone for name, zone in bundled.items() if name.lower() == key), None)


def passings(wall: Floats, zone: tzinfo) -> tuple[Array, Array]:
    """The first and the last instant at which the zone's clocks showed each finite reading.

    The two are equal except in a repeated hour, and NaN in a skipped one.
    """
    if isinstance(zone, timezone):
        instant = wall - zone.utcoffset(None).total_seconds()
        return instant, instant
    starts, offsets = _offset_table(np.unique(wall // DAY), zone)

    def offset_at(instants: Array) -> Array:
        return offsets[np.searchsorted(starts, instants, side="right") - 1]

    def reading(offset: Array) -> Array:
        return np.where(offset_at(wall - offset) == offset, wall - offset, np.nan)

    before, after = reading(offset_at(wall - DAY)), reading(offset_at(wall + DAY))
    return np.fmin(before, after), np.fmax(before, after)


def _offset_table(days: Array, zone: tzinfo) -> tuple[Array, Array]:
    """Instants around the given days, and the offset that holds from each until the next."""

    def offset_at(second: int) -> float:
        local = (_EPOCH + timedelta(seconds=second)).astimezone(zone)
        return (local.utcoffset() or timedelta()).total_seconds()

    midnights = np.unique(days[:, None] + np.arange(-1, 3)).astype(np.int64) * DAY
    table = {midnight: offset_at(midnight) for midnight in midnights.tolist()}
    for low, offset in list(table.items()):
        high = low + DAY
        if table.get(high, offset) == offset:
            continue
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (middle, high) if offset_at(middle) == offset else (low, middle)
        table[high] = offset_at(high)
    starts = sorted(table)
    return np.array(starts, dtype=float), np.array([table[start] for start in starts])


def second_passing(wall: Array, repeated: Bools, track: Array) -> Bools:
    """Which of the `repeated` readings were taken after the clocks went back."""
    second = np.zeros(len(wall), dtype=bool)
    order = np.argsort(track, kind="stable")
    for rows in np.split(order, np.flatnonzero(np.diff(track[order])) + 1):
        if not repeated[rows].any():
            continue
        direction = _direction(wall[rows], repeated[rows])
        doubtful = rows[repeated[rows]][:: direction or 1]
        nights = np.round((wall[doubtful] - wall[doubtful[0]]) / (7 * DAY))
        for night in np.unique(nights):
            chosen = doubtful[nights == night]
            second[chosen] = _after_the_change(wall[chosen], in_order=direction != 0)
    return second


def _direction(wall: Array, repeated: Bools) -> int:
    """1 if an animal's rows run forwards in time, -1 if backwards, 0 if they are shuffled."""
    steps = np.diff(wall)[~(repeated[1:] & repeated[:-1])]
    forwards, backwards = np.sum(steps > 0), np.sum(steps < 0)
    return 1 if forwards >= 9 * backwards else -1 if backwards >= 9 * forwards else 0


def _after_the_change(wall: Array, in_order: bool) -> Bools:
    """Split one animal's readings in one repeated hour where they turn back, or else repeat."""
    steps = np.diff(wall)
    for turns in (np.flatnonzero(steps < 0), np.flatnonzero(steps == 0)):
        if in_order and len(turns) == 1:
            return np.arange(len(wall)) > turns[0]
    later = np.ones(len(wall), dtype=bool)
    later[np.unique(wall, return_index=True)[1]] = False
    return later
