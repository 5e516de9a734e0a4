"""Several files: which are one station, and when the reader asks. Every file here is made up."""

from itertools import permutations

import pandas as pd
import pytest

import rca_core as rca
from rca_core.errors import AmbiguityError
from tests.core.io.series.files import DAYS, HOURS, A, B, holds, read, rows

LATER = HOURS + pd.Timedelta(hours=30)
ONE = "{t:%F %T},{a}"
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


@pytest.mark.parametrize(
    ("column", "names"),
    [
        ("stage_m", ["archive.csv", "recent.csv"]),
        ("discharge_cms", ["north.csv", "south.csv"]),
        ("Temp_C", ["a.csv", "download.csv"]),
        ("flow", ["archive.csv", "recent.csv"]),
        ("flow", ["ash_jan.csv", "ash_feb.csv"]),
    ],
)
@pytest.mark.parametrize("change", [None, 0, 0.5])
def test_one_gauge_in_two_files_is_joined_with_a_note(column, names, change):
    shared = "" if change is None else f"{HOURS[-1]},{A[-1] + change}\n"
    files = (f"time,{column}\n{body}" for body in (rows(ONE), shared + rows(ONE, LATER)))
    joined = [*A[:-1], A[-1] + (change or 0) / 2, *A]
    notes = holds(read(*files, names=names), {column: joined}, [*HOURS, *LATER])
    assert "Joined end to end" in notes
    assert ("at 1 time they differed" in notes) == bool(change)


def test_a_join_can_be_overruled():
    files = "time,Temp_C,SpCond\n" + rows(TWO), "time,Temp_C,SpCond\n" + rows(TWO, LATER)
    assert read(*files, join="side by side").frame.shape == (60, 4)
    assert read(*files, join="end to end").frame.shape == (60, 2)


def test_under_a_bare_quantity_file_names_tell_the_stations():
    frame = read("time,flow\n" + rows(ONE), "time,flow\n" + rows(ONE, LATER)).frame
    assert list(frame) == ["north", "south"]


@pytest.mark.parametrize("periods", [("2020", "2021"), ("a", "b")])
def test_two_gauges_in_two_files_each_are_never_crossed(periods):
    files = {
        f"{gauge} {period}.csv": "time,stage_m\n" + rows(form, times)
        for gauge, form in (("ash", "{t},{a}"), ("elm", "{t},{b}"))
        for period, times in zip(periods, (HOURS, LATER), strict=True)
    }
    for names in permutations(files):
        frame = read(*map(files.get, names), names=names).frame
        assert {name[:3]: list(frame[name]) for name in frame} == {"ash": A + A, "elm": B + B}


def test_a_gauge_that_opened_later_continues_none_of_several():
    bodies = rows(ONE), rows("{t},{b}"), rows(ONE, LATER)
    frame = read(*(f"time,stage_m\n{body}" for body in bodies)).frame
    assert list(frame) == ["north", "south", "east"]


def test_a_file_that_may_continue_either_of_two_is_asked_about():
    files = [f"time,stage_m\n{body}" for body in (rows(ONE), rows("{t},{b}"), rows(ONE, LATER))]
    names = ["export.csv", "export (1).csv", "export (2).csv"]
    assert asked(*files, names=names).option == "join"


def overlapping(top, change):
    """Two files that share their last and first hour."""
    last = f"{HOURS[-1]},{A[-1] + change},{B[-1]}\n"
    return f"{top}time,x1,x2\n{rows(TWO)}", f"{top}time,x1,x2\n{last}{rows(TWO, LATER)}"


def test_an_overlap_that_agrees_is_joined():
    data = read(*overlapping("", 0))
    holds(data, {"x1": A + A, "x2": B + B}, [*HOURS, *LATER])
    assert data.parts == (("north", HOURS[0], HOURS[-1]), ("south", HOURS[-1], LATER[-1]))


@pytest.mark.parametrize("top", ["", "Station: Ash\n"])
def test_one_reading_that_disagrees_follows_the_rule_for_repeats(top):
    rules = {"first": 15.25, "last": 16.25, "mean": 15.75, None: 15.75}
    kept = {rule: read(*overlapping(top, 1), repeats=rule).frame["x1"].iloc[29] for rule in rules}
    assert kept == rules


def test_files_that_ran_side_by_side_stay_apart():
    first = "time,x1\n" + rows(ONE)
    data = read(first, "time,x1\n" + rows("{t},{b}"))
    assert "kept apart" in holds(data, {"north": A, "south": B})
    late = "time,x1\n" + rows(ONE, HOURS + pd.Timedelta(minutes=7))
    assert list(read(first, late).frame) == ["north", "south"]


def test_two_versions_of_one_station_stay_apart_unless_a_rule_chooses():
    files = ["Station: Ash\ntime,x1\n" + rows(form) for form in (ONE, "{t},{b}")]
    holds(read(*files), {"Ash north": A, "Ash south": B})
    holds(read(*files, repeats="last"), {"x1": B})


def test_a_rounded_copy_is_joined_but_not_a_level_close_by():
    flows = pd.Series(A, HOURS, name="x1") + 0.0012
    assert list(read(flows.to_csv(), flows.round(2).to_csv()).frame) == ["x1"]
    levels = 300 + flows / 100
    assert list(read(levels.to_csv(), (levels + 0.1).to_csv()).frame) == ["north", "south"]


def test_the_option_settles_only_the_files_in_doubt():
    form = "{t:%F %T},{a}"
    files = [
        f"time,flow\n{rows(f, t)}" for f, t in ((form, HOURS), ("{t},{b}", HOURS), (form, LATER))
    ]
    names = ["up 2020.csv", "up 2021.csv", "down 2021.csv"]
    assert list(read(*files, names=names).frame) == ["up 2020", "up 2021", "down 2021"]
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
