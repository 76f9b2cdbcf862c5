"""`api.check_forecast`."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field

import pandas as pd
from geopandas import GeoDataFrame

from ..engine.jobs import check as job
from ..ui.reports import check as reports
from .arguments import checked
from .convert import to_frame
from .feedback import Progress, running, tell
from .forecasting import area_of
from .models import Model
from .report import Report
from .tracks import Tracks


@dataclass(frozen=True)
class ForecastCheck:
    """The result of `check_forecast`."""

    verdict: str
    table: pd.DataFrame = field(repr=False)
    report: Callable[[], Report] = field(repr=False)


@checked
def check_forecast(
    model: Model,
    tracks: Tracks,
    horizons: Sequence[float] = job.CheckSettings.horizons,
    origins: int = job.CheckSettings.origins,
    *,
    area: GeoDataFrame | None = None,
    animals: str | Sequence[str | int | float] = (),
    seed: int = 1,
    executor: Executor | None = None,
    progress: Progress = True,
) -> ForecastCheck:
    """Forecast from past dates, and compare with where the animals went."""
    grid = tracks._grid(model._model, model._model.fields)
    settings = job.CheckSettings(horizons, origins, seed, area_of(area, grid.fixes.plane), animals)
    with running("Checking", executor, progress) as run:
        outcome = job.run_job(model._model, grid, settings, run)
    tell(outcome)
    table = to_frame(outcome.table("scores"))
    return ForecastCheck(outcome.verdict, table, lambda: Report(reports.page(outcome)))
