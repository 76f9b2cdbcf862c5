"""Which animal each row belongs to."""

from __future__ import annotations

import unicodedata
from dataclasses import dataclass

import numpy as np

from ...engine.common.arrays import Array, Bools, Ints
from ...engine.common.progress import Runner
from ..formats.table import MISSING, Column, Table
from ..headers import UNKNOWN, meanings, plain
from .values import categories

# Tracks and points in a GPX file are named after days or places as often as after animals.
_DOUBTFUL = ("track name", "point name")


@dataclass(frozen=True)
class Animals:
    """Each row's index into `names`, or -1 where it has no id. No `column`: the file's name."""

    names: list[str]
    codes: Ints
    column: Column | None


def read_animals(table: Table, wanted: str, wall: Array, usable: Bools, run: Runner) -> Animals:
    """The ids in the column that the user named, or in the likeliest, or the file's name."""
    if wanted:
        return _from_column(table.named(wanted, "ID_COLUMN"), run)
    ranked = [(rank, column) for column in table.columns if (rank := _rank(column.name, table))]
    found: list[Animals] = []
    doubts = []
    for _, column in sorted(ranked, key=lambda each: each[0]):
        animals = _from_column(column, run)
        rows = usable & (animals.codes >= 0)
        if not rows.any():
            continue
        if doubt := _doubt(column, animals, rows, wall):
            if len(animals.names) > 1:
                doubts.append(f'Column "{column.name}" of file "{table.name}" {doubt}')
            continue
        found.append(animals)
        if len(found) == 2:
            return _filled(found[0], found[1], usable, table)
        if (rows == usable).all():
            break
    if found:
        return found[0]
    first = wall[usable][:1_000_000]
    if not doubts and len(np.unique(first)) < 0.6 * len(first):
        doubts.append(f'File "{table.name}" repeats its times but has no known id column')
    table.warnings += [
        f'{doubt}, so all fixes were given to one animal, "{table.animal}". '
        "If a column does name the animals, set ID_COLUMN to it."
        for doubt in doubts[:1]
    ]
    return Animals([table.animal], np.zeros(len(usable), dtype=np.int64), None)


def _rank(name: str, table: Table) -> int:
    """How likely a column is to name animals, from 1 for the likeliest; 0 if it does not."""
    words = meanings(name) - {"local"}
    rest = words - {"id", "name"}
    if plain(name) == "tag" and "monat" in map(plain, table.names):
        return 0
    if plain(name) in _DOUBTFUL:
        return 9
    if rest == {"animal"}:
        return 1 if "local" in meanings(name) else 2
    if plain(name) == "id":
        return 3
    if rest == {"collar"} or words == {"name"}:
        return 4 if "name" in words else 5 if "local" in meanings(name) else 6
    if rest == {"track"} or rest == {"collar", "fix"} or plain(name) in ("gps id", "serial"):
        return 7
    labelled = {"id", "identifier"} & set(plain(name).split()) or plain(name).endswith("id")
    known = UNKNOWN in rest and rest <= {UNKNOWN, "animal", "collar"}
    return 8 if known and labelled and (name.endswith(("ID", "Id")) or "id" in words) else 0


def _from_column(column: Column, run: Runner) -> Animals:
    names, codes = categories(column.blocks(run))
    missing = np.array([name in MISSING for name in names], dtype=bool)
    names = [unicodedata.normalize("NFC", name) for name in names]
    return Animals(names, np.where(missing[codes], -1, codes), column)


def _doubt(column: Column, animals: Animals, rows: Bools, wall: Array) -> str:
    """Why the values of a column do not look like animals, or "" if they do."""
    codes, wall = animals.codes[rows], wall[rows]
    count = np.count_nonzero(np.bincount(codes))
    words = meanings(column.name)
    doubtful = plain(column.name) in _DOUBTFUL or UNKNOWN in words
    if doubtful and not _are_parallel(codes, wall):
        return "does not look like several animals tracked at the same time"
    counter = count == len(codes) > 2 and all(name.isdigit() for name in animals.names[:3])
    if counter and not words & {"animal", "collar"} and len(np.unique(wall)) > count / 2:
        return "seems to number the rows"
    return ""


def _are_parallel(codes: Array, wall: Array) -> bool:
    """Whether the clock starts again, or stands still, where the id changes."""
    steps, changes = np.diff(wall), np.diff(codes) != 0
    if not changes.any() or 2 * len(np.unique(codes)) > len(codes):
        return False
    forwards = np.median(steps[~changes] if (~changes).any() else steps) >= 0
    return bool(np.mean((steps <= 0 if forwards else steps >= 0)[changes]) > 0.3)


def _filled(best: Animals, spare: Animals, usable: Bools, table: Table) -> Animals:
    """Name after their collar the rows of any collar that is never given an animal."""
    assigned = np.unique(spare.codes[best.codes >= 0])
    rows = usable & (best.codes < 0) & (spare.codes >= 0) & ~np.isin(spare.codes, assigned)
    if rows.any() and best.column and spare.column:
        table.warnings.append(
            f'{rows.sum():,} fixes in file "{table.name}" have no "{best.column.name}", and take '
            f'their id from "{spare.column.name}". Set ID_COLUMN to use one column only.'
        )
    codes = np.where(rows, spare.codes + len(best.names), best.codes)
    return Animals(best.names + spare.names, codes, best.column)
