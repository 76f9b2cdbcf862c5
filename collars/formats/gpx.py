"""The points of a GPX file as rows."""

from __future__ import annotations

from collections.abc import Iterator

from ...engine.common import limits
from ...engine.common.progress import Runner
from .markup import elements
from .source import COLUMNS, Row, Source

POINT_TYPE, TRACK_POINT = "gpx_type", "trkpt"
_POINTS = (TRACK_POINT, "wpt", "rtept")
_NOT_IN_A_POINT = ("gpx", "metadata", "author", "copyright", "link", "trk", "trkseg", "rte")


def gpx_rows(source: Source, run: Runner) -> Iterator[Row]:
    """A header, then a row for each point. The file is read twice: first to size the table."""
    names = dict.fromkeys(("time", "lon", "lat"))
    for count, (_, point) in enumerate(_points(source, run.part(0, 0.5)), 1):
        names.update(dict.fromkeys(point))
        limits.FIXES.check(count, source.place)
        COLUMNS.check(len(names), source.place)
    yield 1, list(names)
    for line, point in _points(source, run.part(0.5, 1)):
        yield line, [point.get(name, "") for name in names]


def _points(source: Source, run: Runner) -> Iterator[tuple[int, dict[str, str]]]:
    """Each point's line and values, those of its extensions included."""
    values: dict[str, str] = {}
    track: dict[str, str] = {}
    for name, parent, attributes, text, line in elements(source.chunks(run), source):
        if name in _POINTS:
            position = {axis: attributes.get(axis, "") for axis in ("lon", "lat")}
            yield line, {**values, **position, **track, POINT_TYPE: name}
            values = {}
        elif name in ("trk", "rte"):
            values, track = {}, {}
        elif parent in _NOT_IN_A_POINT:
            if name == "name" and parent in ("trk", "rte"):
                track = {"track_name": text}
            values = {}
        elif text.strip():
            values["point_name" if name == "name" else name] = text
            COLUMNS.check(len(values), source.place)
