"""XML as a stream of elements, with no document types or entities."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import NamedTuple
from xml.parsers import expat

from ...engine.common.errors import InputError
from .source import Source

_DEEPEST = 64
_LONGEST_ELEMENT = 4_000_000


class Element(NamedTuple):
    """An element that has just ended. Names have no namespace prefix; `line` is where it began."""

    name: str
    parent: str
    attributes: dict[str, str]
    text: str
    line: int


def elements(chunks: Iterable[bytes], source: Source) -> Iterator[Element]:
    """Every element of a document, children before their parent."""
    reader = _Reader(source)
    unfinished = 0
    for index, chunk in enumerate(chunks):
        reader.feed(chunk if index else chunk.lstrip())
        unfinished = 0 if reader.ended else unfinished + len(chunk)
        if unfinished > _LONGEST_ELEMENT:
            raise source.damaged("one XML element is millions of characters long")
        yield from reader.ended
        reader.ended.clear()
    reader.feed(b"", last=True)
    yield from reader.ended


class _Reader:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.ended: list[Element] = []
        self.open: list[tuple[str, dict[str, str], int]] = [("", {}, 0)]
        self.text: list[str] = []
        self.parser = expat.ParserCreate()
        self.parser.buffer_text = True
        self.parser.StartElementHandler = self._start
        self.parser.EndElementHandler = self._end
        self.parser.CharacterDataHandler = self.text.append
        self.parser.StartDoctypeDeclHandler = self._refuse

    def feed(self, data: bytes, last: bool = False) -> None:
        try:
            self.parser.Parse(data, last)
        except InputError:
            raise
        except (expat.ExpatError, LookupError, ValueError) as error:
            raise self.source.damaged(f"its XML cannot be read ({error})") from None

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        if len(self.open) > _DEEPEST:
            raise self.source.damaged("its XML is nested too deeply")
        self.open.append((name.rpartition(":")[2], attributes, self.parser.CurrentLineNumber))
        self.text.clear()

    def _end(self, _: str) -> None:
        name, attributes, line = self.open.pop()
        self.ended.append(Element(name, self.open[-1][0], attributes, "".join(self.text), line))
        self.text.clear()

    def _refuse(self, *_: object) -> None:
        raise InputError(
            f"{self.source.place} declares a document type (DOCTYPE), which exports of fixes "
            "do not. Export the fixes again as CSV, xlsx or GPX."
        )
