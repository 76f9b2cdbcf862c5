"""Each animal aims at its own subgroup, and the states get names that are true."""

import json
from pathlib import Path

import numpy as np
import pytest
from grouphmm.engine.group.centroid import CentroidSettings, compute_centroid
from grouphmm.engine.group.centroid_points import centroid_table
from layers import (
    TEMPORARY,
    Log,
    csv_layer,
    herd_rows,
    layer_of,
    numbers,
    real_herd,
    refusal,
    run,
    values,
)
from support import herd, shared, tracks_of

pytestmark = pytest.mark.usefixtures("provider")
OWN_SUBGROUP = 5


def test_each_animal_sees_the_median_of_its_own_companions():
    walk = 100.0 * np.arange(30)
    z = np.array([0, 10j, 20 + 40j, 5000j, 30 + 5000j, 90_000j])[:, None] + walk
    tracks = tracks_of(z)
    centroid = compute_centroid(tracks, CentroidSettings("subgroup", reach=300), 1)
    seen = np.array([10 + 25j, 10 + 20j, 5j, 30 + 5000j, 5000j, np.nan])[:, None] + walk
    np.testing.assert_allclose(centroid.seen, seen.ravel())
    np.testing.assert_allclose(centroid.path, walk + 10j)
    table = centroid_table(tracks, centroid)
    assert table.columns["n_animals"].tolist() == [3] * 30 + [2] * 30
    assert table.columns["spread"].tolist() == [10] * 30 + [15] * 30


@pytest.fixture(scope="module")
def season():
    return {"INPUT": csv_layer(shared("data/herds/caribou_season.csv"), "EPSG:32621")}


def test_a_herd_that_splits_is_told_so_and_gains_from_it(season):
    logs = Log(), Log()
    one = run("fitgrouphmm", logs[0], **season, OUTPUT_REPORT=TEMPORARY)
    own = run("fitgrouphmm", logs[1], **season, METHOD=OWN_SUBGROUP)
    assert own["LOGLIK"] > one["LOGLIK"] + 5000
    for text in (logs[0].text, Path(one["OUTPUT_REPORT"]).read_text()):
        assert "Set “Centroid” (METHOD) to “Own subgroup”" in text
    assert "herd splits" not in logs[1].text
    saved = json.loads(Path(own["OUTPUT_MODEL"]).read_text())
    assert (saved["format_version"], saved["centroid"]["method"]) == (2, "subgroup")
    applied = {**season, "MODEL": own["OUTPUT_MODEL"]}
    decoded = run("decodestates", **applied)["OUTPUT"]
    names = {"Travelling with any companions", "Resting or feeding", None}
    assert set(values(decoded, "behaviour")) == names
    assert np.nanmedian(numbers(decoded, "c_dist")) < 100
    ahead = run("simulateforecast", **applied, HORIZONS="1", OUTPUT=TEMPORARY)["OUTPUT"]
    assert len(set(values(ahead, "id"))) >= 9


@pytest.mark.parametrize(
    ("name", "first"),
    [("sheep", "Travelling with the herd"), ("deer_not_a_group", "Travelling")],
)
def test_states_are_named_for_what_the_animals_do(name, first):
    fixes, log = real_herd(name), Log()
    model = run("fitgrouphmm", log, **fixes)["OUTPUT_MODEL"]
    decoded = run("decodestates", **fixes, MODEL=model)["OUTPUT"]
    pairs = set(zip(values(decoded, "state_name"), values(decoded, "behaviour"))) - {(None, None)}
    assert pairs == {("With the group", first), ("Exploring", "Resting or feeding")}
    legend = " ".join(item.label() for item in decoded.renderer().ranges())
    assert all(first in text and "Exploring" not in text for text in (legend, log.text))
    assert "herd splits" not in log.text


def test_animals_that_never_keep_company_are_refused_with_a_remedy(tmp_path):
    layer = layer_of(herd_rows(herd()), tmp_path / "a.csv")
    message = refusal("fitgrouphmm", INPUT=layer, METHOD=OWN_SUBGROUP, REACH=0.01)
    assert "no two animals that keep company" in message
