"""Areas that animals cannot leave, against GEOS."""

import numpy as np
import pytest
from grouphmm.engine.simulation.area import Area, enclosed_area
from grouphmm.engine.simulation.density import Grid, parts_of_cells
from grouphmm.engine.simulation.detours import extra_metres, kept_inside
from grouphmm.engine.simulation.kernels import normal
from shapely.geometry import LineString, Point, Polygon, box
from shapely.prepared import prep

TURN = np.exp(2j * np.pi * np.arange(61) / 60)
STAR = np.append((TURN * np.resize([1000, 550, 900], 61))[:-1], 1000)
LAKE = np.append(150 * TURN[:-1:6], 150) - 200
FENCE = np.array([100 - 400j, 101 - 400j, 101 + 400j, 100 + 400j, 100 - 400j])
PARTS = [[STAR, LAKE, FENCE], [LAKE / 3 - 133], [LAKE + 1500]]  # the second is in the lake
AREA = Area.of(PARTS)


def xy(points):
    return np.column_stack([points.real, points.imag])


SHAPES = [prep(Polygon(xy(outer), list(map(xy, holes)))) for outer, *holes in PARTS]


def scattered(count):
    z = 600 * normal((count,), np.random.default_rng(1))
    return z[AREA.part_of(z) == 0]


def test_points_are_in_the_part_that_geos_finds():
    z = np.append(800 * normal((1500,), np.random.default_rng(1)), [STAR - 5, STAR + 5])
    inside = np.array([[shape.contains(Point(*point)) for shape in SHAPES] for point in xy(z)])
    assert inside.any(axis=0).all()
    assert AREA.part_of(z).tolist() == np.where(inside.any(1), inside.argmax(1), -1).tolist()


def test_no_confined_step_crosses_and_the_walkers_spread_evenly():
    rng, path = np.random.default_rng(1), [np.full(300, 300 + 0j)]
    for _ in range(150):
        path.append(AREA.confine(path[-1], path[-1] + 120 * normal((300,), rng)))
    assert all(SHAPES[0].contains(LineString(xy(line))) for line in np.array(path).T[:60])
    share = SHAPES[0].context.intersection(Point(0, 0).buffer(500)).area / SHAPES[0].context.area
    assert np.mean(np.abs(path[100:]) < 500) == pytest.approx(share, abs=0.08)


def test_a_path_is_led_round_bays_lakes_and_fences():
    z = scattered(400)
    path = kept_inside(AREA, np.insert(z, 5, [-200, 5000]))
    assert SHAPES[0].contains(LineString(xy(path)))
    assert np.isin(z, path).all()


def test_rings_within_rings_are_holes():
    rings = [ring for part in PARTS for ring in part]
    assert enclosed_area(rings) == pytest.approx(sum(shape.context.area for shape in SHAPES))


def test_the_way_round_a_fence_is_measured():
    first, last = np.array([50 + 300j, 300]), np.array([150 + 300j, 400])
    assert extra_metres(AREA, first, last, np.zeros(2, int)) == pytest.approx([201, 0])


def test_cells_with_a_part_lie_wholly_within_it():
    grid = Grid(-700.0, 1100.0, 37.0, 65, 50)
    parts = parts_of_cells(AREA, grid)
    for row, column in np.argwhere(parts >= 0):
        x, y = grid.west + 37 * (column + 0.5), grid.north - 37 * (row + 0.5)
        assert SHAPES[parts[row, column]].contains(box(x - 37, y - 37, x + 37, y + 37))
    assert (parts == 0).sum() * 37**2 > 0.35 * SHAPES[0].context.area
    assert (parts == 2).any()


def test_a_fix_just_outside_is_moved_in_and_a_far_one_is_not():
    z = AREA.entered(np.array([300, -60 + 5j, 5000j]), 100)
    assert z[0] == 300
    assert SHAPES[0].contains(Point(z[1].real, z[1].imag))
    assert abs(z[1] - (-60 + 5j)) < 12
    assert np.isnan(z[2])
