"""Simulate forecast."""

from __future__ import annotations

from dataclasses import dataclass

from ..common.progress import SILENT, Runner
from ..hmm.model.model import Model
from ..simulation.centroid_motion import MotionSettings
from ..simulation.forecast import Forecast, ForecastSettings, forecast, parse_horizons
from ..tracks.fixes import Fixes
from ..tracks.grid import Tracks
from .outcome import Outcome
from .summary import account

__all__ = ["ForecastOutcome", "ForecastSettings", "MotionSettings", "parse_horizons", "run_job"]


@dataclass(frozen=True)
class ForecastOutcome(Outcome):
    """Tables: points, paths."""

    forecast: Forecast


def run_job(
    model: Model,
    tracks: Tracks,
    settings: ForecastSettings,
    layer: Fixes | None = None,
    run: Runner = SILENT,
) -> ForecastOutcome:
    """Forecast where the animals will be. `layer` is the user's own centroid."""
    result = forecast(model, tracks, settings, layer, run)
    summary = account(result.analysis)
    tables = {"points": result.points_table, "paths": result.paths_table}
    warnings = [*summary.warnings, *result.warnings]
    return ForecastOutcome(summary.facts, result.notes, warnings, tables, {}, result)
