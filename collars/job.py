"""The job of Import collar files. It lives here since the engine reads no files of fixes."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from ..engine.common.errors import InputError
from ..engine.common.progress import SILENT, Runner
from ..engine.common.table import Table
from ..engine.jobs.outcome import Outcome
from ..engine.tracks.fixes import Fixes, make_fixes
from ..engine.tracks.projection import Plane, project
from .headers import find_name, listing
from .options import ImportOptions
from .read import Imported, read_exports
from .times.stamps import DateOrder

__all__ = ["DateOrder", "ImportOptions", "ImportOutcome", "run_job"]


@dataclass(frozen=True)
class ImportOutcome(Outcome):
    """An import, which other jobs can go on from."""

    imported: Imported
    options: ImportOptions

    @property
    def plane(self) -> Plane:
        """The plane on which to write the table of fixes."""
        return Plane(self.options.target.definition)

    def fixes(self, herd_column: str = "") -> Fixes:
        """The rows of the table of fixes, as the engine takes them."""
        place, found, options = "The import", self.imported, self.options
        names = list(found.columns)
        index = find_name(names, herd_column)
        if herd_column and index is None:
            raise InputError(
                f'The files have no column "{herd_column}" to tell the herds apart. Choose one of '
                f"{listing(names)}."
            )
        herd = "" if index is None else names[index]
        z, plane = project(found.x + 1j * found.y, options.target, options.transform, place)
        herds = found.columns.get(herd)
        return make_fixes(place, plane, z, found.seconds, found.ids, herds, herd_field=herd)


def run_job(
    paths: Sequence[str | Path], options: ImportOptions, run: Runner = SILENT
) -> ImportOutcome:
    """Read export files. Tables: fixes, skipped."""
    imported = read_exports(paths, options, run)
    fixes, animals, skipped = len(imported.ids), len(set(imported.ids)), len(imported.skipped)
    notes = [*imported.notes, f"Fixes: {fixes:,}. Animals: {animals:,}. Skipped: {skipped:,}."]
    tables = {
        "fixes": partial(_fixes_table, imported),
        "skipped": partial(_skipped_table, imported),
    }
    numbers = {"FIXES": fixes, "ANIMALS": animals, "SKIPPED": skipped}
    return ImportOutcome({}, notes, imported.warnings, tables, numbers, imported, options)


def _fixes_table(imported: Imported) -> Table:
    """The fixes, with points in the files' own coordinates."""
    columns = {"id": Table.texts(imported.ids), "time": Table.times(imported.seconds)}
    return Table({**columns, **imported.columns}, imported.x + 1j * imported.y)


def _skipped_table(imported: Imported) -> Table:
    """The rows that are no usable fix."""
    rows = imported.skipped
    return Table(
        {
            "file": Table.texts([row.file for row in rows]),
            "line": np.array([row.line for row in rows], dtype=np.int64),
            "reason": Table.texts([row.reason for row in rows]),
        }
    )
