"""The sentences of an NMEA 0183 log as rows, one for each instant."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from datetime import date, timedelta
from functools import reduce
from operator import xor

from .source import Row

STATUS, BAD_CHECKSUM = "fix_status", "bad checksum"
HEADER = ["time_utc", "lon", "lat", STATUS, "satellites", "hdop", "altitude", "prefix"]
_SENTENCE = re.compile(r"\$([A-Z]{2}(RMC|GGA|GLL|ZDA),[^*$]*)(?:\*(\w{0,2}))?")
_CLOCK = re.compile(r"([0-2]\d)([0-5]\d)([0-6]\d)(\.\d+)?", re.ASCII)
_ANGLE = re.compile(r"(\d{1,3})([0-5]\d(?:\.\d+)?)", re.ASCII)
# Where a sentence has its time, the first of its four position fields, and its status.
_FIELDS = {"RMC": (1, 3, 2), "GGA": (1, 2, 6), "GLL": (5, 1, 6), "ZDA": (1, 0, 0)}
_FEWEST_FIELDS = {"RMC": 10, "GGA": 10, "GLL": 6, "ZDA": 5}
# Void; no fix; and positions that were reckoned, typed in or simulated.
_NO_FIX = ("V", "0", "6", "7", "8")


@dataclass
class _Instant:
    """What the sentences with one time of day say."""

    line: int
    clock: str
    day: date | None = None
    kinds: set[str] = field(default_factory=set)
    values: dict[str, str] = field(default_factory=dict)


def is_nmea(top: list[str]) -> bool:
    """Whether the first lines of a file have a sentence with a position."""
    return any(match[2] != "ZDA" for match in map(_SENTENCE.search, top) if match)


def nmea_rows(lines: Iterable[str]) -> Iterator[Row]:
    """Rows under HEADER. An instant whose sentences have no date follows on from the last."""
    day, hour = None, 0
    for instant in _instants(lines):
        if instant.clock:
            now = int(instant.clock[:2])
            past_midnight = timedelta(days=now < hour - 12)
            day, hour = instant.day or (day and day + past_midnight), now
            instant.values["time_utc"] = f"{day} {instant.clock}" if day else ""
        if STATUS in instant.values:
            yield instant.line, [instant.values.get(name, "") for name in HEADER]


def _instants(lines: Iterable[str]) -> Iterator[_Instant]:
    instant = _Instant(0, "")
    for number, line in enumerate(lines, 1):
        for match in _SENTENCE.finditer(line):
            fields, kind = match[1].split(","), match[2]
            if len(fields) < _FEWEST_FIELDS[kind] or not _adds_up(match[1], match[3]):
                yield _Instant(number, "", values={STATUS: BAD_CHECKSUM})
                continue
            clock = _clock(fields[_FIELDS[kind][0]])
            if clock != instant.clock or kind in instant.kinds:
                yield instant
                prefix = line[: line.index("$")].strip(" \t,;:")
                instant = _Instant(number, clock, values={"prefix": prefix})
            _take(instant, kind, [*fields, ""])
    yield instant


def _adds_up(body: str, checksum: str | None) -> bool:
    return checksum is None or f"{reduce(xor, body.encode()):02X}" == checksum.upper()


def _take(instant: _Instant, kind: str, fields: list[str]) -> None:
    instant.kinds.add(kind)
    values, (_, at, status) = instant.values, _FIELDS[kind]
    if kind == "ZDA":
        instant.day = _day(fields[4], fields[3], fields[2])
        return
    if kind == "RMC":
        century = "19" if fields[9][4:] >= "80" else "20"
        instant.day = _day(century + fields[9][4:], fields[9][2:4], fields[9][:2])
    if kind == "GGA":
        values.update(satellites=fields[7].removeprefix("0"), hdop=fields[8], altitude=fields[9])
    values.update(lat=_angle(*fields[at : at + 2]), lon=_angle(*fields[at + 2 : at + 4]))
    failed = fields[status] in _NO_FIX or values.get(STATUS) == "no fix"
    values[STATUS] = "no fix" if failed else "valid"


def _clock(text: str) -> str:
    match = _CLOCK.fullmatch(text)
    return ":".join(match.groups()[:3]) + (match[4] or "").rstrip("0").rstrip(".") if match else ""


def _day(year: str, month: str, day: str) -> date | None:
    try:
        return date(int(year), int(month), int(day)) if "1980" <= year[:4] < "2200" else None
    except (ValueError, OverflowError):
        return None


def _angle(text: str, side: str) -> str:
    """Degrees and minutes, run together, as signed degrees."""
    match = _ANGLE.fullmatch(text)
    if not match or side not in ("N", "S", "E", "W"):
        return text and "unreadable"
    return f"{'-' if side in 'SW' else ''}{round(int(match[1]) + float(match[2]) / 60, 9)}"
