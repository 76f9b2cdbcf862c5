"""Makers' own layouts: tables without a header, NMEA, WKT, packed dates and stated zones."""

import json
import random
from functools import reduce
from operator import xor

import numpy as np
import pytest
from exports import MORNING, VENDORS, damage, is_read_soundly, load
from grouphmm.collars.read import ImportOptions, read_exports
from grouphmm.collars.times.stamps import DateOrder
from grouphmm.engine.common.errors import InputError
from grouphmm.engine.common.formulas import guard

EXPECTED = json.loads((VENDORS / "expected.json").read_text("utf-8"))
OSR = {"time_column": "1+2+3+4+5+6", "x_column": "9", "y_column": "8"}
TELONICS = {"id_column": "3", "time_column": "6+7", "x_column": "8", "y_column": "9"}


@pytest.mark.parametrize(
    ("name", "options"),
    [(name, OSR if name == "osr_collar.csv" else {}) for name in EXPECTED]
    + [("telonics_gen3.csv", TELONICS)],
)
def test_each_makers_file(name, options):
    found, expected = read_exports([VENDORS / name], ImportOptions(**options)), EXPECTED[name]
    first, last = (f"{time}Z" for time in np.sort(found.seconds).astype("M8[s]")[[0, -1]])
    assert (len(found.ids), len(set(found.ids))) == (expected["fixes"], expected["animals"])
    assert (first, last) == (expected["first_time"], expected["last_time"])
    assert (found.x[0], found.y[0]) == (expected["first_lon"], expected["first_lat"])
    assert found.warnings == found.skipped == []


def test_a_table_of_bare_numbers_is_shown_with_its_column_numbers():
    with pytest.raises(InputError, match=r'8 is "66.55", 9 is "18.25".*X_COLUMN.*1\+2\+3\+4\+5\+6'):
        read_exports([VENDORS / "osr_collar.csv"])


@pytest.mark.parametrize(
    ("row", "options", "position"),
    [
        ("2024-03-14 06:00,66.5512,-118.2512", {}, (-118.2512, 66.5512)),
        ("2024-03-14;06:00;118,2512;-36,5512;4,1", {}, (118.2512, -36.5512)),
        ("14.03.2024 06:00:00 66.55 S 018.25 W 04", {}, (-18.25, -66.55)),
        ("2024-03-14T06:00Z|18.25E|66.55N", {}, (18.25, 66.55)),
        ("2024-03-14 06:00,POINT (18.25 66.55)", {}, (18.25, 66.55)),
        ("F7,2024-03-14 06:00,66.55,18.25", {"x_column": "4", "y_column": "3"}, (18.25, 66.55)),
        (f"{MORNING},1.5,2.5", {"time_column": "1", "x_column": "2", "y_column": "3"}, (1.5, 2.5)),
        ("14,3,24,6,0,0,1,2.5,1.5", {**OSR, "date_order": DateOrder.DAY_FIRST}, (1.5, 2.5)),
        ("14,3,2024,6,0,0,1,2.5,1.5", {**OSR, "time_column": "3+2+1+4+5+6"}, (1.5, 2.5)),
    ],
)
@pytest.mark.parametrize("title", ["", "Logger 12\n\n"])
def test_a_table_without_a_header_loses_no_row(tmp_path, row, options, position, title):
    found = load(tmp_path, title + f"{row}\n" * 3, **options)
    assert found.seconds.tolist() == [MORNING] * 3
    assert (found.x[0], found.y[0]) == position


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("2024-03-14 06:00,66.5512,18.2512\n", {}, "go by number"),
        ("2024-03-14 06:00 69 03.9617 N 015 10.4777 E\n", {}, "go by number"),
        ("2024-03-16 01:00,2024-03-14 06:00,66.5512,118.2512\n", {}, "which column is the time"),
        ("14,3,24,6,0,0,1,2.5,1.5\n15,3,24,6,0,0,1,2.5,1.5", OSR, "no year"),
        ("24,3,14,6,0,0,1,2.5,1.5\n", {**OSR, "x_column": "10"}, 'no column "10"'),
    ],
)
def test_what_a_table_without_a_header_does_not_show_is_asked(tmp_path, text, options, message):
    with pytest.raises(InputError, match=message):
        load(tmp_path, text, **options)


