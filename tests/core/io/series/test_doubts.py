"""Changes of step, counters, and results that look wrong. Every file here is made up."""

import gzip
import io
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import rca_core as rca
from rca_core.io.series.preview import first_lines
from rca_core.io.sources import File
from tests.core.io.series.files import HOURS, A, read, rows

FORMS = Path(__file__).parent / "forms"
START = pd.Timestamp("2023-03-13")


def table(times, **series):
    noise = np.random.default_rng(0).normal(9, 1, len(times)).round(2)
    return pd.DataFrame(series or {"a": noise}, times).to_csv(index_label="time")


def stepping(*runs):
    """Times with so many intervals of so many minutes each."""
    minutes = np.concatenate([[0], *(np.full(count, step) for count, step in runs)]).cumsum()
    return START + pd.to_timedelta(minutes, "min")


def test_a_change_of_step_is_named_and_the_longer_step_offered():
    data = rca.read_series(path := FORMS / "step_15_to_30.csv")
    assert len(data.frame) == 200
    assert data.frame.sum().to_dict() == pytest.approx({"upper": 1026.19, "lower": 1834.03})
    [doubt] = data.doubts
    assert "from 15 to 30 minutes at 2023-03-14 01:00" in doubt.note
    assert "30 minutes throughout (150 rows)" in doubt.note
    even = rca.read_series(path, **doubt.options)
    assert even.frame.index.equals(pd.date_range(START, periods=150, freq="30min"))
    assert even.frame.equals(data.frame.loc[even.frame.index])
    assert not even.doubts


@pytest.mark.parametrize(
    ("runs", "words", "minutes"),
    [
        ([(20, 30), (41, 15)], "from 30 to 15 minutes at 2023-03-13 10:00", 30),
        ([(41, 15), (20, 30)], "from 15 to 30 minutes at 2023-03-13 10:15", 30),
        ([(24, 5), (90, 60)], "from 5 minutes to 1 hour at 2023-03-13 02:00", 60),
        ([(30, 10), (30, 15)], "from 10 to 15 minutes at 2023-03-13 05:00", 30),
        ([(20, 15), (30, 5), (20, 15)], "05:00 and from 5 to 15 minutes at 2023-03-13 07:30", 15),
    ],
)
def test_other_changes_of_step(runs, words, minutes):
    text = table(stepping(*runs))
    [doubt] = read(text).doubts
    assert words in doubt.note
    index = read(text, **doubt.options).frame.index
    assert set(np.diff(index) / pd.Timedelta(minutes=1)) == {minutes}
    assert f"({len(index)} rows)" in doubt.note


def test_only_the_series_that_changes_is_named():
    times = stepping((99, 15))
    noise = np.random.default_rng(0).normal(9, 1, 100)
    text = table(
        times, a=noise, b=np.where((np.arange(100) > 40) & (np.arange(100) % 2), np.nan, noise)
    )
    [doubt] = read(text).doubts
    assert doubt.note.startswith("The step of b goes from 15 to 30 minutes at 2023-03-13 10:00.")
    assert read(text, **doubt.options).frame.count().to_dict() == {"a": 50, "b": 50}


@pytest.mark.parametrize(
    "times",
    [
        stepping((9000, 15))[np.random.default_rng(0).random(9001) > 0.4],
        stepping(*[(2, 5), (1, 50)] * 20, (14, 60)),
        pd.date_range("1990", periods=400, freq="MS"),
        pd.date_range("1950", periods=60, freq="YS"),
        pd.bdate_range("2020", periods=400),
        pd.date_range("1980", periods=15000)[np.random.default_rng(0).random(15000) < 0.002],
        pd.date_range("1960", "1969").union(pd.date_range("1985", "1990")),
    ],
    ids=["gaps", "bursts", "months", "years", "weekdays", "spot samples", "closed for years"],
)
def test_sound_times_raise_no_doubt(times):
    assert read(table(times)).doubts == ()


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"step": "30"}, "not a step"),
        ({"step": "-1h"}, "not a step"),
        ({"step": "often"}, "not a step"),
        ({"step": "1h", "time_column": ""}, "no dates"),
        ({"rates": "b"}, "no series 'b'"),
        ({"align": "yes"}, "True or False"),
    ],
)
def test_options_that_cannot_be_used_are_refused(options, words):
    with pytest.raises(rca.RcaError, match=words):
        read(table(HOURS), **options)


def test_a_counter_is_named_and_its_rate_offered():
    data = rca.read_series(path := FORMS / "counter_reset.csv")
    assert data.frame.sum().tolist() == [4863109, 591]
    [doubt] = data.doubts
    assert "http_requests_total looks like a counter" in doubt.note
    assert "restarts at 2024-05-20 08:25" in doubt.note
    assert "queue_length" not in doubt.note
    for options in (doubt.options, {"rates": "*_total"}):
        rated = rca.read_series(path, **options)
        rises = rated.frame["http_requests_total"]
        assert (rises.count(), rises.sum(), rises["2024-05-20 08:25"]) == (39, 23639, 542)
        assert rated.frame["queue_length"].sum() == 591
        assert (rated.units, rated.doubts) == ({"http_requests_total": "per minute"}, ())


