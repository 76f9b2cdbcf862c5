"""Group Movement HMM on GeoDataFrames, without QGIS. See docs/scripting.md.

Units are those of the algorithms: intervals in minutes, horizons in days, speeds in km/h. Bad
input raises InputError. Long calls take `executor`, any `concurrent.futures` executor, and
`progress`: True for a bar, False for none, or a function of the share done.
"""

from __future__ import annotations

import operator
from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import Executor
from functools import reduce
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame
from shapely.geometry import Polygon

from .collars.read import ImportOptions, read_exports
from .collars.results import imported_table, skipped_table
from .collars.times import DateOrder
from .engine import analysis, choices, findings, herd, model_file
from .engine import compare as comparing
from .engine import decode as decoding
from .engine import forecast as forecasting
from .engine.arrays import NOWHERE
from .engine.attraction import time_shift_test
from .engine.centroid import CentroidSettings, centroid_table
from .engine.errors import InputError
from .engine.fields import merge_fields
from .engine.fixes import Fixes, make_fixes
from .engine.kinds import DEFAULT_STATES
from .engine.motion import MotionSettings
from .engine.projection import LONLAT, Plane, project
from .engine.summary import summarise
from .engine.tracks import Tracks as Grid
from .frames.convert import (
    column_of,
    contour_rings,
    crs_of,
    onto,
    points_of,
    seconds_of,
    to_frame,
    transform,
    values_of,
    xy,
)
from .frames.feedback import DataWarning, Progress, log, running, tell, warn
from .frames.results import Attraction, Forecast, Herd, Model, Report, Tracks
from .ui import report as reports

__all__ = [
    "Attraction",
    "DataWarning",
    "Forecast",
    "Herd",
    "InputError",
    "Model",
    "Report",
    "Tracks",
    "centroid",
    "compare",
    "decode",
    "fit",
    "forecast",
    "load",
    "read",
    "simulate",
    "test_attraction",
    "tracks",
]


def _one_of(name: str, value: Any, options: Iterable[str]) -> str:
    if not isinstance(value, str) or value not in options:
        raise InputError(f"{name} is {value!r}. Use one of: {', '.join(options)}.")
    return value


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
    known, orders = crs_of(crs), {order.name.lower(): order for order in DateOrder}
    order = orders[_one_of("date_order", date_order, orders)]
    columns = (id_column, time_column, x_column, y_column)
    options = ImportOptions(
        None if known is None else not known.degrees, time_zone, order, *columns
    )
    with running("Reading", None, progress) as run:
        imported = read_exports([paths] if isinstance(paths, (str, Path)) else paths, options, run)
    log.info("%s", "\n".join(imported.notes))
    warn(imported.warnings)
    frame = to_frame(imported_table(imported), Plane(known.definition if known else LONLAT))
    return (frame, to_frame(skipped_table(imported))) if return_skipped else frame


def tracks(
    frame: GeoDataFrame,
    id: str | None = "id",
    time: str = "time",
    group: str | None = None,
    interval: float | None = None,
    tolerance: float | None = None,
    time_zone: str = "UTC",
) -> Tracks:
    """Declare a frame's columns. `id=None` is one animal, and `group=None` one herd."""
    place = "The frame"
    z, plane = project(points_of(frame, place), crs_of(frame.crs), transform, place)
    ids, herds = (name and values_of(column_of(frame, name, place)) for name in (id, group))
    seconds, counted = seconds_of(column_of(frame, time, place), time_zone, ids, place)
    fixes = make_fixes(place, plane, z, seconds, ids or None, herds or None, counted=counted)
    interval, tolerance = (None if value is None else 60 * value for value in (interval, tolerance))
    return Tracks(frame.copy(), fixes, interval, tolerance, group, time_zone)


def _settings(method: str, leader: Any, exclude_self: bool) -> CentroidSettings:
    return CentroidSettings(_one_of("centroid", method, choices.METHODS), str(leader), exclude_self)


def centroid(
    tracks: Tracks,
    method: str = "robust",
    leader: Any = "",
    seed: int = 1,
    executor: Executor | None = None,
    progress: Progress = True,
) -> GeoDataFrame:
    """The centroid by "robust", "mean", "median", "leader" or "model"."""
    grid = tracks._grid()
    with running("Centroid", executor, progress) as run:
        found = analysis.find_centroid(grid, _settings(method, leader, False), seed, run)
    warn([*tell(summarise(grid)), *found.warnings])
    return to_frame(centroid_table(grid, found), grid.fixes.plane)


def fit(
    tracks: Tracks,
    centroid: str | GeoDataFrame = "robust",
    states: Sequence[str] = DEFAULT_STATES,
    starts: int | None = None,
    seed: int = 1,
    executor: Executor | None = None,
    *,
    leader: Any = "",
    exclude_self: bool = False,
    centroid_time: str = "time",
    site: tuple[float, float] | None = None,
    covariates: Sequence[str] = (),
    daily_cycle: bool = False,
    distance_covariate: bool = False,
    progress: Progress = True,
) -> Model:
    """Fit a model, with its intervals. `site` is (x, y) in the CRS of the tracks."""
    grid = tracks._grid(fields=[covariates] if isinstance(covariates, str) else covariates)
    by_name = isinstance(centroid, str)
    layer = tracks._own_centroid(grid, None if by_name else centroid, centroid_time)
    point = grid.fixes.plane.enter(np.array([NOWHERE if site is None else complex(*site)]), "")[0]
    method = _settings(centroid if by_name else "robust", leader, exclude_self)
    names = (states,) if isinstance(states, str) else tuple(states)
    settings = analysis.FitSettings(
        names, method, point, starts, daily_cycle, distance_covariate, seed
    )
    with running("Fitting", executor, progress) as run:
        result = analysis.fit(grid, settings, layer, run)
    warn(tell(findings.account(result)))
    return Model(result.model, result, layer)


