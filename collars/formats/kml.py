"""What GDAL leaves out of a KML file: the times along a track, and that links were not followed."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from ...engine.common import limits
from ...engine.common.progress import Runner
from .markup import elements
from .source import Row, Source

TRACK_HEADER = ["time", "lon", "lat", "track_name", "folder_name", "placemark"]


@dataclass
class Tracks:
    """The timed tracks of a file. The counts are known once its rows have been read."""

    source: Source
    links: int = 0
    inner_links: int = 0  # to other files of its archive
    points: int = 0

    def rows(self, run: Runner) -> Iterator[Row]:
        """A row under TRACK_HEADER for each point of each track."""
        times: list[str] = []
        places: list[Row] = []
        track: list[Row] = []
        names: dict[str, str] = {}
        number = 0
        for name, parent, _, text, line in elements(self.source.chunks(run), self.source):
            if parent == "Track" and name == "when":
                times.append(text)
                limits.FIXES.check(len(times), self.source.place)
            elif parent == "Track" and name == "coord":
                places.append((line, [*text.split(), "", ""][:2]))
                limits.FIXES.check(len(track) + len(places), self.source.place)
            elif name == "Track":
                if times and len(times) != len(places):
                    raise self.source.damaged(f"the track on line {line} lacks times or positions")
                track += [(at, [time, *xy]) for time, (at, xy) in zip(times, places)]
                times, places = [], []
            elif name == "name":
                names[parent] = text
            elif name == "Placemark":
                number += bool(track)
                whose = [names.pop(name, ""), names.get("Folder", ""), str(number)]
                yield from ((at, cells + whose) for at, cells in track)
                track = []
            elif name == "href" and parent in ("Link", "Url"):
                inner = self.source.lies_beside(text.strip())
                self.links, self.inner_links = self.links + (not inner), self.inner_links + inner
            self.points += name == "Point"
