"""A model together with the data that it is applied to."""

from __future__ import annotations

from dataclasses import dataclass

from ...group.centroid import (
    Centroid,
)
from ...tracks.grid import Tracks
from .model import Model
from .observations import Observations


@dataclass(frozen=True)
class Analysis:
    """A model together with the data that it is applied to."""

    model: Model
    tracks: Tracks
    centroid: Centroid
    observations: Observations
    warnings: tuple[str, ...] = ()
