"""A layer or frame that has the date in one field and the time of day in another."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ...engine.common.errors import InputError
from ...engine.common.progress import SILENT, Runner
from ...engine.tracks.fixes import encode, label
from .clock import numeric_clock
from .stamps import DateOrder, Stamps, parse_stamps
from .time_field import TIME_OF_DAY, Field, Ids, field_numbers, field_stamps, field_texts
from .zones import DAY

DATE, CLOCK = "date", "time of day"
SAMPLE = 100
_YEAR_1905 = -65 * 365.25 * DAY
_ORDERS = DateOrder.DAY_FIRST, DateOrder.MONTH_FIRST


def part_held(values: Field) -> str:
    """DATE or CLOCK, if the first values hold only that part of a time; else ""."""
    if isinstance(values, Stamps):
        wall = values.wall[np.isfinite(values.wall)]
        if not len(wall):
            return ""
        # Spreadsheets and databases put a time of day on a date around 1900.
        return CLOCK if (wall < _YEAR_1905).all() else "" if (wall % DAY).any() else DATE
    texts = [text for text in map(label, values[:SAMPLE]) if text]
    if sum(bool(TIME_OF_DAY.fullmatch(text)) for text in texts) > len(texts) / 2:
        return CLOCK
    readings = (parse_stamps([text], "", order) for text in texts[:5] for order in _ORDERS)
    wall = np.array([stamps.wall[0] for stamps in readings])
    return DATE if part_held(Stamps(wall, wall)) == DATE else ""


def named_alike(first: str, second: str) -> bool:
    """Whether two names differ only as GMT_Date and GMT_Time do."""
    return len({re.sub("date|time", "", name.lower()) for name in (first, second)}) == 1


def lacks_a_part(values: Field, ids: Ids, place: str, run: Runner = SILENT) -> bool:
    """Whether a field has only times of day, or only dates that many of a track's fixes share."""
    if part_held(values) == CLOCK:
        return True
    wall = field_stamps(values, place, run).wall
    known = np.isfinite(wall)
    if (wall[known] % DAY).any():
        return False
    tracks = np.zeros(len(wall)) if ids is None else encode(ids)[0]
    run()
    return len(np.unique((wall // DAY + 1e6 * tracks)[known])) < 0.9 * known.sum()


def joined(clocks: Field, dates: Field, place: str, run: Runner = SILENT) -> Stamps:
    """One field's times of day on another's dates. The two may be given in either order."""
    if part_held(dates) == CLOCK or (part_held(clocks) == DATE and part_held(dates) != DATE):
        clocks, dates = dates, clocks
    if not isinstance(clocks, Stamps):
        clocks = _times_of_day(clocks, place, run)
    days = field_stamps(dates, place, run).wall // DAY
    # 24:00 ends its day.
    clock = np.where(clocks.wall == DAY, DAY, clocks.wall % DAY)
    return replace(clocks, wall=days * DAY + clock)


def _times_of_day(values: Sequence[Any], place: str, run: Runner) -> Stamps:
    texts = field_texts(values, run)
    distinct = list(dict.fromkeys(texts))
    found = [TIME_OF_DAY.fullmatch(text or "") for text in distinct]
    stamps = parse_stamps([text and f"1970-01-01 {text[1]}" for text in found], place, run=run)
    if not any(found) and (numbers := field_numbers(distinct, run)) is not None:
        digits = max(len(text or "") for text in distinct)
        stamps = replace(stamps, wall=numeric_clock(numbers, digits))
    if np.isnan(stamps.wall).all():
        raise InputError(
            f'The {place} has values such as "{next(filter(None, distinct), "")[:60]}" for the '
            "time of day. Write it as 14:00, or read the file with Import collar files."
        )
    position = {text: index for index, text in enumerate(distinct)}
    row = np.fromiter(map(position.__getitem__, texts), np.int64)
    return replace(stamps, wall=stamps.wall[row], offset=stamps.offset[row])
