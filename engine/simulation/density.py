"""Kernel densities of forecast positions, on one grid for all horizons."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import fft

from ..common import limits
from ..common.arrays import Array, Floats, Points
from ..common.errors import InputError

LEVELS = (50, 95)
REACH = 4.0  # bandwidths at which a kernel is cut off
FEWEST_CELLS, MOST_CELLS = 250, 1500  # along the longer side, when the cell size is chosen here
EMPTY = 1e-4  # of a band's peak


@dataclass(frozen=True)
class Grid:
    """Square cells, with row 0 in the north."""

    west: float
    north: float
    cell: float  # metres
    columns: int
    rows: int

    @property
    def geotransform(self) -> tuple[float, ...]:
        """The grid as GDAL describes it."""
        return (self.west, self.cell, 0.0, self.north, 0.0, -self.cell)

    @property
    def cell_km2(self) -> float:
        """The area of one cell."""
        return (self.cell / 1000) ** 2


@dataclass(frozen=True)
class Band:
    """One horizon's probability per km², in the window of the grid where it is not zero."""

    grid: Grid
    row: int
    column: int
    values: Array  # float32, with a border of zeros

    @property
    def window(self) -> Grid:
        """The part of the grid that `values` covers."""
        grid, (rows, columns) = self.grid, self.values.shape
        west, north = grid.west + self.column * grid.cell, grid.north - self.row * grid.cell
        return Grid(west, north, grid.cell, columns, rows)

    def full(self) -> Array:
        """The values on the whole grid."""
        full = np.zeros((self.grid.rows, self.grid.columns), dtype=np.float32)
        rows, columns = self.values.shape
        full[self.row : self.row + rows, self.column : self.column + columns] = self.values
        return full

    def threshold(self, level: float) -> float:
        """The density above which `level` per cent of the probability lies."""
        ordered = np.sort(self.values[self.values > 0])[::-1].astype(float)
        mass = np.cumsum(ordered)
        return float(ordered[np.searchsorted(mass, mass[-1] * level / 100)]) * (1 - 1e-6)

    def area(self, level: float) -> float:
        """The km² that hold the densest `level` per cent."""
        return float((self.values >= self.threshold(level)).sum()) * self.grid.cell_km2


def bandwidth(positions: Points) -> complex:
    """The kernel's sd along x and y, for (R replicates, A animals) positions.

    Scott's rule on each animal's own scatter, so that distant animals or herds do not blur each
    other. Animals that share a centroid path are not independent, and count for less.
    """
    replicates, animals = positions.shape
    scatter = positions - (positions.mean(axis=0) if replicates > 1 else positions.mean())
    shared, total = np.var(scatter.mean(axis=1)), np.var(scatter)
    worth = np.clip(total / shared, 1, animals) if shared > 0 else animals
    # The mean absolute deviation gives the same sd for a normal, and is kinder to long tails.
    sd = np.sqrt(np.pi / 2) * complex(np.abs(scatter.real).mean(), np.abs(scatter.imag).mean())
    return complex(sd * (replicates * worth) ** (-1 / 6))


def check_cell_size(cell: float | None) -> None:
    """Refuse a cell size that is no length."""
    if cell is not None and not 0 < cell <= 1e7:
        raise InputError(f"CELL_SIZE is {cell:g}. Give a length in metres, or leave it unset.")


def make_grid(positions: Points, widths: list[complex], cell: float | None) -> Grid:
    """A grid that holds the kernels of all (horizons, R, A) positions."""
    margin = REACH * np.array(widths)[:, None, None]
    low, high = positions - margin, positions + margin
    west, south, east, north = low.real.min(), low.imag.min(), high.real.max(), high.imag.max()
    if cell is None:
        side, finest = max(east - west, north - south, 1.0), min(map(abs, widths)) / 5
        cell = float(f"{np.clip(finest, side / MOST_CELLS, side / FEWEST_CELLS):.2g}")
    border = 8  # cells: room for the narrowest kernel and a rim of zeros
    columns, rows = (np.ceil(size / cell) + 2 * border for size in (east - west, north - south))
    limits.CELLS.check(columns * rows, "The density raster")
    west, north = (np.floor(west / cell) - border) * cell, (np.ceil(north / cell) + border) * cell
    return Grid(float(west), float(north), cell, int(columns), int(rows))


def kernel_density(points: Points, width: complex, grid: Grid) -> Band:
    """A Gaussian kernel density: points are binned, then smoothed by FFT."""
    cells = np.array([grid.north - points.imag, points.real - grid.west]) / grid.cell - 0.5
    sigma = np.maximum(np.array([width.imag, width.real]) / grid.cell, 0.5)
    reach = np.ceil(REACH * sigma).astype(int)
    corner = np.floor(cells.min(axis=1)).astype(int) - reach - 1
    rows, columns = np.floor(cells.max(axis=1)).astype(int) + reach + 3 - corner
    shape = (fft.next_fast_len(rows), fft.next_fast_len(columns, real=True))
    spectrum = fft.rfft2(_binned(cells - corner[:, None], shape))
    spectrum *= fft.fft(_kernel(sigma[0], reach[0], shape[0])).real[:, None]
    spectrum *= fft.rfft(_kernel(sigma[1], reach[1], shape[1])).real
    values = fft.irfft2(spectrum, shape)[:rows, :columns]
    values[values < EMPTY * values.max()] = 0
    values /= values.sum(dtype=float) * grid.cell_km2
    return Band(grid, int(corner[0]), int(corner[1]), values)


def _binned(cells: Floats, shape: tuple[int, int]) -> Array:
    """Each point shared between the four cells around it."""
    (row, column), (down, right) = np.floor(cells).astype(int), cells % 1
    counts = np.zeros(shape, dtype=np.float32)
    for below, row_share in enumerate((1 - down, down)):
        for beside, column_share in enumerate((1 - right, right)):
            np.add.at(counts, (row + below, column + beside), row_share * column_share)
    return counts


def _kernel(sigma: float, reach: int, length: int) -> Array:
    distance = np.minimum(np.arange(length), length - np.arange(length))
    return (np.exp(-0.5 * (distance / sigma) ** 2) * (distance <= reach)).astype(np.float32)
