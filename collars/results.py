"""An import as tables."""

from __future__ import annotations

import numpy as np

from ..engine.table import Table
from .read import Imported


def imported_table(imported: Imported) -> Table:
    """The fixes, with points in the files' own coordinates."""
    columns = {"id": Table.texts(imported.ids), "time": Table.times(imported.seconds)}
    return Table({**columns, **imported.columns}, imported.x + 1j * imported.y)


def skipped_table(imported: Imported) -> Table:
    """The rows that are no usable fix."""
    rows = imported.skipped
    return Table(
        {
            "file": Table.texts([row.file for row in rows]),
            "line": np.array([row.line for row in rows], dtype=np.int64),
            "reason": Table.texts([row.reason for row in rows]),
        }
    )
