"""Simulate forecast."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..common import words
from ..common.progress import SILENT, Runner
from ..hmm.model.model import Model
from ..simulation.area import Area
from ..simulation.centroid_motion import MotionSettings
from ..simulation.forecast import Forecast, forecast
from ..simulation.settings import ForecastSettings, parse_horizons
from ..tracks.fixes import Fixes
from ..tracks.grid import Tracks
from .outcome import Outcome
from .summary import account

__all__ = [
    "Area",
    "ForecastOutcome",
    "ForecastSettings",
    "MotionSettings",
    "parse_horizons",
    "run_job",
]

COMPASS = ("east", "north-east", "north", "north-west", "west", "south-west", "south", "south-east")
UNCHECKED = (
    "This {} has no record: it has not been checked against what the animals did, so its "
    "percentages hold only for the simulation. {}"
)


@dataclass(frozen=True)
class ForecastOutcome(Outcome):
    """Tables: points, paths. `where` and `record` are among the notes."""

    forecast: Forecast
    where: str  # at the first horizon
    record: list[str]  # a sentence for each horizon; one for all if there is no record


def run_job(
    model: Model,
    tracks: Tracks,
    settings: ForecastSettings,
    layer: Fixes | None = None,
    run: Runner = SILENT,
) -> ForecastOutcome:
    """Forecast where the animals will be. `layer` is the user's own centroid."""
    result = forecast(model, tracks, settings, layer, run.part(0, 0.9))
    summary, where = account(result.analysis, run.part(0.9, 1)), where_sentence(result)
    record = [own.sentence for own in result.records] or [_unchecked(settings)]
    doubts = [warning for own in result.records for warning in own.warnings]
    notes, warnings = (
        [where, *record, *result.notes],
        [*summary.warnings, *result.warnings, *doubts],
    )
    tables = {"points": result.points_table, "paths": result.paths_table}
    return ForecastOutcome(summary.facts, notes, warnings, tables, {}, result, where, record)


def _unchecked(settings: ForecastSettings) -> str:
    if settings.is_scenario:
        return UNCHECKED.format("scenario", "Only the default forecast is calibrated.")
    return UNCHECKED.format("plain simulation", "Check forecast measures how it would have done.")


def where_sentence(result: Forecast) -> str:
    """Where the animals will be at the first horizon."""
    band, fixes = result.bands[0], result.analysis.tracks.fixes
    nearest = int(np.abs(result.start - band.mode).argmin())
    way = band.mode - result.start[nearest]
    side = COMPASS[round(float(np.angle(way)) / (np.pi / 4)) % 8]
    metres = words.distance(float(f"{abs(way):.2g}"))
    place = "about" if abs(way) < 2 * band.grid.cell else f"{metres} {side} of"
    who = "the animal" if len(result.animals) == 1 else "an animal of the herd"
    seen = "was last seen" if result.records else "starts from"
    half, most = (words.number(band.area(level), 2) for level in (50, 95))
    return (
        f"After {result.names[0]}, {who} has an even chance of being within a region of {half} "
        f"km², and a 95% chance of being within {most} km². The likeliest spot is {place} where "
        f"{fixes.listed([result.animals[nearest]])} {seen}."
    )
