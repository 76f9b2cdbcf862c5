"""Compute centroid."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from .base import Algorithm
from .layers import declare
from .layers.job import Job

if TYPE_CHECKING:
    from ..engine.centroid import Centroid
    from ..engine.progress import Runner
    from ..engine.tracks import Tracks

CENTROID_FIELDS = (
    "A point for each time slot: time, group, n_animals, spread (the animals' median distance "
    "from it, in metres) and, if model-based, se (its standard error, in metres)."
)


def write_centroid(job: Job, name: str, tracks: Tracks, centroid: Centroid, run: Runner) -> None:
    """Write a styled centroid layer."""
    from ..engine.centroid import centroid_table
    from ..ui import styles
    from .layers.writing import write_table

    style = partial(styles.centroid, interval=tracks.interval)
    write_table(job, name, centroid_table(tracks, centroid), run, tracks.fixes.plane, style)


class ComputeCentroid(Algorithm):
    ID = "computecentroid"
    TITLE = "1. Compute centroid"
    HELP = """Finds the centre of the herd at each time, from the GPS fixes of animals tracked
    together.

    The fixes are first put on a regular time grid, whose interval is detected. Positions are never
    interpolated, and a time with fewer than two animals has no centroid.

    The robust mean follows the core of the herd and ignores stragglers. Use the leader if you know
    that one collared animal leads.

    This step is for looking: Fit group HMM computes the same centroid by itself."""

    def declare(self) -> list[declare.Parameter]:
        return [
            *declare.tracks(),
            *declare.centroid_method(),
            *declare.advanced(declare.seed()),
            declare.sink("OUTPUT", "Herd centroid", CENTROID_FIELDS, declare.POINTS),
        ]

    def work(self, job: Job) -> None:
        from ..engine.analysis import find_centroid
        from ..engine.summary import summarise
        from .layers.reading import read_centroid_settings, read_tracks

        tracks, _ = read_tracks(job, job.run.part(0, 0.4))
        job.use_threads(len(tracks.slot))
        settings = read_centroid_settings(job)
        centroid = find_centroid(tracks, settings, job.seed, job.run.part(0.4, 0.9))
        job.tell(summarise(tracks))
        job.warn(centroid.warnings)
        write_centroid(job, "OUTPUT", tracks, centroid, job.run.part(0.9, 1))
