"""`api.forecast`."""

from __future__ import annotations

import operator
from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field
from functools import reduce

import numpy as np
from geopandas import GeoDataFrame
from shapely.geometry import Polygon

from ..engine.common import choices
from ..engine.common.arrays import Array
from ..engine.jobs import forecast as job
from .arguments import checked, one_of
from .convert import (
    contour_rings,
    onto,
    to_frame,
    xy,
)
from .feedback import Progress, running, tell
from .models import Model
from .tracks import Tracks


@dataclass(frozen=True, repr=False)
class Forecast:
    """The result of `forecast`. `density` is (horizons, rows, columns) probability per km²."""

    horizons: list[float]
    points: GeoDataFrame
    contours: GeoDataFrame
    paths: GeoDataFrame | None
    density: Array
    transform: tuple[float, ...]  # GDAL's geotransform
    crs: str | None  # of the density
    notes: list[str] = field(default_factory=list)


@checked
def forecast(
    model: Model,
    tracks: Tracks,
    horizons: Sequence[float] = choices.DEFAULT_HORIZONS,
    replicates: int = 50,
    *,
    start: str = "last",
    centroid_motion: str = "fitted",
    bearing: float | None = None,
    speed: float | None = None,
    route: GeoDataFrame | None = None,
    centroid_model: Model | None = None,
    centroid: GeoDataFrame | None = None,
    centroid_time: str = "time",
    cell_size: float | None = None,
    paths: bool = False,
    seed: int = 1,
    executor: Executor | None = None,
    progress: Progress = True,
) -> Forecast:
    """Simulate the herd onwards. The centroid is "fitted", "straight", on a "route" or "stays"."""
    grid, layer = model._inputs(tracks, centroid, centroid_time)
    plane, line = grid.fixes.plane, None
    if route is not None and list(route.geom_type) == ["LineString"]:
        line = onto(plane, np.array(route.geometry.iloc[0].coords)[:, :2] @ [1, 1j], route.crs)
    how = one_of("centroid_motion", centroid_motion, choices.MOTIONS)
    motion = job.MotionSettings(
        how, bearing, speed, line, centroid_model._model if centroid_model else None
    )
    start, days = one_of("start", start, choices.FORECAST_STARTS), np.ravel(horizons).tolist()
    settings = job.ForecastSettings(days, replicates, start, motion, cell_size, paths, seed)
    with running("Forecast", executor, progress) as run:
        outcome = job.run_job(model._model, grid, settings, layer, run)
    tell(outcome)
    result = outcome.forecast
    table, rings = result.contours(contour_rings)
    areas = [reduce(operator.xor, (Polygon(xy(ring)) for ring in own)) for own in rings]
    raster = result.bands[0].grid
    return Forecast(
        result.horizons,
        to_frame(outcome.table("points"), plane),
        GeoDataFrame(to_frame(table), geometry=areas, crs=plane.source or None),
        to_frame(outcome.table("paths"), plane) if paths else None,
        np.array([band.full() for band in result.bands]),
        raster.geotransform,
        plane.working or None,
        result.notes,
    )
