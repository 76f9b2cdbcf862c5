"""What every job returns."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from ..common.table import Table


@dataclass(frozen=True)
class Outcome:
    """What to tell the user, and what to hand over. A job adds what its maps and report need."""

    facts: Mapping[str, str]  # about the data, by label
    notes: list[str]
    warnings: list[str]
    tables: Mapping[str, Callable[[], Table]]  # each is made only if it is asked for
    numbers: Mapping[str, float | None]  # by the name of the algorithm's output

    def table(self, name: str) -> Table:
        """One of the tables."""
        return self.tables[name]()
