"""Positions written as well-known text, such as POINT (18.25 66.55)."""

from __future__ import annotations

import re

from .source import COLUMNS, Row

# The groups are the EPSG code, x and y.
POINT = re.compile(
    r"\s*(?:SRID=(\d{1,6});)?(?:MULTI)?POINT ?Z?M? ?\(\(? ?([^\s(),]+) +([^\s(),]+)"
    r"(?: [^\s(),]+){0,2} ?\)?\)\s*",
    re.IGNORECASE,
)


def header_above_points(rows: list[Row]) -> int | None:
    """The index of the last row of names before the first row with a point."""
    found = None
    for index, (_, cells) in enumerate(rows):
        cells = cells[: COLUMNS.most]
        if any(map(POINT.fullmatch, cells)):
            return found if found is not None and len(rows[found][1]) >= len(cells) > 1 else None
        starts = [cell.strip()[:1] for cell in cells]
        if sum(map(str.isalpha, starts)) > 1 and not any(map(str.isdigit, starts)):
            found = index
    return None
