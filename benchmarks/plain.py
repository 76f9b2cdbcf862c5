"""The textbook forward algorithm, one fix at a time: the yardstick where LaMa is not installed.

It shares no code with the engine, so it also checks the engine's log-likelihood.
"""

from __future__ import annotations

import numpy as np
from scipy import stats

from ..engine.common.arrays import Floats, Points
from ..engine.hmm.model.parameters import Parameters


def plain_loglik(z: Points, centroid: Points, parameters: Parameters, gamma: Floats) -> float:
    """The two-state group model, for (A, T) positions with no gaps and no zero steps."""
    moves = np.diff(z)
    heading = np.angle(moves)
    off_target = heading - np.angle(centroid[1:] - z[:, :-1])
    misses = np.stack([off_target[:, 1:], np.diff(heading)], axis=-1)
    shape = (parameters.mean / parameters.sd) ** 2
    density = stats.gamma.pdf(np.abs(moves)[..., None], shape, scale=parameters.mean / shape)
    density[:, 1:] *= stats.vonmises.pdf(misses, parameters.kappa)
    total = 0.0
    for track in density:
        forecast = parameters.initial
        for row in track:
            joint = forecast * row
            total += np.log(joint.sum())
            forecast = joint / joint.sum() @ gamma
    return total
