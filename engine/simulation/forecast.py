"""Forecasting where the animals will be."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from ..common import limits, words
from ..common.arrays import Floats, Ints, Points, dot, spans, unit
from ..common.choices import DEFAULT_HORIZONS
from ..common.errors import InputError
from ..common.progress import SILENT, Runner
from ..common.table import Table
from ..group.centroid import LAYER, CentroidSettings
from ..hmm.model.analysis import Analysis
from ..hmm.model.covariates import DAILY, DISTANCE
from ..hmm.model.model import Model
from ..hmm.states.apply import apply
from ..hmm.states.decode import Decoded, decode
from ..tracks.fixes import Fixes
from ..tracks.grid import Tracks
from .centroid_motion import History, MotionSettings, make_motion
from .density import LEVELS, Band, Grid, bandwidth, check_cell_size, kernel_density, make_grid
from .replicates import Plan, simulate
from .walk import Walkers

DAY = 86400.0


@dataclass(frozen=True)
class ForecastSettings:
    """What to forecast. Horizons are in days."""

    horizons: Sequence[float] = DEFAULT_HORIZONS
    replicates: int = 50
    start: str = "last"
    motion: MotionSettings = field(default_factory=MotionSettings)
    cell_size: float | None = None
    paths: bool = False
    seed: int = 1


@dataclass(frozen=True)
class Forecast:
    """Simulated positions of A animals in R replicates, at H horizons."""

    analysis: Analysis
    horizons: list[float]
    animals: Ints
    seconds: Floats  # (H, A) the time of each horizon
    positions: Points  # (H, R, A)
    paths: Points | None  # (R, A, steps + 1)
    bands: list[Band]
    notes: list[str]
    warnings: list[str]

    def _who(self, times: int) -> dict:
        replicates, animals = self.positions.shape[1:]
        who = self.analysis.tracks.fixes.animal_columns(np.tile(self.animals, replicates * times))
        replicate = np.tile(np.repeat(np.arange(1, replicates + 1), animals), times)
        return {**who, "replicate": replicate}

    def points_table(self) -> Table:
        """Every animal's position in every replicate at every horizon."""
        horizon = np.repeat(self.horizons, self.positions[0].size)
        time = Table.times(np.broadcast_to(self.seconds[:, None], self.positions.shape).ravel())
        columns = {**self._who(len(self.horizons)), "horizon": horizon, "time": time}
        return Table(columns, self.positions.ravel())

    def contours(
        self, trace: Callable[[Band, float], list[Points]]
    ) -> tuple[Table, list[list[Points]]]:
        """A row for each horizon and level, with its rings in the layer's CRS.

        `trace` gives the closed lines around a level's area. A ring within another is a hole.
        """
        plane = self.analysis.tracks.fixes.plane
        cases = [(band, level) for band in self.bands for level in LEVELS]
        columns = {
            "horizon": np.repeat(self.horizons, len(LEVELS)),
            "level": np.array([level for _, level in cases]),
            "area_km2": np.array([band.area(level) for band, level in cases]),
        }
        return Table(columns), [list(map(plane.leave_joined, trace(*case))) for case in cases]

    def paths_table(self) -> Table:
        """Every simulated path, if the settings asked for them."""
        if self.paths is None:
            raise InputError("The forecast kept no paths. Run it again and ask for them.")
        breaks = np.arange(0, self.paths.size + 1, self.paths.shape[2])
        return Table(self._who(1), self.paths.ravel(), breaks)


def parse_horizons(text: str) -> list[float]:
    """Days from text such as "9.4, 50, 200"."""
    try:
        return [float(part) for part in re.split(r"[,;\s]+", text) if part]
    except ValueError:
        raise InputError(
            f'HORIZONS is "{text}". Give days as numbers with commas between them, and a point '
            "for decimals, such as 9.4, 50, 200."
        ) from None


