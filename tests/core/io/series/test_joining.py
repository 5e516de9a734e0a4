"""Several files: which are one station, and when the reader asks. Every file here is made up."""

import pandas as pd
import pytest

import rca_core as rca
from rca_core.errors import AmbiguityError
from tests.core.io.series.files import DAYS, HOURS, A, B, holds, read, rows

LATER = HOURS + pd.Timedelta(hours=30)
TWO = "{t:%F %T},{a},{b}"


def asked(*texts, **options):
    with pytest.raises(AmbiguityError) as doubt:
        read(*texts, **options)
    return doubt.value


@pytest.mark.parametrize(
    "line",
    [
        "Station: {}",
        "# Site name = {}",
        "Messstellen-Name:,{}",
        "Location,{}",
        "Site,{},",
        "Pegel: {},,",
    ],
)
def test_stations_named_in_any_header_stay_apart(line):
    ash, elm = (f"{line.format(name)}\ntime,x1,x2\n" for name in ("Ash", "Elm"))
    frame = read(ash + rows(TWO), elm + rows(TWO, LATER), names=["2020.csv", "2021.csv"]).frame
    assert list(frame) == ["Ash | x1", "Ash | x2", "Elm | x1", "Elm | x2"]
    holds(
        read(ash + rows(TWO), ash + rows(TWO, LATER)), {"x1": A + A, "x2": B + B}, [*HOURS, *LATER]
    )


def test_a_logger_that_was_moved_is_at_another_station():
    top = "Location: Bore ({})\nSerial number: 17\ntime,x1,x2\n"
    files = top.format("old") + rows(TWO), top.format("new") + rows(TWO, LATER)
    assert list(read(*files).frame)[::2] == ["Bore (old) | x1", "Bore (new) | x1"]


def test_an_accent_typed_in_two_ways_is_one_station():
    text = "time,site,value\n" + rows("{t},Gál,{a}\n{t},Elm,{b}").replace("á", "a\u0301", 3)
    holds(read(text), {"Gál": A, "Elm": B})


def test_a_number_outranks_a_name():
    top = "Station: {}\nStation no.: {}\ntime,flow,level\n"
    first = top.format("Mill", "07") + rows(TWO)
    assert read(first, top.format("Old Mill", 7) + rows(TWO, LATER)).frame.shape == (60, 2)
    apart = read(first, top.format("Mill", 8) + rows(TWO, LATER)).frame
    assert list(apart)[::2] == ["Mill 07 | flow", "Mill 8 | flow"]


def test_a_loggers_columns_under_unrelated_file_names_are_asked_about():
    files = "time,Temp_C,SpCond\n" + rows(TWO), "time,Temp_C,SpCond\n" + rows(TWO, LATER)
    assert asked(*files).option == "join"
    assert read(*files, join="side by side").frame.shape == (60, 4)
    assert read(*files, join="end to end").frame.shape == (60, 2)
    for names in (["ash 2020.csv", "ash 2021.csv"], ["ash_jan.csv", "ash_feb.csv"]):
        assert read(*files, names=names).frame.shape == (60, 2)


def overlapping(top, change):
    """Two files that share their last and first hour."""
    last = f"{HOURS[-1]},{A[-1] + change},{B[-1]}\n"
    return f"{top}time,x1,x2\n{rows(TWO)}", f"{top}time,x1,x2\n{last}{rows(TWO, LATER)}"


def test_an_overlap_that_agrees_is_joined():
    data = read(*overlapping("", 0))
    holds(data, {"x1": A + A, "x2": B + B}, [*HOURS, *LATER])
    assert data.parts == (("north", HOURS[0], HOURS[-1]), ("south", HOURS[-1], LATER[-1]))