def test_numbers_also_name_columns_under_a_header(tmp_path):
    text = "Report\nwer,wann,p,q\nF7,2024-03-14 06:00,1.5,2.5\n"
    found = load(tmp_path, text, id_column="1", x_column="3", y_column="4")
    assert (found.ids, found.x[0], found.skipped) == (["F7"], 1.5, [])


def sentence(body):
    return f"${body}*{reduce(xor, body.encode()):02X}\r\n"


LOG = "".join(
    [
        "Logger ready\r\n",
        sentence("GNGGA,235959.00,6633.0000,S,01815.0000,W,1,07,1.2,400.0,M,,M,,"),
        sentence("GPGSV,1,1,01,01,40,083,46"),
        sentence("GNRMC,235959.000,A,6633.0000,S,01815.0000,W,0,0,130324,,"),
        sentence("GNGGA,000001.50,6633.6000,S,01815.0000,W,1,08,1.1,401.0,M,,M,,"),
        sentence("GNRMC,010000,V,,,,,,,140324,,"),
        sentence("GNRMC,020000,A,6633.0000,S,01815.0000,W,0,0,140324,,").replace("66", "67"),
        sentence("GPZDA,060000,15,03,2024,,"),
        sentence("GPGLL,6630.0000,S,01815.0000,W,060000,A"),
        "$GNRMC,070000,A,6633.00",
    ]
)


def test_nmea_gives_one_fix_an_instant_in_utc(tmp_path):
    found = load(tmp_path, LOG, time_zone="Asia/Tokyo")
    assert (found.seconds - MORNING).tolist() == [-21_601, -21_598.5, 86_400]
    assert (found.x.tolist(), found.y.tolist()) == ([-18.25] * 3, [-66.55, -66.56, -66.5])
    np.testing.assert_array_equal(found.columns["satellites"], [7, 8, np.nan])
    assert sorted((row.line, row.reason) for row in found.skipped) == [
        (6, "marked as a failed fix"),
        (7, "damaged NMEA sentence"),
        (10, "damaged NMEA sentence"),
    ]


def test_nmea_without_dates_says_so(tmp_path):
    with pytest.raises(InputError, match="no sentence with a date"):
        load(tmp_path, LOG.splitlines()[1])


@pytest.mark.parametrize(
    "point", ["POINT(-1.5 2.5)", "Point Z (-1.5 2.5 9)", "MULTIPOINT ((-1.5 2.5))"]
)
def test_wkt_points(tmp_path, point):
    rows = ["POINT EMPTY", point, '"LINESTRING (1 2, 3 4)"']
    found = load(tmp_path, "when;shape\n" + "".join(f"2024-03-14 06:00;{row}\n" for row in rows))
    assert (found.x.tolist(), found.y.tolist()) == ([-1.5], [2.5])
    assert [row.reason for row in found.skipped] == ["no position", "unreadable position"]


@pytest.mark.parametrize(
    ("header", "rows"),
    [
        ("Date,Time", ["240314,060000", "240315,60000"]),
        ("Date,Time", ["140324,060000", "150324,060000"]),
        ("Date (mmddyy),Time", ["31424,060000", "111424,060000"]),
        ("DateTime", ["240314060000", "240315060000"]),
    ],
)
def test_dates_of_six_digits(tmp_path, header, rows):
    text = "\n".join([f"{header},lon,lat", *(f"{row},1,2" for row in rows)])
    assert load(tmp_path, text).seconds[0] == MORNING


