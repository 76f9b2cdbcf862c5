"""Decoding: the states behind the steps, and the tables made from them."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...common import scan
from ...common.arrays import Array, Floats, Ints, run_starts, take
from ...common.progress import SILENT, Runner
from ...common.table import Table
from ...tracks.fixes import Status
from ..model.analysis import Analysis
from ..model.kinds import following_states, state_names
from ..model.likelihood import Likelihood
from .residuals import pseudo_residuals


@dataclass(frozen=True)
class Decoded:
    """The states of an analysis's N rows."""

    analysis: Analysis
    states: Ints  # Viterbi, from 0
    probabilities: Floats  # (K, N), given the whole burst
    predicted: Floats  # (K, N), given the rows before

    @cached_property
    def residuals(self) -> tuple[Floats, Floats]:
        """The step and angle pseudo-residuals."""
        return pseudo_residuals(self.analysis.model, self.analysis.observations, self.predicted)

    @cached_property
    def rows(self) -> Ints:
        """The rows that have a fix and are no leader's."""
        tracks = self.analysis.tracks
        leading = np.isin(tracks.animal, self.analysis.centroid.leaders)
        return np.flatnonzero((tracks.source >= 0) & ~leading)

    @cached_property
    def distance(self) -> Floats:
        """Metres from each fix to the herd's centroid."""
        tracks = self.analysis.tracks
        return np.abs(tracks.z - take(self.analysis.centroid.path, tracks.moments.of_row))

    @cached_property
    def burst(self) -> Ints:
        """The burst of each of `rows`."""
        return np.searchsorted(self.analysis.tracks.bursts, self.rows, side="right")


def decode(analysis: Analysis, run: Runner = SILENT) -> Decoded:
    """The most likely states, and their probabilities."""
    parameters = analysis.model.parameters
    likelihood = Likelihood(analysis.observations, analysis.model.layout)
    blocks, density = likelihood.blocks, likelihood.log_density(parameters)
    gamma = likelihood.transitions(parameters)
    run(0.3)
    states = scan.viterbi(blocks, density, gamma, parameters.initial)
    run(0.7)
    filtered = scan.forward(blocks, density, gamma, parameters.initial)
    predicted = scan.forecast(blocks, filtered, gamma, parameters.initial)
    smoothed = np.minimum(scan.backward(filtered, gamma)[0], 1)
    return Decoded(analysis, states, blocks.gather(smoothed), blocks.gather(predicted))


def _state_columns(decoded: Decoded, states: Ints) -> dict[str, Array]:
    names = state_names(decoded.analysis.model.kinds)
    return {"state": Table.states(states), "state_name": Table.texts(names, states)}


def _animal_columns(decoded: Decoded, rows: Ints) -> dict[str, Array]:
    tracks = decoded.analysis.tracks
    return tracks.fixes.animal_columns(tracks.animal[rows])


def fixes_table(decoded: Decoded) -> Table:
    """The added fields of every input row, in the input's order."""
    tracks, observations = decoded.analysis.tracks, decoded.analysis.observations
    row = np.full(len(tracks.status), -1)
    row[tracks.source[decoded.rows]] = decoded.rows
    status = np.where((row < 0) & (tracks.status == Status.OK), Status.LEADER, tracks.status)
    numbers = {
        **{f"p_state{state}": p for state, p in enumerate(decoded.probabilities, 1)},
        "step": observations.step,
        "turn": observations.turn,
        "c_dist": decoded.distance,
        "res_step": decoded.residuals[0],
        "res_angle": decoded.residuals[1],
    }
    return Table(
        {
            **_state_columns(decoded, np.append(decoded.states, -1)[row]),
            **{name: take(values, row) for name, values in numbers.items()},
            "status": Table.texts([reason.text for reason in Status], status),
        }
    )


def steps_table(decoded: Decoded) -> Table:
    """A line for each step that counts."""
    tracks, step = decoded.analysis.tracks, decoded.analysis.observations.step
    rows = np.flatnonzero(np.isfinite(step))
    columns = {
        **_animal_columns(decoded, rows),
        "time": Table.times(tracks.seconds[rows]),
        "end": Table.times(tracks.seconds[rows + 1]),
        **_state_columns(decoded, decoded.states[rows]),
        "step": step[rows],
    }
    vertices = tracks.z[rows[:, None] + [0, 1]].ravel()
    return Table(columns, vertices, np.arange(0, len(vertices) + 1, 2))


def bouts_table(decoded: Decoded) -> Table:
    """A line for each run of one state. It ends where the next begins; `duration` is in hours."""
    tracks, rows, burst = decoded.analysis.tracks, decoded.rows, decoded.burst
    first = np.flatnonzero(run_starts(burst, decoded.states[rows]))
    after = np.append(first[1:], len(rows))
    last = np.where(np.append(burst, -1)[after] == burst[first], after, after - 1)
    start, end = tracks.seconds[rows[first]], tracks.seconds[rows[last]]
    columns = {
        **_animal_columns(decoded, rows[first]),
        **_state_columns(decoded, decoded.states[rows[first]]),
        "start": Table.times(start),
        "end": Table.times(end),
        "duration": (end - start) / 3600,
        "n_fixes": after - first,
        "max_c_dist": np.fmax.reduceat(decoded.distance[rows], first),
    }
    size = np.maximum(last - first + 1, 2)
    breaks = np.append(0, np.cumsum(size))
    vertex = np.arange(breaks[-1]) + np.repeat(first - breaks[:-1], size)
    return Table(columns, tracks.z[rows[np.minimum(vertex, np.repeat(last, size))]], breaks)


def budget_table(decoded: Decoded) -> Table:
    """Each animal's share of fixes in each state, and how often it left the group.

    In a model with no state that follows the group, a departure is a switch out of state 1.
    """
    kinds, rows = decoded.analysis.model.kinds, decoded.rows
    states = decoded.states[rows]
    first = np.flatnonzero(run_starts(decoded.analysis.tracks.animal[rows]))
    count = np.diff(first, append=len(rows))
    following = np.isin(states, following_states(kinds))
    departs = np.roll(following, 1) & ~following & ~run_starts(decoded.burst)
    shares = np.add.reduceat(states == np.arange(len(kinds))[:, None], first, axis=1, dtype=int)
    return Table(
        {
            **_animal_columns(decoded, rows[first]),
            "n_fixes": count,
            **{f"share{state}": share / count for state, share in enumerate(shares, 1)},
            "departures": np.add.reduceat(departs, first, dtype=int),
        }
    )
