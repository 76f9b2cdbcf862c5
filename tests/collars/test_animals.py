"""The animal is found from the data, and none is merged or split without a word."""

import numpy as np
import pytest
from exports import MORNING, load, zipped
from grouphmm.collars.read import read_exports
from grouphmm.engine.tracks.projection import Crs
from support import HERDS, columns, shared

METRES = Crs("EPSG:3006", metres=True)


def herd(animals=3, fixes=30, spread=60, lag=0, jitter=0):
    """Columns of animals that travel together, each `lag` seconds after the one before."""
    generator = np.random.default_rng(1)
    animal, step = np.indices((animals, fixes)).reshape(2, -1)
    path = np.cumsum(generator.normal(0, 200, (fixes, 2)), axis=0)[step]
    path += generator.normal(0, spread, (animals, 2))[animal] + [500_000, 7_000_000]
    seconds = MORNING + 3600 * step + lag * animal + generator.integers(0, jitter + 1, len(step))
    noise = {"q": generator.integers(4, 9, len(step)), "r": np.where(step % 24 < 9, "a", "b")}
    where = {"time": seconds.astype("M8[s]"), "x": path[:, 0].round(), "y": path[:, 1].round()}
    return animal, {**noise, **where}


def text_of(table, order=None):
    rows = [",".join(map(str, row)) for row in zip(*table.values())]
    return "\n".join([",".join(table), *(rows if order is None else (rows[at] for at in order))])


@pytest.mark.parametrize("order", ["animal", "time", "shuffled"])
@pytest.mark.parametrize(
    "schedule",
    [
        {},
        {"lag": 7},
        {"jitter": 120},
        {"lag": 500},
        {"lag": 1200, "spread": 3000},
        {"fixes": 4},
        {"fixes": 2},
    ],
    ids=str,
)
def test_the_column_that_separates_the_tracks_is_found(tmp_path, order, schedule):
    animal, table = herd(**schedule)
    table = {"sex": animal % 2, "key": np.arange(len(animal)), "Kuh": 150.25 + animal, **table}
    rows = {
        "animal": np.arange(len(animal)),
        "time": np.argsort(table["time"], kind="stable"),
        "shuffled": np.random.default_rng(1).permutation(len(animal)),
    }[order]
    found = load(tmp_path, text_of(table, rows), crs=METRES)
    assert found.ids == [str(name) for name in table["Kuh"][rows]]
    assert ['"Kuh"' in warning for warning in found.warnings] == [True]


@pytest.mark.parametrize("name", HERDS)
def test_real_herds_under_an_unknown_name_and_their_single_animals(tmp_path, name):
    x, y, code, time, own = HERDS[name]
    real, crs = columns(shared(f"data/herds/{name}.csv")), None if code == 4326 else METRES
    rows = np.argsort(real[time], kind="stable")[500:1000]
    table = {key: np.array(real[field])[rows] for key, field in zip("txyq", (time, x, y, own))}
    table["r"] = np.random.default_rng(1).integers(4, 9, len(rows))
    assert load(tmp_path, text_of(table), crs=crs).ids == list(map(str, table["q"]))
    for animal in set(table["q"]):
        alone = load(tmp_path, text_of(table, np.flatnonzero(table["q"] == animal)), crs=crs)
        assert (set(alone.ids), alone.warnings) == ({"a"}, [])


@pytest.mark.parametrize("decoy", ["id", "uuid", "name", "Device"])
@pytest.mark.parametrize("kind", ["row key", "constant"])
def test_a_likely_name_does_not_outweigh_the_data(tmp_path, decoy, kind):
    animal, table = herd()
    values = [f"k{row if kind == 'row key' else 0}" for row in range(len(animal))]
    found = load(tmp_path, text_of({decoy: values, "wer": animal, **table}), crs=METRES)
    assert found.ids == list(map(str, animal))


@pytest.mark.parametrize(
    ("schedule", "by_time"),
    [
        ({}, True),
        ({"lag": 7, "spread": 500}, True),
        ({"lag": 1200, "spread": 3000}, True),
        ({"lag": 500}, False),
    ],
)
def test_several_animals_with_no_column_give_a_warning(tmp_path, schedule, by_time):
    table = herd(**schedule)[1]
    found = load(
        tmp_path, text_of(table, np.argsort(table["time"]) if by_time else None), crs=METRES
    )
    assert set(found.ids) == {"a"}
    assert "look like several animals" in found.warnings[0]


def test_an_id_that_two_herds_share_gives_a_warning(tmp_path):
    animal, table = herd(4)
    found = load(
        tmp_path, text_of({"animal": animal % 2, "herd": animal // 2, **table}), crs=METRES
    )
    assert set(found.ids) == {"0", "1"}
    assert 'column "herd" tells apart' in found.warnings[0]


@pytest.mark.parametrize(
    ("name", "values", "warning"),
    [
        ("track", np.arange(30) // 10, "parts of one track"),
        ("animal", ["F7", "f7"] * 15, '"F7" and "f7"'),
        ("animal", ["007"] * 15 + ["7"] * 15, '"007" and "7"'),
    ],
)
def test_ids_that_may_be_one_animal_give_a_warning(tmp_path, name, values, warning):
    assert warning in load(tmp_path, text_of({name: values, **herd(1)[1]}), crs=METRES).warnings[0]


def test_animals_one_after_another_under_an_unknown_name_give_a_warning(tmp_path):
    table = {"wer": ["Alma"] * 15 + ["Berta"] * 15, **herd(1)[1]}
    table["x"][15:] += 20_000
    assert '"wer"' in load(tmp_path, text_of(table), crs=METRES).warnings[0]


def test_two_downloads_of_one_collar_in_a_file_are_one_animal(tmp_path):
    found = load(tmp_path, text_of(herd(1)[1], [*range(25), *range(30)]), crs=METRES)
    assert (set(found.ids), found.warnings) == ({"a"}, [])


@pytest.mark.parametrize(
    ("first", "second", "ids", "warning"),
    [
        (range(15), range(15, 30), None, "never tracked at the same time"),
        (range(30), range(30), None, "have the same fixes"),
        (range(30), range(30, 60), "1", "different fixes of"),
        (range(30), range(30, 60), None, None),
        (range(20), range(10, 30), "1", None),
    ],
)
def test_animals_across_files(tmp_path, first, second, ids, warning):
    table = {**({"id": [ids] * 60} if ids else {}), **herd(2)[1]}
    files = {"p.csv": text_of(table, first), "q.csv": text_of(table, second)}
    found = load(tmp_path, zipped(files), crs=METRES)
    assert [warning in each for each in found.warnings] == ([True] if warning else [])


def test_files_named_alike_in_two_archives_are_two_animals(tmp_path):
    for name, x in (("a.zip", 1), ("b.zip", 2)):
        (tmp_path / name).write_bytes(zipped({"log.csv": f"time,x,y\n2024-03-14 06:00,{x},5"}))
    assert read_exports([tmp_path / "a.zip", tmp_path / "b.zip"]).ids == ["a.zip/log", "b.zip/log"]
