"""The plain simulation: the fitted model's animals behind one path of their centroid."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..common import words
from ..common.arrays import Floats, Ints, Points, dot, spans, unit
from ..common.errors import InputError
from ..common.progress import SILENT, Runner
from ..hmm.model.analysis import Analysis
from ..hmm.model.model import Model
from ..hmm.states.decode import Decoded, decode
from ..tracks.grid import Tracks
from .centroid_motion import History, make_motion
from .launch import SLACK, walkers_at
from .replicates import Plan, simulate
from .settings import ANIMALS, DAY, ForecastSettings
from .simulated import Simulated, outside_warnings


def simulate_plain(
    analysis: Analysis,
    settings: ForecastSettings,
    steps: list[int],
    chosen: tuple[int, ...] | None = None,
    run: Runner = SILENT,
) -> Simulated:
    """Simulate every animal onwards. Those that follow one centroid share its path."""
    model, tracks, area = analysis.model, analysis.tracks, settings.area
    decoded = decode(analysis, run.part(0, 0.05))
    rows = _start_rows(decoded, settings.start == "last")
    seconds = _start_times(tracks, rows, settings.start == "last")
    warnings = _start_warnings(tracks, rows, seconds, analysis.centroid.leaders)
    wanted = _wanted(tracks, rows, chosen)
    z = tracks.z[rows] if area is None else area.entered(tracks.z[rows], SLACK)
    rows, seconds, z = (own[np.isfinite(z)] for own in (rows, seconds, z))
    warnings += outside_warnings(tracks.fixes, wanted, tracks.animal[rows])
    walkers = walkers_at(model, decoded, rows, z, analysis.observations.site)
    notes, motion, unit_of = [], None, np.zeros(len(rows), dtype=np.int64)
    if model.needs_centroid:
        history, unit_of = History.of(analysis, rows, seconds)
        motion, note = make_motion(
            analysis, history, settings.motion, steps[-1], run.part(0.05, 0.2)
        )
        notes.append(note)
    plan = Plan(replace(walkers, seconds=seconds), unit_of, motion, steps, settings.paths, area)
    positions, centroids, paths = simulate(
        plan, settings.replicates, settings.seed, run.part(0.2, 1)
    )
    if motion is not None:
        start, days = history.z[history.first][unit_of], max(settings.horizons)
        warnings += _lag_warning(model, positions[-1], centroids[-1], z, start, days)
    own = np.isin(tracks.animal[rows], wanted)
    lines = None if paths is None else list(paths[:, own].reshape(-1, steps[-1] + 1))
    who = (tracks.animal[rows][own], z[own], seconds[own])
    return Simulated(*who, np.compress(own, positions, axis=2), lines, None, notes, warnings)


def _wanted(tracks: Tracks, rows: Ints, chosen: tuple[int, ...] | None) -> Ints:
    wanted = tracks.animal[rows] if chosen is None else np.intersect1d(tracks.animal[rows], chosen)
    if not len(wanted):
        raise InputError(
            f"{ANIMALS} names only the leader, or animals with no steps, and the plain simulation "
            "has none of those. Choose others."
        )
    return wanted


def _start_rows(decoded: Decoded, last: bool) -> Ints:
    """Each animal's last or first fix, among bursts with steps: a stray date is no start."""
    analysis = decoded.analysis
    moving = np.add.reduceat(np.isfinite(analysis.observations.step), analysis.tracks.bursts)
    rows = decoded.rows[moving[decoded.burst - 1] > 0]
    if not len(rows):
        raise InputError(
            f"{analysis.tracks.fixes.place} has no steps besides the leader's. Choose a layer "
            "with the animals that follow."
        )
    return rows[
        [own.stop - 1 if last else own.start for own in spans(analysis.tracks.animal[rows])]
    ]


def _start_times(tracks: Tracks, rows: Ints, last: bool) -> Floats:
    """For each animal, the time at which its herd starts."""
    herd = np.unique(tracks.herd[rows], return_inverse=True)[1]
    times = tracks.slot_time(tracks.herd[rows], tracks.slot[rows])
    return np.array([times[own].max() if last else times[own].min() for own in spans(herd)])[herd]


def _start_warnings(
    tracks: Tracks, rows: Ints, seconds: Floats, leaders: tuple[int, ...]
) -> list[str]:
    fixes, warnings = tracks.fixes, []
    stale = np.abs(tracks.seconds[rows] - seconds) > max(DAY, 3 * tracks.interval)
    idle = np.setdiff1d(np.arange(len(fixes.names)), [*tracks.animal[rows], *leaders])
    for animals, what in (
        (tracks.animal[rows[stale]], "start from a fix that is over a day from the herd's start"),
        (idle, "have no steps, and are left out of the forecast"),
    ):
        if len(animals):
            warnings.append(f"These animals {what}: {fixes.listed(animals)}.")
    return warnings


def _lag_warning(
    model: Model, z: Points, centroid: Points, z_start: Points, start: Points, days: float
) -> list[str]:
    """Warn if the herd as a whole has fallen behind, by more than its own scatter explains."""
    if not any(kind.follows for kind in model.kinds):
        return []
    travel = centroid - start
    moved = float(np.abs(travel).mean())
    behind = np.nan_to_num(dot(centroid - z, unit(travel)))
    lag = behind.mean() - np.abs(start - z_start).mean()
    scatter = np.std(behind - behind.mean(axis=1, keepdims=True) * (z.shape[1] > 1))
    if not lag > max(0.2 * moved, 2 * scatter, 5 * model.parameters.mean.max()):
        return []
    return [
        f"The herd cannot keep up with its centroid: after {days:g} days the centroid has moved "
        f"{words.distance(moved)}, and the animals are {words.distance(behind.mean())} "
        "behind it. Their attraction is too weak for that speed, so the map shows where they "
        "lag, not where the centroid is."
    ]