def load(path: str | Path) -> Model:
    """Read a model file, from here or from QGIS."""
    return Model(model_file.load_model(path))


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
    tables = {
        name: getattr(decoding, f"{name}_table") for name in ("fixes", "steps", "bouts", "budget")
    }
    make = tables[_one_of("output", output, tables)]
    grid, layer = _inputs(model, tracks, centroid, centroid_time)
    with running("Decoding", executor, progress) as run:
        applied = analysis.apply(model._model, grid, layer, run.part(0, 0.7))
        table = make(decoding.decode(applied, run.part(0.7, 1)))
    warn(tell(findings.account(applied)))
    if output != "fixes":
        return to_frame(table, grid.fixes.plane)
    kept, names = merge_fields([str(name) for name in tracks.frame.columns], list(table.columns))
    added = {names[name]: column.array for name, column in to_frame(table).items()}
    return tracks.frame.iloc[:, kept].assign(**added)


def _inputs(
    model: Model, tracks: Tracks, centroid: GeoDataFrame | None, time: str
) -> tuple[Grid, Fixes | None]:
    """The tracks on the model's grid. A fit remembers its centroid frame for the same tracks."""
    grid = tracks._grid(model._model, model._model.fields)
    if centroid is None and model._fit is not None and model._fit.tracks.fixes.z is grid.fixes.z:
        return grid, model._layer
    return grid, tracks._own_centroid(grid, centroid, time)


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
    grid, layer = _inputs(model, tracks, centroid, centroid_time)
    plane, line = grid.fixes.plane, None
    if route is not None and list(route.geom_type) == ["LineString"]:
        line = onto(plane, np.array(route.geometry.iloc[0].coords)[:, :2] @ [1, 1j], route.crs)
    how = _one_of("centroid_motion", centroid_motion, choices.MOTIONS)
    motion = MotionSettings(
        how, bearing, speed, line, centroid_model._model if centroid_model else None
    )
    start, days = _one_of("start", start, choices.FORECAST_STARTS), np.ravel(horizons).tolist()
    settings = forecasting.ForecastSettings(days, replicates, start, motion, cell_size, paths, seed)
    with running("Forecast", executor, progress) as run:
        result = forecasting.forecast(model._model, grid, settings, layer, run)
    warn([*tell(findings.account(result.analysis)), *result.warnings])
    table, rings = result.contours(contour_rings)
    areas = [reduce(operator.xor, (Polygon(xy(ring)) for ring in own)) for own in rings]
    raster = result.bands[0].grid
    return Forecast(
        result.horizons,
        to_frame(result.points_table(), plane),
        GeoDataFrame(to_frame(table), geometry=areas, crs=plane.source or None),
        to_frame(result.paths_table(), plane) if paths else None,
        np.array([band.full() for band in result.bands]),
        raster.geotransform,
        plane.working or None,
        result.notes,
    )


def simulate(
    preset: str | Model = "A",
    animals: int | None = None,
    fixes: int | None = None,
    persistence: float | None = None,
    seed: int = 1,
    progress: Progress = True,
) -> Herd:
    """A simulated herd from a preset, "A", "B" or "reindeer", or from a model."""
    if isinstance(preset, Model):
        chosen = herd.preset_of(preset._model)
    else:
        chosen = herd.PRESETS[_one_of("preset", preset, herd.PRESETS)]
    plane = Plane(herd.CRS, herd.CRS, transform)
    with running("Simulating", None, progress) as run:
        made = herd.simulate_herd(chosen, animals, fixes, persistence, seed, plane, run)
    return Herd(
        to_frame(made.table(), plane), to_frame(made.centroid_table(), plane), Model(made.model)
    )


def compare(models: Mapping[str, Model] | Sequence[Model | str | Path]) -> pd.DataFrame:
    """Rank models, or model files, by AIC."""
    if not isinstance(models, Mapping):
        labels = [f"model {n}" if isinstance(m, Model) else m for n, m in enumerate(models, 1)]
        loaded = [model if isinstance(model, Model) else load(model) for model in models]
        models = dict(zip(comparing.model_names(labels), loaded))
    table, cautions = comparing.compare(list(models), [model._model for model in models.values()])
    warn(cautions)
    return to_frame(table)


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
        result = time_shift_test(grid, shifts, seed, run)
    summary, group = summarise(grid), result.group
    warn(tell(summary))

    def report() -> Report:
        return Report(reports.attraction_report(result, summary))

    return Attraction(group.p_value, group.effect, group.sentence, to_frame(result.table()), report)
