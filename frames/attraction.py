"""`api.test_attraction`."""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass, field

import pandas as pd

from ..engine.jobs import attraction as job
from ..ui.reports import attraction as reports
from .arguments import checked
from .convert import (
    to_frame,
)
from .feedback import Progress, running, tell
from .report import Report
from .tracks import Tracks


@dataclass(frozen=True)
class Attraction:
    """The result of `test_attraction`."""

    p_value: float
    effect: float
    verdict: str
    table: pd.DataFrame = field(repr=False)
    report: Callable[[], Report] = field(repr=False)


@checked
def test_attraction(
    tracks: Tracks,
    shifts: int = 199,
    seed: int = 1,
    executor: Executor | None = None,
    progress: Progress = True,
) -> Attraction:
    """The time-shift test of whether the animals follow each other."""
    grid = tracks._grid()
    with running("Time shifts", executor, progress) as run:
        outcome = job.run_job(grid, shifts, seed, run)
    tell(outcome)
    group, table = outcome.attraction.group, to_frame(outcome.table("animals"))
    return Attraction(
        group.p_value, group.effect, group.sentence, table, lambda: Report(reports.page(outcome))
    )
