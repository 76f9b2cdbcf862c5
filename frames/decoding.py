"""`api.decode`."""

from __future__ import annotations

from concurrent.futures import Executor
from typing import Any

from geopandas import GeoDataFrame

from ..engine.jobs import decode as job
from .arguments import checked, one_of
from .convert import (
    to_frame,
)
from .feedback import Progress, running, tell
from .models import Model
from .tracks import Tracks


@checked
def decode(
    model: Model,
    tracks: Tracks,
    centroid: GeoDataFrame | None = None,
    *,
    output: str = "fixes",
    centroid_time: str = "time",
    executor: Executor | None = None,
    progress: Progress = True,
) -> Any:
    """Every row with its states; or, by `output`, the "steps", "bouts" or "budget"."""
    one_of("output", output, job.TABLES)
    grid, layer = model._inputs(tracks, centroid, centroid_time)
    with running("Decoding", executor, progress) as run:
        outcome = job.run_job(model._model, grid, layer, run)
    tell(outcome)
    table = outcome.table(output)
    return tracks._extended(table) if output == "fixes" else to_frame(table, grid.fixes.plane)
