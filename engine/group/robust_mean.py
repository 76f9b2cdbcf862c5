"""The robust mean: the minimum volume ellipsoid with its reweighting step, as in MASS::cov.rob."""

from __future__ import annotations

from functools import lru_cache
from itertools import combinations

import numpy as np

from ..common.arrays import Array, Bools, Floats, Ints, Points

EXHAUSTIVE_UP_TO = 32
SAMPLED_TRIPLES = 1500
BATCH = 24  # triples tried between updates of the best area
TIE = 1e-9


def robust_mean(points: Points, seed: int) -> Points:
    """The centre of each of S sets of n points, (S, n) to (S,).

    It is the plain mean for fewer than four points, or where they are degenerate.
    """
    count = points.shape[1]
    mean = points.mean(axis=1)
    if count < 4:
        return mean
    cover = (count + 3) // 2
    local = points - mean[:, None]
    scales = [np.subtract(*np.quantile(a, [0.75, 0.25], axis=1)) for a in (local.real, local.imag)]
    with np.errstate(all="ignore"):  # degenerate sets turn to NaN, and get the mean below
        scaled = local.real / scales[0][:, None] + 1j * (local.imag / scales[1][:, None])
        corners = np.zeros(points.shape, dtype=bool)
        np.put_along_axis(corners, _smallest_ellipse(scaled, cover, seed), True, axis=1)
        distance = _mahalanobis(scaled, corners)
        edge = np.partition(distance, cover - 1, axis=1)[:, cover - 1, None]
        distance = _mahalanobis(scaled, distance <= edge * (1 + TIE))
        # The chi-squared quantile with two degrees of freedom is -2 log(1 - p).
        widening = np.log(0.025) / np.log(1 - cover / count)
        kept = distance < np.quantile(distance, cover / count, axis=1, keepdims=True) * widening
        shift = (local * kept).sum(axis=1) / kept.sum(axis=1)
    return mean + np.where(np.isfinite(shift), shift, 0)


def values_per_set(count: int) -> int:
    """How many numbers the search holds for one set of `count` points."""
    return count * min(count * count // 2, 3 * SAMPLED_TRIPLES)


def _mahalanobis(points: Points, members: Bools) -> Floats:
    """Squared distances, up to a factor, from the members' mean; NaN if they lie on a line."""
    offset = points - ((points * members).sum(axis=1) / members.sum(axis=1))[:, None]
    x, y = offset.real, offset.imag
    xx, xy, yy = ((v * members).sum(axis=1, keepdims=True) for v in (x * x, x * y, y * y))
    determinant = xx * yy - xy * xy
    determinant[determinant <= 1e-12 * (xx + yy) ** 2] = np.nan
    return (yy * x * x - 2 * xy * x * y + xx * y * y) / determinant


@lru_cache(maxsize=64)
def _triples(count: int, seed: int) -> tuple[Ints, Ints, Ints]:
    """The triples to try, in random order; the pairs they use; and each triple's three pairs."""
    rng = np.random.default_rng(seed if count > EXHAUSTIVE_UP_TO else 0)
    if count > EXHAUSTIVE_UP_TO:
        triples = np.sort(rng.random((SAMPLED_TRIPLES, count)).argpartition(3)[:, :3])
    else:
        triples = rng.permutation(np.array(list(combinations(range(count), 3))))
    codes = triples[:, [0, 0, 1]] * count + triples[:, [1, 2, 2]]
    pairs, sides = np.unique(codes.ravel(), return_inverse=True)
    return triples, np.array(np.divmod(pairs, count)), sides.reshape(-1, 3)


def _squared_areas(points: Points, pairs: Ints) -> Array:
    """(pairs, n, S): the squared doubled area of the triangle of each pair with each point."""
    x, y = np.ascontiguousarray(points.real.T), np.ascontiguousarray(points.imag.T)
    areas = np.empty((pairs.shape[1], *x.shape), dtype=np.float32)
    for first in np.unique(pairs[0]):
        own = slice(*np.searchsorted(pairs[0], [first, first + 1]))
        dx, dy = (x - x[first]).astype(np.float32), (y - y[first]).astype(np.float32)
        np.multiply(dx[pairs[1, own], None], dy, out=areas[own])
        areas[own] -= dy[pairs[1, own], None] * dx
    return np.square(areas, out=areas)


def _smallest_ellipse(points: Points, cover: int, seed: int) -> Ints:
    """(S, 3): the triple whose ellipse covers `cover` points with the least area.

    A point's Mahalanobis distance from a triangle of doubled area D is 2 (Q / D² - 1/3), where Q
    sums the squared doubled areas that it makes with the three sides. Those are shared between
    triples, so a distance costs two additions. A triple can only beat the best so far if `cover`
    points lie within a known bound, and counting them spares nearly every selection.
    """
    triples, pairs, sides = _triples(points.shape[1], seed)
    areas = _squared_areas(points, pairs)
    counter = np.min_scalar_type(points.shape[1])
    best = np.full(len(points), np.inf, dtype=np.float32)
    winner = np.zeros(len(points), dtype=np.int64)
    for start in range(0, len(triples), BATCH):
        side = sides[start : start + BATCH]
        total = areas[side[:, 0]]
        squared = total[np.arange(len(side)), triples[start : start + BATCH, 2]]
        total += areas[side[:, 1]]
        total += areas[side[:, 2]]
        size = np.sqrt(np.where(squared > 1e-12, squared, np.float32(np.nan)))
        within = (total <= (best * size + squared / 3)[:, None]).view(np.uint8)
        hopeful = np.nonzero(within.sum(axis=1, dtype=counter) >= cover)
        edge = np.partition(total[hopeful[0], :, hopeful[1]], cover - 1, axis=1)[:, cover - 1]
        area = np.full(size.shape, np.inf, dtype=np.float32)
        area[hopeful] = (edge - squared[hopeful] / 3) / size[hopeful]
        least = area.min(axis=0)
        winner = np.where(least < best, start + area.argmin(axis=0), winner)
        best = np.minimum(best, least)
    return triples[winner]
