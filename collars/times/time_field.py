"""The time field of a layer or frame that is already loaded."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from typing import Any, Union

import numpy as np

from ...engine.common.arrays import Array, Floats
from ...engine.common.errors import InputError
from ...engine.common.progress import SILENT, Runner
from ...engine.tracks.fixes import encode, label
from .stamps import Stamps, parse_stamps, to_utc
from .zones import find_zone

REORDER = "Import the file with “Date order” (DATE_ORDER) set, or write the dates year first."
FIRST_UNIX_SECOND = 1e8  # in 1973; smaller numbers count steps
BLOCK = 200_000  # values between two chances to cancel
TIME_OF_DAY = re.compile(r"\s*(?:(?:1899|190[04])-\d\d-\d\d[ T])?(\d\d?:\d\d.{0,20})")
_ISO = re.compile(r"0000-00-00[T ]00:00(:00(\.0+)?)?(Z?)")
_ZEROS = str.maketrans("123456789", "0" * 9)

Field = Union[Stamps, Sequence[Any]]
Ids = Union[Sequence[Any], Array, None]


def field_seconds(
    values: Field, zone: str, ids: Ids, place: str, run: Runner = SILENT
) -> tuple[Floats, bool]:
    """Unix seconds from clock readings, texts or numbers; or step numbers, flagged as such.

    `place` is a phrase such as `field "time" of layer "collars"`.
    """
    find_zone(zone)
    if not isinstance(values, Stamps):
        numbers = field_numbers(values, run)
        if numbers is not None and not _are_compact_dates(numbers, place):
            return _from_numbers(numbers, place)
        values = field_stamps(values, place, run)
    run(1)
    animal = np.zeros(len(values.wall), dtype=np.int64)
    if ids is not None and not _is_utc(zone):
        animal = encode(ids)[0]
        run(1)
    return to_utc(values, zone, animal), False


def _is_utc(zone: str) -> bool:
    return zone.strip().upper() in ("", "UTC")


def _blocks(values: Sequence[Any], run: Runner) -> Iterator[Sequence[Any]]:
    for start in range(0, len(values), BLOCK):
        run()
        yield values[start : start + BLOCK]


def field_texts(values: Sequence[Any], run: Runner) -> list[str | None]:
    """The values as text, with None for null."""
    return [v if type(v) is str else label(v) for block in _blocks(values, run) for v in block]


def field_stamps(values: Field, place: str, run: Runner) -> Stamps:
    """A field of dates or date-times as clock readings."""
    if isinstance(values, Stamps):
        return values
    texts = field_texts(values, run)
    stamps = parse_stamps(texts, place, remedy=REORDER, run=run)
    if np.isnan(stamps.wall).all():
        raise no_time(place, next(filter(None, texts), None))
    return stamps


def no_time(place: str, example: object) -> InputError:
    """The message for a field that holds something else."""
    holds = "is empty" if example is None else f'holds values such as "{str(example)[:60]}"'
    if TIME_OF_DAY.fullmatch(str(example)):
        return InputError(
            f"The {place} {holds}: a time of day with no date. Choose the field with the dates "
            "as “Date field” (DATE_FIELD)."
        )
    return InputError(
        f"The {place} {holds}, and is no time. Choose the field with the date and time of each "
        "fix, such as 2024-05-03 14:00, Unix seconds or step numbers."
    )


def is_iso_utc(values: Sequence[Any], zone: str, run: Runner = SILENT) -> bool:
    """Whether all the values are ISO 8601 text that shows the time in UTC."""
    for block in _blocks(values, run):
        texts = set(block) - {None}
        if not all(type(text) is str for text in texts):
            return False
        shapes = map(_ISO.fullmatch, set("\0".join(texts).translate(_ZEROS).split("\0")))
        if texts and not all(shape and (shape[3] or _is_utc(zone)) for shape in shapes):
            return False
    return True


def field_numbers(values: Sequence[Any], run: Runner) -> Floats | None:
    """The values as numbers, or None unless half or more of those given are numbers."""
    sample = [value for value in values[:: max(1, len(values) // 200)] if label(value)]
    if not sample or np.isnan([_number(value) for value in sample]).mean() > 0.5:
        return None
    return np.concatenate([list(map(_number, block)) for block in _blocks(values, run)])


def _number(value: Any) -> float:
    try:
        return float(value) if abs(float(value)) < 1e19 else np.nan
    except (TypeError, ValueError):
        return np.nan


def _are_compact_dates(numbers: Floats, place: str) -> bool:
    """Whether the numbers spell dates, as 20240131 or 20240131120000 do."""
    texts = [f"{number:.0f}" for number in numbers[np.isfinite(numbers)][:100]]
    if not all(len(text) in (8, 12, 14) and text[:2] in ("19", "20") for text in texts):
        return False
    return bool(np.isfinite(parse_stamps(texts, place).wall).all())


def _from_numbers(numbers: Floats, place: str) -> tuple[Floats, bool]:
    known = numbers[np.isfinite(numbers)]
    typical = np.median(np.abs(known))
    if typical >= FIRST_UNIX_SECOND:
        # Seconds, or thousandths, millionths or billionths of one.
        return numbers / 1000 ** (np.log10(typical / FIRST_UNIX_SECOND) // 3), False
    # Steps are counted in whole numbers or simple fractions; a measurement is not.
    if (stray := np.abs(known * 12 - np.round(known * 12)) > 1e-6).mean() > 0.1:
        raise no_time(place, known[stray][0])
    return numbers, True