def forecast(
    model: Model,
    tracks: Tracks,
    settings: ForecastSettings,
    layer: Fixes | None = None,
    run: Runner = SILENT,
) -> Forecast:
    """Simulate every animal onwards. All animals of a herd share each replicate's centroid."""
    horizons, steps = _checked(model, tracks, settings)
    warnings = []
    if layer is None and model.centroid.method == LAYER and model.needs_centroid:
        model = replace(model, centroid=CentroidSettings())
        warnings.append(
            "The model was fitted to a centroid layer, and none is given here, so the forecast "
            "starts from the robust mean. Set CENTROID to start from your own."
        )
    analysis = apply(model, tracks, layer, run.part(0, 0.1))
    decoded = decode(analysis, run.part(0.1, 0.15))
    rows = _start_rows(decoded, settings.start == "last")
    herds, herd = np.unique(tracks.herd[rows], return_inverse=True)
    walkers, herd_seconds = _walkers(decoded, rows, herd, settings.start == "last")
    warnings += _start_warnings(tracks, rows, walkers, analysis.centroid.leaders)
    notes, motion = _covariate_notes(model), None
    if model.needs_centroid:
        history = History.of(analysis, herds, herd_seconds)
        motion, note = make_motion(
            analysis, history, settings.motion, steps[-1], run.part(0.15, 0.3)
        )
        notes.append(note)
    plan = Plan(walkers, herd, motion, steps, settings.paths)
    positions, centroids, paths = simulate(
        plan, settings.replicates, settings.seed, run.part(0.3, 0.9)
    )
    if motion is not None:
        start = history.z[history.first][herd]
        warnings += _lag_warning(
            model, positions[-1], centroids[-1], walkers.z, start, horizons[-1]
        )
    widths = [bandwidth(points) for points in positions]
    grid = make_grid(positions, widths, settings.cell_size)
    tasks = [(points.ravel(), width) for points, width in zip(positions, widths)]
    bands = run.part(0.9, 1).map(partial(_band, grid), tasks)
    seconds = walkers.seconds + model.interval * np.array(steps)[:, None]
    animals = tracks.animal[rows]
    return Forecast(analysis, horizons, animals, seconds, positions, paths, bands, notes, warnings)


def _band(grid: Grid, task: tuple[Points, complex], run: Runner) -> Band:
    return kernel_density(*task, grid)


def _checked(
    model: Model, tracks: Tracks, settings: ForecastSettings
) -> tuple[list[float], list[int]]:
    """The horizons in order, and the nearest whole number of steps to each."""
    horizons = sorted({float(days) for days in settings.horizons})
    if not horizons or not all(0 < days < np.inf for days in horizons):
        raise InputError(
            "HORIZONS must be one or more numbers of days above zero, such as 1, 7, 30."
        )
    if settings.replicates < 1:
        raise InputError(f"REPLICATES is {settings.replicates}. Give 1 or more; 50 is usual.")
    check_cell_size(settings.cell_size)
    walkers = len(tracks.fixes.names) * settings.replicates
    longest = horizons[-1] * DAY / model.interval
    limits.HORIZONS.check(len(horizons), "The forecast")
    limits.SIMULATED_STEPS.check(walkers * longest, "The forecast")
    limits.POSITIONS.check(walkers * len(horizons), "The forecast")
    limits.PATH_VERTICES.check(walkers * longest * settings.paths, "The forecast")
    return horizons, [max(1, round(days * DAY / model.interval)) for days in horizons]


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


def _walkers(decoded: Decoded, rows: Ints, herd: Ints, last: bool) -> tuple[Walkers, Floats]:
    """The animals at their start, and each herd's starting time."""
    analysis = decoded.analysis
    tracks, seen = analysis.tracks, analysis.observations
    times = tracks.slot_time(tracks.herd[rows], tracks.slot[rows])
    seconds = np.array([times[own].max() if last else times[own].min() for own in spans(herd)])
    walkers = Walkers.fresh(analysis.model, seen.z[rows], 0.0, seen.site)
    if seen.design is not None:
        means = [seen.design[:, own].mean(axis=1) for own in spans(tracks.animal)]
        walkers = replace(walkers, design=np.array(means)[tracks.animal[rows]].T)
    heading, shares = seen.previous[rows], decoded.probabilities[:, rows]
    return replace(walkers, heading=heading, shares=shares, seconds=seconds[herd]), seconds


def _start_warnings(
    tracks: Tracks, rows: Ints, walkers: Walkers, leaders: tuple[int, ...]
) -> list[str]:
    fixes, warnings = tracks.fixes, []
    stale = np.abs(tracks.seconds[rows] - walkers.seconds) > max(DAY, 3 * tracks.interval)
    idle = np.setdiff1d(np.arange(len(fixes.names)), [*tracks.animal[rows], *leaders])
    for animals, what in (
        (tracks.animal[rows[stale]], "start from a fix that is over a day from the herd's start"),
        (idle, "have no steps, and are left out of the forecast"),
    ):
        if len(animals):
            warnings.append(f"These animals {what}: {fixes.listed(animals)}.")
    return warnings


def _covariate_notes(model: Model) -> list[str]:
    treatments = {
        DAILY: "is recomputed at each step",
        DISTANCE: "is recomputed at each step, and kept within the fitted range",
    }
    held = "is held at each animal's own mean"
    return [f'Covariate "{c.name}" {treatments.get(c.source, held)}.' for c in model.covariates]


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
