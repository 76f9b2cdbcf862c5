"""Test attraction."""

from __future__ import annotations

from dataclasses import dataclass

from ..common.progress import SILENT, Runner
from ..group.attraction import Attraction, time_shift_test
from ..tracks.grid import Tracks
from .outcome import Outcome
from .summary import summarise


@dataclass(frozen=True)
class AttractionOutcome(Outcome):
    """Table: animals."""

    attraction: Attraction


def run_job(
    tracks: Tracks, shifts: int = 199, seed: int = 1, run: Runner = SILENT
) -> AttractionOutcome:
    """Test whether the animals follow each other."""
    result, summary = time_shift_test(tracks, shifts, seed, run), summarise(tracks)
    numbers = {"P_VALUE": result.group.p_value, "EFFECT": result.group.effect}
    notes, tables = [result.group.sentence], {"animals": result.table}
    return AttractionOutcome(summary.facts, notes, summary.warnings, tables, numbers, result)
