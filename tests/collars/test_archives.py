"""Zip archives: what is read from them, and their limits."""

import gzip
import struct
import zipfile

import pytest
from exports import load, zipped
from grouphmm.collars.formats import archive, source
from grouphmm.engine.common import limits
from grouphmm.engine.common.errors import InputError
from grouphmm.engine.common.limits import Limit

FIX = b"time,lon,lat\n2024-03-14 06:00,1,2\n"


def test_every_table_in_an_archive_is_read_and_the_rest_is_named(tmp_path):
    files = {
        "README.txt": "These data are free to use.",
        "reference.csv": "animal,lon,lat\nA,1,2",
        "__MACOSX/._F1.csv": b"\0\5\x16\7",
        "logo.png": b"\x89PNG",
        "north/": "",
        "north/log.csv": FIX,
        "south\\log.csv": FIX.replace(b"1,2", b"3,2"),
        "../../Åsa.csv.gz": gzip.compress(FIX),
        "more.zip": zipped({"deep/F2.txt": FIX + b"x,,\n"}),
    }
    found = load(tmp_path, zipped(files), "a.zip")
    assert found.ids == ["north/log", "south/log", "Åsa", "F2"]
    assert (found.skipped[0].file, found.skipped[0].line) == ("a.zip/more.zip/deep/F2.txt", 3)
    assert [warning.split('"')[1] for warning in found.warnings] == [
        "a.zip/README.txt",
        "a.zip/reference.csv",
    ]
    assert [path.name for path in tmp_path.iterdir()] == ["a.zip"]


def with_entry(data, offset, form, value):
    """An archive with one field of its first file changed in the index."""
    data = bytearray(data)
    struct.pack_into(form, data, data.index(b"PK\x01\x02") + offset, value)
    return bytes(data)


ONE = zipped({"a.csv": FIX})


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (zipped({}), "no fixes"),
        (zipped({"notes.txt": "Nothing here"}), "notes.txt.*no header"),
        (zipped({"a.csv": FIX, "b.csv": "time,x,y\n01/02/2024,1,2"}), "ambiguous.*b.csv"),
        (ONE[:-30], "not a whole"),
        (with_entry(ONE, 8, "<H", 1), "password"),
        (with_entry(ONE, 16, "<I", 1), "broken"),
        (with_entry(ONE, 24, "<I", 10), "broken"),
        (with_entry(ONE, 24, "<I", 3_100_000_000), "limit is 3,000,000,000"),
        (zipped({"a.csv": FIX}, zipfile.ZIP_BZIP2), "unusual way"),
        (zipped({"b": zipped({"c": zipped({"d": ONE})})}), "one within another"),
        (zipped({f"{n}": "" for n in range(archive.MEMBERS.most + 1)}), "10,001 files"),
        (zipped({"a.csv": b"1" * 3_000_000}), "line of over"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_archives_are_refused(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        load(tmp_path, content, "a.zip")


def test_the_limits_hold_for_all_files_of_an_archive_together(tmp_path, monkeypatch):
    packed = gzip.compress(FIX + b"x,,\n" * 999)
    content = zipped({f"{number}.gz": packed for number in range(3)})
    assert len(load(tmp_path, content).skipped) == 2997
    with monkeypatch.context() as patch, pytest.raises(InputError, match="limit is 10,000"):
        patch.setattr(source, "BYTES", Limit(10_000, "bytes", ""))
        load(tmp_path, content)
    monkeypatch.setattr(limits, "FIXES", Limit(2_500, "fixes", ""))
    with pytest.raises(InputError, match="limit is 2,500"):
        load(tmp_path, content)
