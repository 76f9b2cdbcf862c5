"""Where the parts of a date and a time sit in one spelling of a stamp.

A spelling is a stamp in lower case with every digit replaced by 0. A column has few of them,
so each is examined once, and its digits are then read for all rows together.
"""

from __future__ import annotations

import re
import unicodedata
from dataclasses import dataclass, field
from functools import lru_cache

LONGEST = 80

# English, German, French, Spanish, Portuguese, Italian, Dutch and the Nordic languages.
_MONTHS = (
    "january januar janner janvier enero janeiro gennaio januari",
    "february februar fevrier febrero fevereiro febbraio februari",
    "march marz maerz mrz mars marzo marco maart mrt marts",
    "april avril abril aprile",
    "may mai mayo maio maggio mei maj",
    "june juni juin junio junho giugno",
    "july juli juillet julio julho luglio",
    "august aout agosto augustus augusti",
    "september septembre septiembre setembro settembre",
    "october oktober octobre octubre outubro ottobre",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dezembro dicembre desember",
)
_WEEKDAYS = "monday tuesday wednesday thursday friday saturday sunday"
_FILLERS = re.compile("t|st|nd|rd|th|of|at|de|um|uhr|kl|年|月|日")
# Hours east of UTC.
ZONES = {
    "z": 0,
    "utc": 0,
    "gmt": 0,
    "ut": 0,
    "wet": 0,
    "west": 1,
    "cet": 1,
    "cest": 2,
    "mez": 1,
    "mesz": 2,
    "eet": 2,
    "eest": 3,
    "sast": 2,
    "eat": 3,
    "jst": 9,
    "awst": 8,
    "aest": 10,
    "aedt": 11,
    "nzst": 12,
    "nzdt": 13,
    "est": -5,
    "edt": -4,
    "mst": -7,
    "mdt": -6,
    "pst": -8,
    "pdt": -7,
    "akst": -9,
    "akdt": -8,
    "hst": -10,
    "nst": -3.5,
    "ndt": -2.5,
    "acst": 9.5,
    "acdt": 10.5,
    "kst": 9,
    "msk": 3,
    "cat": 2,
    "wat": 1,
    "brt": -3,
    "art": -3,
    "clt": -4,
    "pkt": 5,
    "npt": 5.75,
    "ict": 7,
    "wib": 7,
    "sgt": 8,
    "hkt": 8,
}
AMBIGUOUS_ZONES = ("cst", "cdt", "ist", "bst", "ast", "adt", "gst", "sst", "amt", "ect")
_SUFFIX = (
    r"(?:\s*(?P<half>[ap])\.?\s?m\b\.?)?"
    rf"(?:\s*(?P<zone>{'|'.join((*ZONES, *AMBIGUOUS_ZONES))})(?![a-z]))?"
    r"(?:\s*(?P<sign>[-+−])(?P<zone_hour>00?)(?::?(?P<zone_minute>00))?(?![-/.0]))?"
    r"(?:\s*(?:\([^)]*\)|\[[^]]*\]|utc)$)?"
)
_FRACTION = r"(?:[.,](?P<fraction>0+))?"
_CLOCKS = [
    re.compile(clock + _SUFFIX + end)
    for clock, end in (
        (rf"^0{{8}}[ t_-]?(?P<hour>00)(?P<minute>00)(?:(?P<second>00){_FRACTION})?", "$"),
        (rf"(?<!0)(?P<hour>00?)[:h](?P<minute>00?)(?:[:m](?P<second>00?){_FRACTION}s?)?", "(?!0)"),
        (rf"(?<=0[ t_])(?P<hour>00?)[-.](?P<minute>00)[-.](?P<second>00){_FRACTION}", "$"),
        (r"(?<=0[-/.]00[ t_])(?P<hour>00)(?P<minute>00)(?P<second>00)?", "$"),
        (r"(?:(?<=0t)|(?<= )(?=00?\s?[ap]\.?m))(?P<hour>00?)", "$"),
    )
]
_TOKEN = re.compile(r"0+|[^\W\d_]+|[^\s,./_'-]")


