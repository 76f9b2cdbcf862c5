"""The time field of a layer or frame that is already loaded."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...engine.common.arrays import Array, Floats
from ...engine.common.errors import InputError
from ...engine.tracks.fixes import encode, label
from .stamps import Stamps, parse_stamps, to_utc
from .zones import find_zone

REORDER = "Import the file with DATE_ORDER set, or write the dates year first."
FIRST_UNIX_SECOND = 1e8  # in 1973; smaller numbers count steps


def field_seconds(
    values: Stamps | Sequence[Any], zone: str, ids: Sequence[Any] | Array | None, place: str
) -> tuple[Floats, bool]:
    """Unix seconds from clock readings, texts or numbers; or step numbers, flagged as such.

    `place` is a phrase such as `field "time" of layer "collars"`.
    """
    find_zone(zone)
    if not isinstance(values, Stamps):
        numbers = _numbers(values)
        if numbers is not None and not _are_compact_dates(numbers, place):
            return _from_numbers(numbers, place)
        texts = [value if isinstance(value, str) else label(value) for value in values]
        values = parse_stamps(texts, place, remedy=REORDER)
        if np.isnan(values.wall).all():
            raise no_time(place, next(filter(None, texts), None))
    animal = np.zeros(len(values.wall), dtype=np.int64)
    if ids is not None and zone.strip().upper() not in ("", "UTC"):
        animal = encode(ids)[0]
    return to_utc(values, zone, animal), False


def no_time(place: str, example: object) -> InputError:
    """The message for a field that holds something else."""
    holds = "is empty" if example is None else f'holds values such as "{str(example)[:60]}"'
    return InputError(
        f"The {place} {holds}, and is no time. Choose the field with the date and time of each "
        "fix, such as 2024-05-03 14:00, Unix seconds or step numbers."
    )


def _numbers(values: Sequence[Any]) -> Floats | None:
    """The values as numbers, or None unless half or more of those given are numbers."""
    sample = [value for value in values[:: max(1, len(values) // 200)] if label(value)]
    if not sample or np.isnan([_number(value) for value in sample]).mean() > 0.5:
        return None
    return np.array([_number(value) for value in values])


def _number(value: Any) -> float:
    try:
        return float(value) if abs(float(value)) < 1e18 else np.nan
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
        return numbers / (1000 if typical >= 1000 * FIRST_UNIX_SECOND else 1), False
    # Steps are counted in whole numbers or simple fractions; a measurement is not.
    if (stray := np.abs(known * 12 - np.round(known * 12)) > 1e-6).mean() > 0.1:
        raise no_time(place, known[stray][0])
    return numbers, True