def test_one_reading_that_disagrees_is_asked_about():
    doubt = asked(*overlapping("", 1))
    assert (doubt.option, "15.25 and 16.25 at 2021-03-21 05:00" in doubt.question) == ("join", True)
    files = overlapping("Station: Ash\n", 1)
    doubt = asked(*files)
    kept = [
        read(*files, **{doubt.option: rule}).frame["x1"].iloc[29] for rule in doubt.choices.values()
    ]
    assert kept == [15.25, 16.25, 15.75]


def test_two_loggers_running_at_once_are_asked_about():
    late = rows(TWO, HOURS + pd.Timedelta(minutes=7))
    assert "same period" in asked(f"time,x1,x2\n{rows(TWO)}", f"time,x1,x2\n{late}").question


def test_an_answer_settles_only_the_files_in_doubt():
    form = "{t:%F %T},{a}"
    files = [
        f"time,flow\n{rows(f, t)}" for f, t in ((form, HOURS), ("{t},{b}", HOURS), (form, LATER))
    ]
    names = ["up 2020.csv", "up 2021.csv", "down 2021.csv"]
    assert asked(*files, names=names).option == "join"
    assert list(read(*files, names=names, join="end to end").frame) == ["up 2020", "down 2021"]


@pytest.mark.parametrize(
    ("header", "hours"),
    [
        ("Time zone: UTC+2\ntime,b\n", 2),
        ("# Zeitbezug: MEZ\ntime,b\n", 1),
        ("Timezone,-03:30\ntime,b\n", -3.5),
        ("Time (EST),b\n", -5),
        ("datetime_PST,b\n", -8),
        ("Zeit (MEZ/MESZ),b\n", 1),
        ("time [Asia/Tokyo],b\n", 9),
    ],
)
def test_files_in_different_zones_line_up(header, hours):
    local = header + rows("{t:%F %T},{b}", HOURS + pd.Timedelta(hours=hours))
    for utc in ("time,a\n" + rows("{t:%FT%T}Z,{a}"), "time_utc,a\n" + rows("{t:%F %T},{a}")):
        holds(read(utc, local), {"a": A, "b": B})


def test_a_file_with_no_zone_is_reported_and_can_be_given_one():
    files = "Time (UTC+2),a\n" + rows("{t},{a}"), "time,b\n" + rows("{t},{b}")
    assert "No zone is stated in south.csv" in " ".join(read(*files).notes)
    holds(read(*files, timezone="UTC+2"), {"a": A, "b": B}, HOURS - pd.Timedelta(hours=2))
    holds(read("date,a\n" + rows("{t:%F},{a}", DAYS), timezone="UTC+2"), {"a": A}, DAYS)
    with pytest.raises(rca.RcaError, match="not a known time zone"):
        read(*files, timezone="Mars")


@pytest.mark.parametrize("day", ["2021-03-27 12:00", "2021-10-30 12:00"])
def test_a_clock_that_changes_in_summer(day):
    utc = pd.date_range(day, periods=30, freq="h")
    local = utc.tz_localize("UTC").tz_convert("Europe/Oslo").tz_localize(None)
    holds(read("time,a\n" + rows("{t},{a}", local), timezone="Europe/Oslo"), {"a": A}, utc)


def test_a_clock_that_does_not_change_with_its_region():
    utc = pd.date_range("2021-03-27 12:00", periods=30, freq="h")
    text = "time,a\n" + rows("{t},{a}", utc + pd.Timedelta(hours=1))
    assert "winter time" in holds(read(text, timezone="Europe/Oslo"), {"a": A}, utc)


@pytest.mark.parametrize("name", ["Time (IST)", "Time GMT 05:00"])
def test_a_zone_with_no_sure_offset_is_reported(name):
    assert "offset is not known" in holds(read(f"{name},a\n" + rows("{t},{a}")), {"a": A})


def test_a_zone_that_is_only_mentioned_moves_nothing():
    files = "# retrieved 10:00 EDT\ntime,a\n" + rows("{t},{a}"), "time,b\n" + rows("{t}Z,{b}")
    assert "the zone EDT" in holds(read(*files), {"a": A, "b": B})
