"""Array types and small array tools.

Positions and directions are complex numbers, x + iy, so a step is a difference, its length is
`abs`, and a turn is a product. Missing is NaN. Axes: N rows, K states, M moments, P parameters.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    from numpy.typing import NDArray

    Floats = NDArray[np.float64]
    Ints = NDArray[np.int64]
    Bools = NDArray[np.bool_]
    Points = NDArray[np.complex128]
    Array = NDArray[Any]
else:  # NumPy 1.20 has no NDArray
    Floats = Ints = Bools = Points = Array = np.ndarray

NOWHERE = complex(np.nan, np.nan)


def unit(vectors: Points) -> Points:
    """Vectors scaled to length one; NaN where they are missing or zero."""
    length = np.abs(vectors)
    return vectors * (1 / np.where(length > 0, length, np.nan))


def dot(first: Points, second: Points) -> Floats:
    """The dot product: for unit vectors, the cosine of the angle between them."""
    return first.real * second.real + first.imag * second.imag


def take(values: Array, index: Ints) -> Array:
    """`values[index]`, with NaN where the index is -1."""
    return np.append(values, NOWHERE if np.iscomplexobj(values) else np.nan)[index]


def run_starts(*keys: Array) -> Bools:
    """True at the first element of each run of equal keys."""
    starts = np.zeros(len(keys[0]), dtype=bool)
    starts[:1] = True
    for key in keys:
        starts[1:] |= key[1:] != key[:-1]
    return starts


def spans(keys: Array) -> list[slice]:
    """A slice for each run of equal keys."""
    edges = [*np.flatnonzero(run_starts(keys)).tolist(), len(keys)]
    return [slice(start, stop) for start, stop in zip(edges, edges[1:])]


def stable_order(keys: Ints) -> Ints:
    """The stable argsort of whole numbers from 0. Below 2¹⁶, NumPy does it in linear time."""
    small = keys.max(initial=0) < 2**16
    return np.argsort(keys.astype(np.uint16) if small else keys, kind="stable")


def nearest(ordered: Array, wanted: Array) -> Ints:
    """The index of the element of sorted `ordered` that is nearest to each of `wanted`."""
    return np.searchsorted((ordered[1:] + ordered[:-1]) / 2, wanted)


def median_point(points: Points) -> complex:
    """The coordinate-wise median of the points that are not missing."""
    known = points[np.isfinite(points)]
    return complex(np.median(known.real), np.median(known.imag))
