"""What comes with readings and is none: counters, copies of the time, prefixes and filler bytes."""

import numpy as np
import pandas as pd
import pytest

import rca_core as rca
from tests.core.io.series.files import DAYS, HOURS, A, B, holds, read, rows

TIMES = pd.date_range("2020-12-31 09:00", periods=30, freq="90min")
SECONDS = 1609405200 + 5400 * np.arange(30)
COUNT = np.arange(30)


def table(**columns):
    return pd.DataFrame({"time": TIMES, **columns}).to_csv(index=False)


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("Sample No.", COUNT + 1),
        ("lfd. Nr.", COUNT + 501),
        ("N°", COUNT),
        ("#", 30 - COUNT),
        ("Muestra", COUNT % 20),
        ("Elapsed [min]", 90 * COUNT),
        ("Laufzeit (h)", 1.5 * COUNT),
        ("ETime", 5400 * COUNT + COUNT % 3 / 10),
        ("x", SECONDS),
        ("local", 1000 * (SECONDS + 3600)),
        ("XL", (SECONDS / 86400 + 25569).round(4)),
        ("JD", (SECONDS / 86400 + 2440587.5).round(3)),
        ("stamp", TIMES.strftime("%Y%m%d%H%M")),
        ("DOY", TIMES.day_of_year),
        ("Decimal day", (TIMES.day_of_year + TIMES.hour / 24 + TIMES.minute / 1440).round(3)),
        ("hour", TIMES.hour),
        ("Seconds of day", SECONDS % 86400),
        ("frac_sec", 0 * COUNT),
    ],
)
def test_counters_and_copies_of_the_time_are_named_and_left_out(name, values):
    text = table(a=A, **{name: values}, b=B)
    assert name in holds(read(text), {"a": A, "b": B}, TIMES).partition("Left out")[2]
    assert read(text, value_columns=[name]).frame.shape == (30, 1)


def test_a_counter_before_the_time_needs_no_name_that_is_known():
    holds(read("Sorszám,time,a\n" + rows("{i},{t},{a}")), {"a": A})


def test_a_counter_in_a_long_table():
    text = "time,sample,site,v\n" + rows("{t},{i},a,{a}\n{t},{i},b,{b}")
    holds(read(text), {"a": A, "b": B})


def test_a_counter_in_a_table_with_no_times():
    holds(read("Sample,Elapsed (s),a,b\n" + rows("{i},{i}0,{a},{b}")), {"a": A, "b": B}, range(30))


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("count", COUNT * 7 % 5),
        ("samples", np.cumsum(COUNT % 4)),
        ("Pump hours", 1.5 * np.minimum(COUNT, 20)),
        ("uptime seconds", 5400 * (COUNT % 17)),
        ("response time", 100 + COUNT % 7),
        ("time out", 0 * COUNT + 30),
        ("volume", 1000 + 1.5 * COUNT),
        ("bytes", 1609405200 + 70000 * COUNT),
    ],
)
def test_readings_that_resemble_them_stay(name, values):
    holds(read(table(a=A, **{name: values})), {"a": A, name: values}, TIMES)


def test_small_durations_are_not_the_time_of_day_of_a_daily_record():
    text = "date,a,response time,sun hours\n" + rows("{t:%F},{a},0.{i},0", DAYS)
    assert list(read(text).frame) == ["a", "response time", "sun hours"]


def test_what_may_be_a_counter_is_kept_and_named():
    notes = holds(read(table(a=A, z=COUNT)), {"a": A, "z": COUNT}, TIMES)
    assert "as a counter does: z" in notes


def test_fractions_of_a_second_tell_rows_apart():
    times = pd.date_range("2021-03-20", periods=30, freq="250ms")
    lines = (f"{t:%F,%T},{t.microsecond / 1e6},{a}" for t, a in zip(times, A, strict=True))
    holds(read("\n".join(["Date,Time,Time (Fract. Sec),a", *lines])), {"a": A}, times)


def cells(*written):
    return read("time;a\n" + "".join(f"{t};{c}\n" for t, c in zip(HOURS, written, strict=False)))


@pytest.mark.parametrize(
    ("written", "values", "unit"),
    [
        (["900 ops/s", "1.2 K ops/s", "3 Mil ops/s"], [900, 1200, 3e6], "ops/s"),
        (["1.5K rd/s", "2.5K rd/s"], [1500, 2500], "rd/s"),
        (["900 c/s", "1,5k c/s"], [900, 1500], "c/s"),
        (["1.5 Mp/s", "1.5 kp/s", "2.5 kp/s", "20 p/s"], [1500, 1.5, 2.5, 0.02], "kp/s"),
        (["0", "720 pps", "1.5 kpps"], [0, 720, 1500], "pps"),
        (["9 A", "8 A", "1.5 kA", "250 mA"], [9, 8, 1500, 0.25], "A"),
        (["900 µS/cm", "1.5 mS/cm"], [900, 1500], "µS/cm"),
        (["$950", "$1.5K", "$2M"], [950, 1500, 2e6], "$"),
    ],
)
def test_prefixes(written, values, unit):
    holds(cells(*written), {"a": values}, HOURS[: len(values)], [unit])


@pytest.mark.parametrize("written", [("5 MPH", "8 KPH"), ("5 mAOD", "8 AOD"), ("5 p/s", "8 kB/s")])
def test_a_first_letter_is_not_always_a_prefix(written):
    with pytest.raises(rca.RcaError, match="cannot be converted"):
        cells(*written)


TEXT = "time,Время\n" + rows("{t},{a}")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "cp1251"])
@pytest.mark.parametrize(
    ("before", "after", "where"),
    [
        (b"\x00" * 512, b"", "before the"),
        (b"", b"\xff" * 5000, "after the"),
        (b"\xff" * 9 + b"\x01\n\x00AB\x02\xfa\r\n", b"\x1a" + b"\x00" * 99, "before and after"),
    ],
)
def test_filler_around_the_text(encoding, before, after, where):
    assert where in holds(read(before + TEXT.encode(encoding) + after), {"Время": A})


def test_a_line_that_filler_breaks_off_is_not_read():
    content = TEXT.encode().replace(b"01:00:00,15.25\n", b"01:00:00,1" + b"\x00" * 300)
    assert "amid" in holds(read(content), {"Время": [A[0], *A[2:]]}, HOURS.delete(1))


def test_a_binary_file_that_opens_with_zeros_is_still_refused():
    with pytest.raises(rca.RcaError):
        read(b"\x00" * 64 + np.random.default_rng(0).bytes(5000))