@dataclass
class Spelling:
    """The parts of a stamp.

    `digits` holds the byte range of each part that is written in digits. A date whose order
    cannot be seen from its spelling has `first`, `middle` and `last` for `year`, `month`, `day`.
    """

    digits: dict[str, tuple[int, int]] = field(default_factory=dict)
    month: int = 0
    half: str = ""
    zone: float | None = None
    sign: int = 0
    unclear_zone: str = ""


@lru_cache(maxsize=4096)
def examine(text: str) -> Spelling | None:
    """The parts of one spelling, or None if it is not a date."""
    spelling = Spelling()
    if not _take_date(_take_clock(text, spelling), spelling):
        return None
    spelling.digits = {
        part: (len(text[:start].encode()), len(text[:end].encode()))
        for part, (start, end) in spelling.digits.items()
    }
    return spelling


def month_number(word: str) -> int:
    """The month, from 1, that a name or its abbreviation stands for; 0 if none or several."""
    plain = unicodedata.normalize("NFKD", word.lower()).encode("ascii", "ignore").decode()
    found = [
        number
        for number, names in enumerate(_MONTHS, 1)
        if any(name.startswith(plain) for name in names.split())
    ]
    return found[0] if len(found) == 1 and len(plain) >= 3 else 0


def _take_clock(text: str, spelling: Spelling) -> str:
    """Note the time of day and its zone, and return the text with them blanked out."""
    indent = len(text) - len(text.lstrip())
    match = next(filter(None, (clock.search(text.strip()) for clock in _CLOCKS)), None)
    if match is None:
        return text
    for part, value in match.groupdict().items():
        if value and value.startswith("0"):
            spelling.digits[part] = (indent + match.start(part), indent + match.end(part))
    spelling.half = match["half"] or ""
    spelling.sign = {None: 0, "+": 1}.get(match["sign"], -1)
    if match["zone"] in AMBIGUOUS_ZONES and not match["sign"]:
        spelling.unclear_zone = match["zone"].upper()
    elif match["zone"] or match["sign"]:
        spelling.zone = 0.0 if match["sign"] else 3600.0 * ZONES[match["zone"]]
    start, end = indent + match.start("hour"), indent + match.end()
    return text[:start].rstrip(":").ljust(end) + text[end:]


def _take_date(text: str, spelling: Spelling) -> bool:
    """Note the year, month and day; False if the text holds anything else."""
    numbers = []
    for token in _TOKEN.finditer(text):
        word = token.group()
        if word.startswith("0"):
            numbers.append(token.span())
        elif _FILLERS.fullmatch(word) or (len(word) > 2 and f" {word}" in f" {_WEEKDAYS}"):
            continue
        elif spelling.month or not (month := month_number(word)):
            return False
        else:
            spelling.month = month
    widths = [end - start for start, end in numbers]
    if widths == [8] and not spelling.month and "-0" not in text:
        start = numbers[0][0]
        numbers = [(start, start + 4), (start + 4, start + 6), (start + 6, start + 8)]
        widths = [4, 2, 2]
    parts = _date_parts(widths, bool(spelling.month))
    spelling.digits.update(zip(parts, numbers))
    return bool(parts)


def _date_parts(widths: list[int], named_month: bool) -> tuple[str, ...]:
    """What the numbers of a date stand for, judged by how many digits each has."""
    if len(widths) != (2 if named_month else 3) or max(widths[1:-1], default=0) > 2:
        return ()
    if widths[0] == 4 and widths[-1] <= 2:
        return ("year", "day") if named_month else ("year", "month", "day")
    if widths[0] <= 2 and widths[-1] in (2, 4):
        return ("day", "year") if named_month else ("first", "middle", "last")
    return ()
