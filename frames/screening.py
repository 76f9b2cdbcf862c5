"""`api.screen`."""

from __future__ import annotations

from typing import Any

from ..engine.jobs import screen as job
from .arguments import checked, one_of
from .convert import to_frame
from .feedback import Progress, running, tell
from .tracks import Tracks


@checked
def screen(
    tracks: Tracks,
    max_speed: float | None = None,
    still_hours: float | None = None,
    *,
    output: str = "fixes",
    progress: Progress = True,
) -> Any:
    """Every row with its `flag`: "jump", "still", or "" for a good fix.

    `max_speed` is in km/h. With `output="collars"`, a row for each collar instead.
    """
    one_of("output", output, ("fixes", "collars"))
    grid = tracks._grid()
    with running("Screening", None, progress) as run:
        outcome = job.run_job(grid, max_speed, still_hours, run)
    tell(outcome)
    if output == "collars":
        return to_frame(outcome.table("collars"), grid.fixes.plane)
    flagged = tracks._extended(outcome.table("flags"))
    name = flagged.columns[-1]
    return flagged.assign(**{name: flagged[name].fillna("")})
