"""The real herds, which are kept beside the checkout."""

from __future__ import annotations

from geopandas import GeoDataFrame

from .. import api
from ..engine.tracks.grid import Tracks
from . import SHARED

FOLDER = SHARED / "data" / "herds"
ABSENT = "The real herds are not in ../shared, beside the checkout.\n"
CRS = {
    "caribou": 32621,
    "reindeer": 25833,
    "sheep": 4326,
    "deer_not_a_group": 4326,
    "caribou_season": 32621,
    "reindeer_year": 25833,
    "elk_winter": 4326,
}


def real_fixes(name: str) -> GeoDataFrame:
    return api.read(FOLDER / f"{name}.csv", CRS[name], progress=False)


def real_tracks(name: str) -> Tracks:
    return api.tracks(real_fixes(name))._grid()
