"""`api.read`."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ..collars import job
from .arguments import checked, one_of
from .convert import crs_of, to_frame, transform
from .feedback import Progress, running, tell


@checked
def read(
    paths: str | Path | Sequence[str | Path],
    crs: Any = None,
    time_zone: str = "UTC",
    date_order: str = "detect",
    id_column: str = "",
    time_column: str = "",
    x_column: str = "",
    y_column: str = "",
    return_skipped: bool = False,
    progress: Progress = True,
) -> Any:
    """Collar exports as a GeoDataFrame; with `return_skipped`, also a frame of the failed rows."""
    orders = {order.name.lower(): order for order in job.DateOrder}
    order = orders[one_of("date_order", date_order, orders)]
    columns = (id_column, time_column, x_column, y_column)
    options = job.ImportOptions(crs_of(crs), time_zone, order, *columns, transform)
    files = [paths] if isinstance(paths, (str, Path)) else paths
    with running("Reading", None, progress) as run:
        outcome = job.run_job(files, options, run)
    tell(outcome)
    frame = to_frame(outcome.table("fixes"), outcome.plane)
    return (frame, to_frame(outcome.table("skipped"))) if return_skipped else frame
