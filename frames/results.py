"""The objects that `api` hands out."""

from __future__ import annotations

import html
from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from pathlib import Path

import pandas as pd
from geopandas import GeoDataFrame

from ..engine import analysis, findings, model_file
from ..engine.arrays import Array
from ..engine.centroid import centroid_fixes, centroid_table
from ..engine.errors import InputError
from ..engine.files import write_text
from ..engine.fixes import Fixes
from ..engine.intervals import estimates_table
from ..engine.model import Model as EngineModel
from ..engine.progress import Runner
from ..engine.summary import summarise
from ..engine.tracks import Tracks as Grid
from ..engine.tracks import make_tracks
from ..ui import report as reports
from .convert import (
    column_of,
    onto,
    points_of,
    seconds_of,
    to_frame,
    values_of,
)
from .feedback import Progress, running


class Report(str):
    """An HTML page, which a notebook shows."""

    def save(self, path: str | Path) -> None:
        """Write it to a file."""
        write_text(path, self)

    def _repr_html_(self) -> str:
        return f'<iframe srcdoc="{html.escape(self)}" width="100%" height="800"></iframe>'


@dataclass(frozen=True, repr=False)
class Tracks:
    """A frame of fixes with its roles declared. Made by `tracks`."""

    frame: GeoDataFrame
    _fixes: Fixes
    _interval: float | None
    _tolerance: float | None
    _group: str | None
    _zone: str

    @property
    def summary(self) -> dict[str, str]:
        """The interval, and the fixes used and dropped."""
        return summarise(self._grid()).facts

    def _grid(self, model: EngineModel | None = None, fields: Sequence[str] = ()) -> Grid:
        columns = [column_of(self.frame, name, self._fixes.place) for name in fields]
        fixes = replace(self._fixes, covariates={c.name: values_of(c) for c in columns})
        if model is None:
            return make_tracks(fixes, self._interval, self._tolerance)
        return analysis.tracks_for(model, fixes, self._interval, self._tolerance)

    def _own_centroid(self, grid: Grid, frame: GeoDataFrame | None, time: str) -> Fixes | None:
        if frame is None:
            return None
        place = "The centroid frame"
        z = onto(grid.fixes.plane, points_of(frame, place), frame.crs)
        names = [name for name in (self._group, "group") if self._group and name in frame.columns]
        herds = values_of(frame[names[0]]) if names else None
        seconds, counted = seconds_of(column_of(frame, time, place), self._zone, herds, place)
        return centroid_fixes(grid, place, z, seconds, herds, counted)


@dataclass(frozen=True, repr=False)
class Model:
    """A model from `fit`, `load` or `simulate`. Only one from `fit` has its data with it."""

    _model: EngineModel
    _fit: analysis.Analysis | None = None
    _layer: Fixes | None = None
    _delta_aic: list[float | None] = field(default_factory=list)  # empty until it is asked for

    @property
    def loglik(self) -> float | None:
        """The log-likelihood; None for a true model."""
        return self._model.record.loglik if self._model.record else None

    @property
    def aic(self) -> float | None:
        """None where it would not compare."""
        return self._model.aic

    @property
    def converged(self) -> bool:
        """Whether the fit converged."""
        return bool(self._model.record and self._model.record.converged)

    @property
    def table(self) -> pd.DataFrame:
        """The estimates with their 95% intervals."""
        return to_frame(estimates_table(self._model))

    @property
    def centroid(self) -> GeoDataFrame:
        """The centroid of the fit."""
        data = self._data()
        return to_frame(centroid_table(data.tracks, data.centroid), data.tracks.fixes.plane)

    @property
    def delta_aic(self) -> float | None:
        """The plain model's AIC less this one's. The plain model is fitted on first use."""
        with running("Plain model", None, True) as run:
            return self._compared(run)

    def _compared(self, run: Runner) -> float | None:
        if not self._delta_aic:
            self._delta_aic.append(analysis.delta_aic(self._data(), run))
        return self._delta_aic[0]

    def report(self, executor: Executor | None = None, progress: Progress = True) -> Report:
        """The report of the fit."""
        data = self._data()
        with running("Report", executor, progress) as run:
            gain = self._compared(run.part(0, 0.3))
            found = findings.examine(data, findings.account(data), gain, run.part(0.3, 0.6))
            return Report(reports.fit_report(found, run.part(0.6, 1)))

    def save(self, path: str | Path) -> None:
        """Write a model file, which QGIS reads too."""
        write_text(path, model_file.to_json(self._model))

    def _data(self) -> analysis.Analysis:
        if self._fit is None:
            raise InputError("A model file does not hold its fixes. Use the result of api.fit.")
        return self._fit

    def __repr__(self) -> str:
        return str(self.table.to_string())

    def _repr_html_(self) -> str:
        return self.report()._repr_html_() if self._fit else str(self.table.to_html())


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


@dataclass(frozen=True, repr=False)
class Herd:
    """The result of `simulate`."""

    fixes: GeoDataFrame
    centroid: GeoDataFrame
    model: Model


@dataclass(frozen=True)
class Attraction:
    """The result of `test_attraction`."""

    p_value: float
    effect: float
    verdict: str
    table: pd.DataFrame = field(repr=False)
    report: Callable[[], Report] = field(repr=False)
