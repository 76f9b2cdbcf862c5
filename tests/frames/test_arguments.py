"""Whatever `api` is given, it answers or raises InputError: never a bare Python error."""

import inspect

import numpy as np
import pandas
import pytest
from geopandas import GeoDataFrame
from grouphmm import api
from shapely.geometry import Point

pytestmark = pytest.mark.filterwarnings("ignore::grouphmm.api.DataWarning")
FUNCTIONS = [name for name in api.__all__ if inspect.isfunction(getattr(api, name))]


@pytest.fixture(scope="module")
def given():
    """A sound value for each required argument, and some that make the calls quick."""
    frame = api.simulate("A", 4, 40).fixes
    tracks = api.tracks(frame)
    model = api.fit(tracks)
    quick = {"horizons": [0.1], "replicates": 2, "shifts": 19, "starts": 1, "fixes": 30}
    return {"frame": frame, "tracks": tracks, "model": model, "models": [model], **quick}


def junk(frame):
    return [
        "?",
        b"x",
        -1,
        np.nan,
        10**400,
        1j,
        [None],
        [(1, 2), (3, 4)],
        {"a": 1},
        np.zeros((2, 3)),
        object(),
        pandas.DataFrame(frame),
        frame.index,
        frame.iloc[:0],
        GeoDataFrame({"a": [1]}),
    ]


@pytest.mark.parametrize("name", FUNCTIONS)
def test_no_argument_gives_a_bare_error(name, given, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    given["model"].save("model.json")
    (tmp_path / "a.csv").write_text("id,time,lon,lat\nA,2024-01-31 10:00,17.4,67.4\n")
    function = getattr(api, name)
    parameters = inspect.signature(function).parameters
    sound = {**given, "path": "model.json", "paths": "a.csv" if name == "read" else False}
    sound = {key: value for key, value in sound.items() if key in parameters}
    bare, refused = [], 0
    for key in parameters:
        for value in junk(given["frame"]):
            try:
                function(**{**sound, key: value})
            except api.InputError:
                refused += 1
            except Exception as error:
                bare.append(f"{key}={value!r:.30}: {error!r:.80}")
    assert not bare, "\n".join(bare)
    assert refused > 5 * len(parameters)


def test_two_sites_are_refused_and_one_may_take_any_form(given):
    tracks, site = given["tracks"], (600_000, 7_480_000)
    with pytest.raises(api.InputError, match=r"In fit\(\), site is \[\(.*Give 2 values"):
        api.fit(tracks, states=["site", "site"], site=[site, site])
    fits = [api.fit(tracks, states="site", site=form(site)) for form in (tuple, list, np.array)]
    assert len({fit.loglik for fit in fits}) == 1


@pytest.mark.parametrize(
    "indexed",
    [
        lambda frame: frame.set_index("time"),
        lambda frame: frame.set_index("time").rename_axis(None),
        lambda frame: frame.set_index("time", drop=False),
        lambda frame: frame.set_index(["id", "time"]),
    ],
)
def test_the_index_can_hold_the_times(indexed, given):
    frame, model = indexed(given["frame"]), given["model"]
    decoded = api.decode(model, api.tracks(frame))
    assert decoded.index.equals(frame.index)
    assert list(decoded["p_state1"]) == list(api.decode(model, given["tracks"])["p_state1"])


@pytest.mark.parametrize("column", ["id", "time"])
@pytest.mark.parametrize("value", [[1], {"a": 1}, Point(0, 0), 1j, b"x", True, pandas.Timedelta(1)])
def test_a_column_of_the_wrong_type_is_refused(column, value, given):
    frame = given["frame"].assign(**{column: [value] * len(given["frame"])})
    with pytest.raises(api.InputError):
        api.fit(api.tracks(frame))


def test_a_repeated_column_is_refused(given):
    with pytest.raises(api.InputError, match='several columns called "id"'):
        api.tracks(given["frame"].rename(columns={"true_state": "id"}))


def test_a_warning_points_at_the_users_own_line(given):
    with pytest.warns(api.DataWarning) as raised:
        api.centroid(api.tracks(given["frame"][given["frame"]["id"] <= given["frame"]["id"][41]]))
    assert raised[0].filename == __file__
