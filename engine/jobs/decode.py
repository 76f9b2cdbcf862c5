"""Decode states."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

from ..common.progress import SILENT, Runner
from ..hmm.model.model import Model
from ..hmm.states.apply import apply
from ..hmm.states.decode import Decoded, bouts_table, budget_table, decode, fixes_table, steps_table
from ..tracks.fixes import Fixes
from ..tracks.grid import Tracks
from .outcome import Outcome
from .summary import account

TABLES = {"fixes": fixes_table, "steps": steps_table, "bouts": bouts_table, "budget": budget_table}


@dataclass(frozen=True)
class DecodeOutcome(Outcome):
    """Tables: those of TABLES."""

    decoded: Decoded


def run_job(
    model: Model, tracks: Tracks, layer: Fixes | None = None, run: Runner = SILENT
) -> DecodeOutcome:
    """Find the state behind each step. `layer` is the user's own centroid."""
    analysis = apply(model, tracks, layer, run.part(0, 0.7))
    decoded, summary = decode(analysis, run.part(0.7, 1)), account(analysis)
    tables = {name: partial(make, decoded) for name, make in TABLES.items()}
    return DecodeOutcome(summary.facts, [], summary.warnings, tables, {}, decoded)
