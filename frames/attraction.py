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
    """The result of `test_attraction`. `found` and `verdict` weigh both of its tests."""

    p_value: float
    effect: float
    verdict: str
    table: pd.DataFrame = field(repr=False)
    report: Callable[[], Report] = field(repr=False)
    subgroup_p_value: float
    subgroup_effect: float
    found: bool


@checked
def test_attraction(
    tracks: Tracks,
    shifts: int = 199,
    seed: int = 1,
    executor: Executor | None = None,
    progress: Progress = True,
    reach: float | None = None,
) -> Attraction:
    """The time-shift tests of whether the animals follow each other, in all or in subgroups."""
    grid = tracks._grid()
    with running("Time shifts", executor, progress) as run:
        outcome = job.run_job(grid, shifts, seed, run, reach)
    tell(outcome)
    evidence = outcome.evidence
    return Attraction(
        verdict=evidence.sentence,
        table=to_frame(outcome.table("animals")),
        report=lambda: Report(reports.page(outcome)),
        found=evidence.found,
        **{name.lower(): value or 0.0 for name, value in outcome.numbers.items()},
    )