def test_a_rise_over_a_gap_is_spread_and_a_correction_is_no_restart():
    data = read(table(HOURS[:7], meter=[100, 110, np.nan, 150, 149, 160, 7]), rates=["*"])
    np.testing.assert_array_equal(data.frame.iloc[:, 0], [np.nan, 10, np.nan, 20, -1, 11, 7])
    assert data.units == {"meter": "per hour"}


@pytest.mark.parametrize(
    ("name", "values", "counter"),
    [
        ("rain", np.tile([0, 0, 0.2, 0.6, 0.6, 1.4, 1.6, 2.2, 2.4, 2.4], 3), True),
        ("bytes_total", np.cumsum(A), True),
        ("stage", np.cumsum(A), False),
        ("memory", 500 + np.tile(np.cumsum(A[:15]), 2), False),
        ("pump", np.resize([0, 0, 1], 30), False),
        ("total_flow", A, False),
    ],
)
def test_what_is_a_counter(name, values, counter):
    assert len(read(table(HOURS, **{name: values})).doubts) == counter


def test_two_places_in_turn_are_doubted_and_the_column_that_parts_them_offered():
    values = np.array(A) / 10 + np.resize([8, 24], 30)
    text = table(HOURS, air=values, where=np.resize(["cellar", "attic"], 30))
    [doubt] = read(text, name_columns=[]).doubts
    assert "air alternates between two levels" in doubt.note
    parted = read(text, **doubt.options).frame
    assert parted.sum().to_dict() == pytest.approx(
        {"cellar": values[::2].sum(), "attic": values[1::2].sum()}
    )
    [alone] = read(table(HOURS, air=values)).doubts
    assert (alone.note, alone.offer) == (doubt.note, "")


@pytest.mark.parametrize(
    "values",
    [
        np.resize([0, 1], 200),
        np.resize([7.1, 7.2], 200),
        np.random.default_rng(0).normal(np.random.default_rng(1).choice([0, 50], 200)),
        np.random.default_rng(0).normal(np.resize([8, 14], 200), 2),
    ],
    ids=["switch", "last digit", "drawn at random", "day and night"],
)
def test_sound_series_with_two_levels_raise_no_doubt(values):
    assert read(table(stepping((199, 720)), a=values)).doubts == ()


def test_a_reset_clock_is_doubted():
    [doubt] = read(table(pd.DatetimeIndex(["2000-01-01", "2000-01-01 01:00", *HOURS]))).doubts
    assert "after 2 rows they jump from 2000-01-01 01:00 to 2021-03-20" in doubt.note
    assert not doubt.offer


def test_dates_decades_apart_offer_another_column_of_times():
    installed = [f"{year}-05-01 {hour:02}:00" for year in (1988, 2020) for hour in range(15)]
    text = table(HOURS, installed=installed, a=A)
    [doubt] = read(text, time_column="installed").doubts
    assert read(text, **doubt.options).frame.index.equals(HOURS)


def test_more_series_than_times():
    text = "date,depth,a\n" + rows("2021-03-20,{i},{a}")
    [doubt] = read(text, name_columns=["depth"]).doubts
    assert "more series (30) than times (1)" in doubt.note
    assert list(read(text, **doubt.options).frame) == ["depth", "a"]
    across = "\n".join(",".join(f"{a + row}" for a in A) for row in range(3))
    assert "more series (30) than times (3)" in read(across).doubts[0].note
    for names in (map("Donau {:02}".format, range(30)), map(str, range(39001, 39031))):
        assert read(table(HOURS[:3], **dict.fromkeys(names, A[:3]))).doubts == ()


def test_first_lines_of_text_and_archives():
    text = "Gauge: Mühle\r\n" + "é" * 900 + "\r\n" + "1,2\r\n" * 90_000
    for content in (text.encode(), text.encode("utf-16"), text.encode("cp1252")):
        lines = first_lines(File("a.csv", content))["a.csv"].split("\n")
        assert (lines[:3], len(lines)) == (["Gauge: Mühle", "é" * 400 + "…", "1,2"], 60)
    assert first_lines(File("a.csv.gz", gzip.compress(b"x\n1\n"))) == {"a.csv": "x\n1"}
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        archive.writestr("a.csv", "x\n1\n")
        archive.writestr("b.bin", bytes(range(9)) * 9)
    assert first_lines(File("two.zip", packed.getvalue())) == {"a.csv": "x\n1", "b.bin": ""}
    for damaged in (b"PK\x03\x04no", b"PAR1no", b"\xd0\xcf\x11\xe0no", b""):
        assert first_lines(File("bad", damaged)) == {"bad": ""}


def test_first_lines_of_workbooks_and_parquet():
    frame = pd.DataFrame({"site": ["NA"], "flow": [1.5]})
    with pd.ExcelWriter(book := io.BytesIO()) as writer:
        for sheet in "ab":
            frame.to_excel(writer, sheet_name=sheet, index=False)
    top = "site\tflow\nNA\t1.5"
    assert first_lines(File("f", book.getvalue())) == {"f [a]": top, "f [b]": top}
    assert first_lines(File("f", frame.to_parquet())) == {"f": top}
