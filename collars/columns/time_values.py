"""The chosen time columns to clock readings, and the zone that they are in."""

from __future__ import annotations

import re

import numpy as np

from ...engine.common.arrays import Array
from ...engine.common.progress import Runner
from ..formats.detect import GPX
from ..formats.table import MISSING, Column, Table
from ..headers import plain
from ..options import ImportOptions
from ..times.spellings import month_number
from ..times.stamps import DateOrder, Stamps, civil_days, parse_stamps
from ..times.zones import DAY
from .time_choice import NO_DATE, SERIAL_DAYS, UNIX_UNITS, Timing
from .values import number, numbers

_SERIAL_1970 = 25_569
_PATTERNS = {
    DateOrder.YEAR_FIRST: r"\byy+ ?mm ?dd",
    DateOrder.DAY_FIRST: r"\b(dd|tt|jj) ?mm ?(yy|jj|aa)",
    DateOrder.MONTH_FIRST: r"\bmm ?dd ?yy",
}


def read_clock(table: Table, timing: Timing, order: DateOrder, run: Runner) -> Stamps:
    """The time of every row as written."""
    roles = timing.roles
    if len(roles) == 1:
        return _stamps(table, next(iter(roles.values())), order, run)
    if "date" in roles:
        dates = _stamps(table, roles["date"], order, run)
        days, order = np.floor(dates.wall / DAY), dates.order
    else:
        days, order = _days_from_parts(roles, run), DateOrder.DETECT
    if "clock" in roles:
        clock, offset = _time_of_day(roles["clock"], run)
    else:
        clock, offset = _clock_from_parts(roles, run), np.full(len(days), np.nan)
    return Stamps(days * DAY + clock, offset, order)


def zone_of(table: Table, timing: Timing, options: ImportOptions) -> str:
    """The zone that the header or the format states, or else the user's."""
    header = " ".join(column.name for column in timing.roles.values())
    if offset := re.search(r"(?:utc|gmt) ?([-+](?:1[0-4]|0?\d)(?::?[0-5]\d)?)\b", header, re.I):
        return f"UTC{offset[1]}"
    movebank = plain(header) == "timestamp" and "location long" in map(plain, table.names)
    if "utc" in timing.words or movebank or table.form == GPX:
        return "UTC"
    return options.time_zone.strip() or "UTC"


def _stamps(table: Table, column: Column, order: DateOrder, run: Runner) -> Stamps:
    """Dates as text, as spreadsheet serial days or as Unix time."""
    texts = column.texts(run)
    place = f'column "{column.name}" of file "{table.name}"'
    stamps = parse_stamps(texts, place, order or _stated_order(column.name, texts[0]), run=run)
    unread = np.isnan(stamps.wall)
    if unread.mean() < 0.5:
        return stamps
    counts = np.full(len(texts), np.nan)
    counts[unread] = numbers(column.blocks(run, unread))
    within = {
        span: (counts >= span[0]) & (counts <= span[1]) for span in (SERIAL_DAYS, *UNIX_UNITS)
    }
    span = max(within, key=lambda span: within[span].sum())
    rows = within[span]
    if span == SERIAL_DAYS:
        stamps.wall[rows] = np.round((counts[rows] - _SERIAL_1970) * DAY)
    else:
        stamps.wall[rows], stamps.offset[rows] = np.round(counts[rows] * UNIX_UNITS[span], 3), 0
    return stamps


def _stated_order(name: str, first_value: str) -> DateOrder:
    """The order given by a pattern such as dd/mm/yyyy in the header or in a row of units."""
    stated = plain(f"{name} {first_value[:40]}")
    found = (order for order, pattern in _PATTERNS.items() if re.search(pattern, stated))
    return next(found, DateOrder.DETECT)


def _time_of_day(column: Column, run: Runner) -> tuple[Array, Array]:
    """Seconds since midnight and the stated offset, from text or from numbers."""
    sample = column.sample(run)
    if np.isfinite(numbers([sample])).mean() > 0.5:
        clock = _numeric_clock(numbers(column.blocks(run)), max(map(len, sample)))
        return clock, np.full(len(clock), np.nan)
    parts = []
    for block in column.blocks(run):
        texts = [
            ""
            if text in MISSING
            else "1970-01-01 " + (NO_DATE.sub("", text) if text[10:] else text)
            for text in block
        ]
        stamps = parse_stamps(texts, "")
        timed = np.array([text[:1].isdigit() for text in block])
        parts.append((np.where(timed, stamps.wall, np.nan), stamps.offset))
    clocks, offsets = zip(*parts)
    return np.concatenate(clocks), np.concatenate(offsets)


def _numeric_clock(values: Array, width: int) -> Array:
    """A share of the day, as spreadsheets hold a time; or whole hours, hhmm or hhmmss."""
    given = values[np.isfinite(values)]
    if (given % 1 != 0).mean() > 0.1:
        shares = (values >= 0) & (values <= 1) & ((given <= 1).mean() > 0.9)
        return np.round(np.where(shares, values, np.nan) * DAY)
    packed = np.where((values >= 0) & (values < 1e6) & (values % 1 == 0), values, np.nan)
    packed = packed * (10_000 if width <= 2 else 100 if width <= 4 else 1)
    clock = _seconds(packed // 10_000, packed // 100 % 100, packed % 100)
    # Many impossible minutes mean that the numbers are something else, such as plain seconds.
    return clock if np.isfinite(clock).sum() > 0.9 * len(given) else clock * np.nan


def _seconds(hour: Array, minute: Array, second: Array) -> Array:
    hour, minute, second = (
        np.where((part >= 0) & (part < end), part, np.nan)
        for part, end in ((hour, 25), (minute, 60), (second, 61))
    )
    clock = hour * 3600 + minute * 60 + second
    return np.where(clock <= DAY, clock, np.nan)


def _clock_from_parts(roles: dict[str, Column], run: Runner) -> Array:
    hour, minute, second = (
        numbers(roles[part].blocks(run)) if part in roles else np.zeros(1)
        for part in ("hour", "minute", "second")
    )
    if "minute" in roles:
        hour = np.floor(hour)
    elif np.nanmax(hour, initial=0) > 24 and np.nanmedian(hour) > 24:
        return _numeric_clock(hour, 6 if np.nanmax(hour) > 2400 else 4)
    return _seconds(hour, minute, second)


def _days_from_parts(roles: dict[str, Column], run: Runner) -> Array:
    def whole(part: str) -> Array:
        values = numbers(roles[part].blocks(run), _month if part == "month" else number)
        fits = (values >= 0) & (values < 9999) & (values % 1 == 0)
        return np.where(fits, values, 9999).astype(np.int64)

    year = whole("year")
    if "yearday" not in roles:
        return civil_days(year, whole("month"), whole("day"))
    day = whole("yearday")
    days = civil_days(year, 1, [1]) + day - 1
    return np.where((day >= 1) & (days <= civil_days(year, 12, [31])), days, np.nan)


def _month(text: str) -> float:
    return month_number(text) or number(text)
