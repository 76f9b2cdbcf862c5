"""Names, dates and amounts, as the sentences about subgroups give them."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

from ...common import words
from ...tracks.grid import Tracks

# strftime would follow the computer's language.
MONTHS = "January February March April May June July August September October November December"
MOST_NAMES = 8
DAY = 86400.0


def series(parts: list[str], others: str = "others") -> str:
    """As in "A, B and C", cut short when there are many."""
    if len(parts) > MOST_NAMES:
        parts = [*parts[: MOST_NAMES - 2], f"{len(parts) - MOST_NAMES + 2} {others}"]
    return " and ".join(filter(None, [", ".join(parts[:-1]), parts[-1]]))


def rough_distance(metres: float) -> str:
    """To two digits: an animal's distance from a group is no more exact."""
    return words.distance(float(f"{metres:.2g}"))


def rough_duration(seconds: float) -> str:
    """In whole days, hours or minutes, where there are two or more."""
    size = next((size for size in (DAY, 3600, 60) if seconds >= 2 * size), 1)
    return words.duration(round(seconds / size) * size)


@dataclass(frozen=True)
class Phrases:
    """The words for a record that lasts `span` seconds."""

    tracks: Tracks
    span: float

    def names(self, animals: Iterable[int]) -> str:
        """Some animals of one herd."""
        return series([self.tracks.fixes.names[animal] for animal in sorted(animals)])

    def date(self, row: int) -> str:
        """The time of a fix, as exact as the length of the record calls for."""
        seconds = self.tracks.seconds[row]
        if self.tracks.fixes.counted:
            return f"step {seconds / self.tracks.time_scale:g}"
        day, clock, zone = words.moment(seconds).split()
        year, month, number = day.split("-")
        date = f"{int(number)} {MONTHS.split()[int(month) - 1]}"
        if self.span < 3 * DAY:
            return f"{date} at {clock} {zone}"
        return f"{date} {year}" if self.span > 300 * DAY else date

    def on(self, row: int) -> str:
        """The same, with its preposition."""
        return f"{'at' if self.tracks.fixes.counted else 'on'} {self.date(row)}"
