"""`api.simulate`."""

from __future__ import annotations

from dataclasses import dataclass

from geopandas import GeoDataFrame

from ..engine.common import choices
from ..engine.jobs import simulate as job
from .arguments import checked, one_of
from .convert import (
    to_frame,
    transform,
)
from .feedback import Progress, running, tell
from .models import Model


@dataclass(frozen=True, repr=False)
class Herd:
    """The result of `simulate`."""

    fixes: GeoDataFrame
    centroid: GeoDataFrame
    model: Model


@checked
def simulate(
    preset: str | Model = "A",
    animals: int | None = None,
    fixes: int | None = None,
    persistence: float | None = None,
    seed: int = 1,
    progress: Progress = True,
) -> Herd:
    """A simulated herd from a preset, "A", "B", "reindeer" or "splitting", or from a model."""
    chosen = (
        preset._model
        if isinstance(preset, Model)
        else one_of("preset", preset, choices.PRESET_LABELS)
    )
    with running("Simulating", None, progress) as run:
        outcome = job.run_job(chosen, transform, animals, fixes, persistence, seed, run)
    tell(outcome)
    frames = [to_frame(outcome.table(name), outcome.plane) for name in ("fixes", "centroid")]
    return Herd(frames[0], frames[1], Model(outcome.herd.model))
