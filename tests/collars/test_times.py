"""Stamps as text, and time zones, against answers from the standard library."""

from datetime import datetime, timedelta, timezone
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from grouphmm.collars.times.stamps import DateOrder, parse_stamps, to_utc
from grouphmm.engine.common.errors import InputError


def unix(iso):
    return datetime.fromisoformat(iso).replace(tzinfo=timezone.utc).timestamp()


def read(texts, zone="UTC", order=DateOrder.DETECT, track=None):
    return to_utc(parse_stamps(texts, "the column", order), zone, track).tolist()


@pytest.mark.parametrize(
    "text",
    [
        "2024-01-31 14:05:00",
        " 2024-01-31T14:05:00.000Z ",
        "2024-01-31T16:05:00+02:00",
        "2024-01-31 08:35:00 -0530",
        "2024/01/31 15:05:00+01",
        "2024-01-31 15:05:00 CET",
        "2024.01.31 14:05",
        "2024-1-31 14:5:0",
        "2024-01-31_14-05-00",
        "2024-01-31 1405",
        "20240131140500",
        "20240131T140500Z",
        "31/01/2024 14:05",
        "31.1.2024 14.05.00",
        "31/01/2024 14h05",
        "1/31/24 2:05 PM",
        "1/31/2024 2:05:00\u202fp.m.",
        "14:05:00 31-01-2024",
        "31-Jan-24 14:05",
        "31JAN2024:14:05:00",
        "January 31st, 2024 at 2:05 pm",
        "31. Jänner 2024 14:05",
        "31 de enero de 2024 14:05",
        "Wed, 31 Jan 2024 14:05:00 GMT",
        "Wed Jan 31 14:05:00 UTC 2024",
        "Wed Jan 31 2024 15:05:00 GMT+0100 (Central European Time)",
        "2024年1月31日 14:05",
    ],
)
def test_spellings_of_one_instant(text):
    assert read([text]) == [unix("2024-01-31 14:05")]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("2024-02-29", "2024-02-29"),
        ("2024-01-31 24:00", "2024-02-01"),
        ("1/31/2024 12:00 AM", "2024-01-31"),
        ("1/31/2024 12 PM", "2024-01-31 12:00"),
        ("2024-01-31 00:00:01,25", "2024-01-31 00:00:01.250"),
        ("05/05/2024", "2024-05-05"),
        ("12/31/99", "1999-12-31"),
    ],
)
def test_edges_of_days(text, expected):
    assert read([text]) == [unix(expected)]


@pytest.mark.parametrize(
    "text",
    [
        *(None, "", "NA", "12", "43374.292", "1706709900", "1706709900000", "14:05:00", "May 2024"),
        *("2023-02-29", "2016/00/00 00:00", "2024-01-31 25:00", "2024-01-31 10:61", "0001-01-01"),
        *("24/06/2016 5.06", "2024-01-31 14:05 XYZ", "2024-01-31\0", "\ud800 2024", "31/31/2024"),
    ],
)
def test_what_is_no_stamp_is_missing_and_harms_no_other_row(text):
    np.testing.assert_array_equal(read([text, "2024-01-31"]), [np.nan, unix("2024-01-31")])


@pytest.mark.parametrize(
    ("texts", "first"),
    [
        (["01/02/2024", "13/02/2024"], "2024-02-01"),
        (["01/02/2024", "01/13/2024"], "2024-01-02"),
        (["20.06.11", "21.06.11"], "2011-06-20"),
        (["11/06/20", "11/06/21"], "2011-06-20"),
        (["06/12/11", "06/13/11"], "2011-06-12"),
    ],
)
def test_the_whole_column_settles_the_order(texts, first):
    assert read(texts)[0] == unix(first)


@pytest.mark.parametrize(
    ("texts", "cause"),
    [
        (["01/02/2024", "02/02/2024"], "ambiguous"),
        (["20.06.11"], "ambiguous"),
        (["01/02/24", "01/03/24", "01/04/24"], "ambiguous"),
        (["13/02/2024", "02/13/2024"], "contradict"),
        ([f"{day:02}/02/2024" for day in range(1, 13)] * 9 + ["02/13/2024"], "ambiguous"),
    ],
)
def test_an_open_order_is_never_guessed(texts, cause):
    with pytest.raises(InputError, match=f"{cause}.*{texts[0]}.*the column.*DATE_ORDER"):
        read(texts)


@pytest.mark.parametrize(
    ("order", "date"), [(1, "2003-02-01"), (2, "2003-01-02"), (3, "2001-02-03")]
)
def test_a_given_order_is_used_where_the_spelling_leaves_it_open(order, date):
    assert read(["01/02/03", "2024-01-02"], order=order) == [unix(date), unix("2024-01-02")]


def test_a_given_order_that_the_column_rules_out_is_refused():
    with pytest.raises(InputError, match="are month first"):
        read(["01/12/2024", "01/13/2024", "01/14/2024"], order=DateOrder.DAY_FIRST)


@pytest.mark.parametrize(
    ("zone", "hours"), [("", 0), ("+02:00", 2), ("UTC-7", -7), ("asia/kolkata", 5.5)]
)
def test_the_zone_applies_only_to_stamps_without_one(zone, hours):
    noon = unix("2024-01-31 12:00")
    assert read(["2024-01-31 12:00", "2024-01-31 12:00Z"], zone) == [noon - hours * 3600, noon]


@pytest.mark.parametrize("zone", ["Mars/Olympus", "localtime", "+25:00", "Europe"])
def test_an_unknown_zone_is_refused_even_if_unused(zone):
    with pytest.raises(InputError, match="TIME_ZONE"):
        read([], zone)


@pytest.mark.parametrize("zone", ["Europe/Stockholm", "America/St_Johns", "Australia/Lord_Howe"])
@pytest.mark.parametrize("direction", [1, -1])
def test_a_year_of_local_stamps_returns_to_its_instants(zone, direction):
    start = datetime(2023, 1, 1, tzinfo=timezone.utc)
    instants = [start + timedelta(minutes=30 * step) for step in range(17_520)][::direction]
    texts = [f"{instant.astimezone(ZoneInfo(zone)):%Y-%m-%d %H:%M}" for instant in instants]
    found = read(texts, zone, track=np.zeros(len(texts), dtype=int))
    assert found == [instant.timestamp() for instant in instants]


def test_the_repeated_hour_is_settled_for_each_animal_and_the_skipped_hour_is_missing():
    texts = ["2023-10-29 02:30"] * 3 + ["2023-03-26 02:30"]
    first = unix("2023-10-29 00:30")
    found = read(texts, "Europe/Oslo", track=np.array([0, 1, 0, 1]))
    np.testing.assert_array_equal(found, [first, first, first + 3600, np.nan])
