"""`api.screen`, and what it flags in the real herds."""

import warnings

import pytest
from grouphmm import api
from grouphmm.frames.screening import screen
from support import shared


def test_every_row_comes_back_in_its_order_with_its_flag():
    frame = api.simulate("A", animals=4, fixes=60).fixes.sample(frac=1, random_state=1)
    wrong = frame.index[7]
    frame.loc[[wrong], "geometry"] = frame.geometry.loc[[wrong]].translate(30_000)
    tracks = api.tracks(frame.assign(flag="mine"))
    flagged = screen(tracks)
    assert flagged.index.equals(frame.index)
    assert flagged.flag_2.tolist() == [""] * 7 + ["jump"] + [""] * 232
    assert set(flagged.flag) == {"mine"}
    collars = screen(tracks, output="collars")
    assert collars.crs == frame.crs
    assert collars.id[collars.n_jump == 1].tolist() == [frame.id[wrong]]


@pytest.mark.parametrize(
    ("name", "crs", "jumps"),
    [
        ("caribou", 32621, []),
        ("caribou_season", 32621, []),
        ("deer_not_a_group", 4326, []),
        ("reindeer", 25833, ["3378"]),
        ("reindeer_year", 25833, []),  # 3372 keeps within 100 m for days at calving time
        ("sheep", 4326, ["AV590"]),
        ("elk_winter", 4326, ["E114"]),
    ],
)
def test_a_real_herd_has_no_still_collar_and_at_most_one_jump(name, crs, jumps):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", api.DataWarning)
        flagged = screen(api.tracks(api.read(shared(f"data/herds/{name}.csv"), crs)))
    found = flagged[flagged.flag != ""]
    assert (found.id.tolist(), found.flag.tolist()) == (jumps, ["jump"] * len(jumps))
