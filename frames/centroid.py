"""`api.centroid`."""

from __future__ import annotations

from concurrent.futures import Executor
from typing import Any

from geopandas import GeoDataFrame

from ..engine.common import choices
from ..engine.group.centroid import CentroidSettings
from ..engine.jobs import centroid as job
from .arguments import checked, one_of
from .convert import (
    to_frame,
)
from .feedback import Progress, running, tell
from .tracks import Tracks


def centroid_settings(
    method: str, leader: Any, exclude_self: bool, reach: float | None = None
) -> CentroidSettings:
    """How a centroid is made, from the arguments that say so."""
    return CentroidSettings(
        one_of("centroid", method, choices.METHODS), str(leader), exclude_self, reach
    )


@checked
def centroid(
    tracks: Tracks,
    method: str = "robust",
    leader: Any = "",
    seed: int = 1,
    executor: Executor | None = None,
    progress: Progress = True,
    *,
    reach: float | None = None,
) -> GeoDataFrame:
    """The centroid by "robust", "mean", "median", "leader", "model" or "subgroup"."""
    grid = tracks._grid()
    with running("Centroid", executor, progress) as run:
        outcome = job.run_job(grid, centroid_settings(method, leader, False, reach), seed, run)
    tell(outcome)
    return to_frame(outcome.table("centroid"), grid.fixes.plane)
