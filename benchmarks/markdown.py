"""Tables for the docs."""

from __future__ import annotations

from collections.abc import Iterable, Sequence


def as_markdown(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = (header, ["---"] * len(header), *rows)
    return "".join("| " + " | ".join(map(str, line)) + " |\n" for line in lines)


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print(as_markdown(header, rows), flush=True)
