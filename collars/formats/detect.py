"""A file of any supported format to its tables. The content decides, not the extension."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import chain, islice

from ...engine.common.errors import InputError
from ...engine.common.progress import Runner
from ..headers import find_name, listing
from ..options import ImportOptions
from .delimited import SEPARATORS, aligned_cuts, cut_rows, split_rows
from .encodings import Text, unicode_encoding
from .gpx import gpx_rows
from .source import Row, Source
from .table import HEADER_SEARCH, Table, collect, find_header, no_such_column
from .xlsx import Workbook

GPX, WORKBOOK = "GPX", "xlsx"
_EXTENSIONS = re.compile(r"(\.[a-z][a-z0-9]{1,3})?(\.gz)?$", re.IGNORECASE)


def read_tables(source: Source, options: ImportOptions, run: Runner) -> Iterator[Table]:
    """The one table of a text or GPX file, or one for each sheet of fixes in a workbook."""
    start = next(source.chunks(run.part(0, 0)), b"")[:8192]
    text = start.decode(unicode_encoding(start), errors="replace").lstrip("\ufeff \t\r\n")
    animal = _EXTENSIONS.sub("", source.name, count=1) or source.name
    if start.startswith(b"PK\x03\x04"):
        yield from _sheets(source, animal, options, run)
    elif re.match(r"<", text) and re.search(r"<(\w+:)?gpx\b", text):
        rows = gpx_rows(source, run)
        table = collect(source.name, animal, next(rows)[1], rows)
        table.form = GPX
        yield table
    elif re.match(r"<[?!]|<html|<kml|\{|%PDF|SQLite", text) or _is_binary(text):
        raise InputError(
            f"{source.place} is not a text table, an xlsx workbook or a GPX file. "
            "Save it as one of these, without a password."
        )
    else:
        yield _text_table(Text(source, start), animal, options, run)


def _is_binary(text: str) -> bool:
    return len(re.findall("[\x01-\x08\x0e-\x19]", text)) > 2 + len(text) / 50 or (
        text.startswith("\ufffd") and "\x11" in text[:4]
    )


def _text_table(text: Text, animal: str, options: ImportOptions, run: Runner) -> Table:
    source = text.source
    text.check_length(run.part(0, 0))
    lines = text.lines(run)
    top = list(islice(lines, HEADER_SEARCH))
    seen = []
    for layout, split in _layouts(top):
        rows = list(split(top))
        seen.append(rows)
        if (index := find_header(rows, options)) is not None:
            below = islice(split(chain(top, lines)), index + 1, None)
            table = collect(source.name, animal, rows[index][1], below)
            table.form = f"{text.code_page or text.encoding.upper()} text with {layout}"
            if text.code_page:
                table.warnings.append(
                    f"{source.place} is not in UTF-8, and its encoding was taken to be the code "
                    f"page {text.code_page}. If names look wrong, save the file as UTF-8."
                )
            return table
    raise _no_header(source, seen[:4], options)


def _layouts(top: list[str]) -> Iterator[tuple[str, Callable[[Iterable[str]], Iterator[Row]]]]:
    """Ways to split the lines, the likeliest first."""
    marks = sorted(",;\t|", key=lambda mark: -sum(line.count(mark) > 1 for line in top))
    for mark in marks:
        yield SEPARATORS[mark], partial(split_rows, separator=mark)
    if cuts := aligned_cuts(top):
        yield "aligned columns", partial(cut_rows, cuts=cuts)
    if not any(line.count(marks[0]) > 1 for line in top[-3:]):
        yield SEPARATORS[" "], partial(split_rows, separator=" ")


def _sheets(source: Source, animal: str, options: ImportOptions, run: Runner) -> Iterator[Table]:
    """In a workbook with several sheets of fixes, each sheet is named like a file of its own."""
    book = Workbook(source, run.part(0, 0))
    tops = {
        sheet: list(islice(book.rows(sheet, run.part(0, 0)), HEADER_SEARCH))
        for sheet in book.sheets
    }
    found = {sheet: find_header(rows, options) for sheet, rows in tops.items()}
    headers = {sheet: index for sheet, index in found.items() if index is not None}
    if not headers:
        raise _no_header(source, list(tops.values()), options)
    passed_over = [sheet for sheet in tops if tops[sheet] and sheet not in headers]
    for number, (sheet, index) in enumerate(headers.items()):
        part = run.part(number / len(headers), (number + 1) / len(headers))
        names = (f"{source.name} [{sheet}]", sheet) if len(headers) > 1 else (source.name, animal)
        rows = islice(book.rows(sheet, part), index + 1, None)
        table = collect(*names, tops[sheet][index][1], rows)
        table.form = WORKBOOK
        if passed_over and number == 0:
            table.warnings.append(
                f"{source.place} has sheets with no coordinate columns, which were not read: "
                f"{listing(passed_over)}."
            )
        yield table


def _no_header(source: Source, readings: list[list[Row]], options: ImportOptions) -> InputError:
    rows = [cells for rows in readings for _, cells in rows if "".join(cells).strip()]
    if not rows:
        return InputError(f"{source.place} is empty. Export it again, or leave it out.")
    names = max(rows, key=lambda cells: sum(cell.strip()[:1].isalpha() for cell in cells))
    for wanted, parameter in ((options.x_column, "X_COLUMN"), (options.y_column, "Y_COLUMN")):
        if wanted and find_name(names, wanted) is None:
            return no_such_column(source.name, wanted, names, parameter)
    return InputError(
        f"{source.place} has no header that names a time and two coordinates, such as longitude "
        f"and latitude. The likeliest row has {listing(names)}. Set X_COLUMN and Y_COLUMN, "
        "or add a header row."
    )