@pytest.mark.parametrize(
    ("header", "values"),
    [
        ("DateTimeMST", "2024-03-13 23:00"),
        ("date,time_aest", "2024-03-14,16:00"),
        ("Local time [CET]", "2024-03-14 07:00"),
        ("Time (America/Denver)", "2024-03-14 00:00"),
        ("Time (+05:30)", "2024-03-14 11:30"),
        ("time_gmt_minus_7", "2024-03-13 23:00"),
        ("Time UTC+5.5", "2024-03-14 11:30"),
        ("Time,UTC offset", "2024-03-14 11:30,5.5"),
        ("Time,GmtOffset", "2024-03-14 00:00,-0600"),
        ("Time,tz_offset", "2024-03-14 00:00,-360"),
        ("Time,utc_offset_min", "2024-03-13 20:00,-600"),
        ("Time,utc_offset", "2024-03-14 07:00,3600"),
        ("Time,TimeZone", "2024-03-14 07:00,Europe/Oslo"),
        ("Time,tz", "2024-03-14 00:00,MDT"),
        ("Time,Zone", "2024-03-14 08:00,+02:00"),
        ("Time,Zone", "2024-03-14 15:00,12"),
        ("Time,UTM zone,clock_offset", "2024-03-14 15:00,12,1"),
        ("GMT Time,GMT Offset", "2024-03-14 06:00,-6"),
        ("Time,GMT Offset", "2024-03-14 06:00Z,-6"),
        ("Time zone: UTC-7\nTime", "2024-03-13 23:00"),
        ("GMT offset,-6,,\nTime", "2024-03-14 00:00"),
        ("Time [Mountain Standard Time]", "2024-03-13 23:00"),
        ("Year_MST,Month_MST,Day_MST,Hour_MST", "2024,3,13,23"),
        ("Date,Time_MST", "2024-03-13,2300"),
        ("# All times are in MST\nTime", "2024-03-13 23:00"),
        ("Time,UTC +/-", "2024-03-14 01:00,-5"),
        ("Time,Offset", "2024-03-14 01:00,-5"),
        ("Time_CST", "2024-03-14 15:00"),
    ],
)
def test_a_stated_zone_comes_before_the_users(tmp_path, header, values):
    found = load(tmp_path, f"{header},lon,lat\n{values},1,2\n", time_zone="Asia/Tokyo")
    assert found.seconds.tolist() == [MORNING]


def test_each_row_may_have_its_own_zone(tmp_path):
    rows = ["2024-03-13 23:00,MST", "2024-03-14 00:00,-6", "2024-03-14 07:00,Europe/Oslo"]
    text = "\n".join(["time,timezone,lon,lat", *(f"{row},1,2" for row in rows)])
    assert load(tmp_path, text).seconds.tolist() == [MORNING] * 3


@pytest.mark.parametrize(
    ("header", "values"),
    [
        ("Time (Central)", "2024-03-14 01:00"),
        ("DateTime_CST", "2024-03-14 01:00"),
        ("Date,Time (IST)", "2024-03-14,01:00"),
        ("Time", "2024-03-14 01:00 CST"),
        ("Date,Time", "2024-03-14,01:00 BST"),
        ("Time,Time zone", "2024-03-14 01:00,CST"),
        ("Time,Time zone", "2024-03-14 01:00,Central"),
        ("Time,GMT offset", "2024-03-14 01:00,-600"),
    ],
)
def test_an_ambiguous_zone_is_asked_for(tmp_path, header, values):
    text = f"{header},lon,lat\n{values},1,2\n"
    with pytest.raises(InputError, match=r"a\.csv.*TIME_ZONE"):
        load(tmp_path, text)
    assert load(tmp_path, text, time_zone="America/Chicago").seconds.tolist() == [MORNING]


def test_text_that_was_guarded_from_spreadsheets_comes_back(tmp_path):
    ids = ["=1+1", "@home", "'=x", "'plain", "-5", "+a"]
    rows = [f"{guard(name)},2024-03-14 06:00,1,2,{guard(name)}" for name in ids]
    found = load(tmp_path, "\n".join(["id,time,lon,lat,'=note", *rows]))
    assert found.ids == found.columns["=note"].tolist() == ids


SAMPLES = {name: (VENDORS / name).read_bytes() for name in EXPECTED} | {"log": LOG.encode()}


@pytest.mark.parametrize("name", SAMPLES)
def test_spoilt_files_give_sound_fixes_or_a_message(tmp_path, name):
    generator, options = random.Random(1), OSR if name == "osr_collar.csv" else {}
    read = [
        is_read_soundly(tmp_path, damage(SAMPLES[name], generator), **options) for _ in range(40)
    ]
    assert any(read)
