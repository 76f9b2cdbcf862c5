"""Everything that a report says about a fit."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass

from .analysis import Analysis
from .attraction import Attraction, time_shift_test
from .centroid import LAYER
from .decode import Decoded, decode
from .errors import InputError
from .kinds import aims_at
from .progress import SILENT, Runner
from .summary import Summary, summarise


@dataclass(frozen=True)
class Findings:
    """A fit with its checks."""

    decoded: Decoded
    summary: Summary
    delta_aic: float | None  # positive favours the group model
    attraction: Attraction | None


def account(analysis: Analysis) -> Summary:
    """The summary of an analysis's data, with every warning that it has raised."""
    centroid = analysis.centroid
    computed = analysis.model.needs_centroid and centroid.settings.method not in (LAYER, "leader")
    summary = summarise(analysis.tracks, as_group=computed)
    own = centroid.warnings if analysis.model.needs_centroid else ()
    return Summary(summary.facts, [*summary.warnings, *own, *analysis.warnings])


def examine(
    analysis: Analysis, summary: Summary, delta_aic: float | None, run: Runner = SILENT
) -> Findings:
    """Decode a fit, and test the attraction if the model has any."""
    decoded, attraction = decode(analysis, run.part(0, 0.3)), None
    if aims_at(analysis.model.kinds, "centroid"):
        # One animal that follows a centroid layer has nobody to be tested against.
        with suppress(InputError):
            attraction = time_shift_test(
                analysis.tracks, seed=analysis.model.seed, run=run.part(0.3, 1)
            )
    return Findings(decoded, summary, delta_aic, attraction)
