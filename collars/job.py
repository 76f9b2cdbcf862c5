"""The job of Import collar files. It lives here since the engine reads no files of fixes."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from pathlib import Path

import numpy as np

from ..engine.common.progress import SILENT, Runner
from ..engine.common.table import Table
from ..engine.jobs.outcome import Outcome
from .options import ImportOptions
from .read import Imported, read_exports
from .times.stamps import DateOrder

__all__ = ["DateOrder", "ImportOptions", "run_job"]


def run_job(paths: Sequence[str | Path], options: ImportOptions, run: Runner = SILENT) -> Outcome:
    """Read export files. Tables: fixes, skipped."""
    imported = read_exports(paths, options, run)
    fixes, animals, skipped = len(imported.ids), len(set(imported.ids)), len(imported.skipped)
    notes = [*imported.notes, f"Fixes: {fixes:,}. Animals: {animals:,}. Skipped: {skipped:,}."]
    tables = {
        "fixes": partial(_fixes_table, imported),
        "skipped": partial(_skipped_table, imported),
    }
    numbers = {"FIXES": fixes, "ANIMALS": animals, "SKIPPED": skipped}
    return Outcome({}, notes, imported.warnings, tables, numbers)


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
