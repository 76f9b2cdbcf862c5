"""The report of the time-shift test."""

from __future__ import annotations

from ...engine.common.progress import SILENT, Runner
from ...engine.group.attraction import Attraction
from ...engine.jobs.attraction import AttractionOutcome
from .drawing import GREY, label_axes, panels, png
from .page import render


def page(outcome: AttractionOutcome, run: Runner = SILENT) -> str:
    """The report."""
    attraction = outcome.attraction
    fixes = attraction.tracks.fixes
    verdicts = [(fixes.full_name(animal), v) for animal, v in attraction.animals.items()]
    return render(
        "attraction.html",
        outcome,
        place=fixes.place,
        attraction=attraction,
        verdicts=[("All together", attraction.group), *verdicts],
        picture=_shifts(attraction),
    )


def _shifts(attraction: Attraction) -> str:
    """The true statistic against its values under the time shifts."""
    figure, ((panel,),) = panels(1, 1, 2.8)
    panel.hist(attraction.null, 30, color=GREY, label="Shifted in time")
    panel.axvline(attraction.group.cosine, color="#a80f22", linewidth=2, label="As recorded")
    panel.legend(frameon=False, fontsize=9)
    label_axes(panel, "Mean cosine between heading and the way to the others", "Shifts")
    return png(figure)
