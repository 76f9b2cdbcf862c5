"""What either kind of simulation hands on to be mapped."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..common.arrays import Floats, Ints, Points
from ..common.errors import InputError
from ..tracks.fixes import Fixes
from .area import NAME
from .kernels import Kernels


@dataclass(frozen=True)
class Simulated:
    """A animals in R replicates, at H horizons."""

    animals: Ints
    start: Points  # (A,)
    seconds: Floats  # (A,) the time that horizons are counted from
    positions: Points  # (H, R, A)
    paths: Sequence[Points] | None  # by replicate, then animal
    kernels: list[Kernels] | None  # that the positions were drawn from, if they were
    notes: list[str]
    warnings: list[str]


def outside_warnings(fixes: Fixes, wanted: Ints, kept: Ints) -> list[str]:
    """Name the animals that an area has left out, or refuse if that is all of them."""
    outside = np.setdiff1d(wanted, kept)
    if len(outside) == len(wanted):
        raise InputError(
            f"No animal to forecast starts inside {NAME}. Check that its polygons cover the "
            "ground that the animals can use, and that its CRS is right."
        )
    warning = f"These animals start outside {NAME}, and are left out: {fixes.listed(outside)}."
    return [warning] * bool(len(outside))
