"""What a header declares is obeyed, and codes that it does not are named. Every file is made up."""

import numpy as np
import pandas as pd
import pytest

from tests.core.io.series.files import DAYS, HOURS, A, B, holds, read, rows

NAN = np.nan


def with_first(code, top="", header="time;a;b"):
    return f"{top}\n{header}\n" + rows("{t};{a};{b}").replace("10.25", str(code), 1)


@pytest.mark.parametrize(
    ("line", "code"),
    [
        ("# NODATA_value -9.99", -9.99),
        ("# _FillValue = 1e+20", 1e20),
        ("Missing value: 0", 0),
        ("Missing value code;12.5", 12.5),
        ("# missing values are indicated by -1", -1),
        ("# Missing data are coded as 99.", 99),
        ("# -7 = missing", -7),
        ("# -5.0 indicates no data", -5),
        ("# Missing: -1, -2 or -3", -3),
        ("# Level in cm (missing value code is '-4'), daily", -4),
        ("Fehlwert: -9,99", -9.99),
        ("# Valeurs manquantes : -2", -2),
        ("# Valor faltante = 88", 88),
        ("# 欠測値: -1", -1),
    ],
)
def test_a_declared_code_is_a_gap(line, code):
    notes = holds(read(with_first(code, line)), {"a": [NAN, *A[1:]], "b": B})
    assert f"{code:g} (1 reading), in a" in notes


@pytest.mark.parametrize(
    ("line", "reading"),
    [
        ("# Missing values: 0", 0),
        ("# Missing values: 12", 12),
        ("# Number of missing values: 99", 99),
        ("# Missing: 99 days", 99),
        ("# There are 111 missing readings", 111),
        ("# Missing data: 9.9 %", 9.9),
        ("# Quality code: 0 = valid, 9 = missing", 9),
        ("# Data missing from 1999-03-01", 1999),
        ("# Data missing from 1999-03-01", -3),
        ("# Datum -2 m; no data before May", -2),
        ("# -1 = dry, -9 = missing", -1),
        ("# missing = -9, dry = -1", -1),
    ],
)
def test_other_numbers_in_a_line_about_gaps_are_no_codes(line, reading):
    holds(read(with_first(reading, line)), {"a": [reading, *A[1:]], "b": B})


@pytest.mark.parametrize(
    "top",
    [
        "# rain: depth, missing = -1\n# temp: of the air\ntime,rain,temp\n",
        "time,rain,temp\nmissing value,-1,-99\n",
        "time,rain (-1 = missing),temp\n",
    ],
)
def test_one_columns_code_is_anothers_reading(top):
    frame = read(top + rows("{t},{a},{a}").replace("10.25", "-1")).frame
    assert list(frame.iloc[0].isna()) == [True, False]


def test_a_declared_code_stays_beside_stated_ones_unless_none_is_wanted():
    text = with_first(-1, "# NODATA = -1")
    assert np.isnan(read(text, sentinels=[5]).frame["a"].iloc[0])
    assert read(text, sentinels=[]).frame["a"].iloc[0] == -1


@pytest.mark.parametrize(
    "code", [99, 99.99, 999, -9.9, -9, -1, -127, 888, 255, -12345, 65535, 7777]
)
def test_a_lone_code_is_kept_and_named(code):
    notes = holds(read(with_first(code)), {"a": [code, *A[1:]], "b": B})
    assert f"{code:g} stands once apart from the other values of a," in notes


def test_one_code_does_not_hide_another():
    notes = " ".join(read(with_first(999).replace(";15.25", ";99.9", 1)).notes)
    assert "999 stands once" in notes
    assert "99.9 stands once" in notes


@pytest.mark.parametrize(
    "flood", [[4312.7], [60, 400, 999.9, 999.9, 700, 300], [40, 70, 99.9, 99.9, 99.9, 60]]
)
def test_a_flood_and_a_ceiling_that_it_reaches_are_kept_without_doubt(flood):
    values = [*A[:10], *flood, *A[10 + len(flood) :]]
    text = "time,a\n" + "".join(f"{t},{v}\n" for t, v in zip(HOURS, values, strict=True))
    assert "missing" not in holds(read(text), {"a": values})


def digits(form, times):
    return [int(f"{t:{form}}") for t in times]


@pytest.mark.parametrize(
    ("layout", "form"),
    [
        *[("MMDDYY", "%m%d%y"), ("ddmmyy", "%d%m%y"), ("YYMMDD", "%y%m%d"), ("TTMMJJ", "%d%m%y")],
        *[("JJMMAAAA", "%d%m%Y"), ("MMDDYYYY", "%m%d%Y"), ("JJJJMMTT", "%Y%m%d")],
    ],
)
@pytest.mark.parametrize(("clock", "hours"), [("HHMMSS", "%H%M%S"), ("hhmm", "%H%M")])
@pytest.mark.parametrize(
    "top", ["Date ({0}),Time ({1}),a", "Day,Clock,a\n{0},{1},m", "{0},{1},a", "Datum [{0}],{1},a"]
)
def test_dates_in_bare_digits(layout, form, clock, hours, top):
    times = pd.date_range("2004-01-02", periods=30, freq="30min")
    cells = zip(digits(form, times), digits(hours, times), A, strict=True)
    text = "\n".join([top.format(layout, clock), *(f"{d},{h},{a}" for d, h, a in cells)])
    holds(read(text), {"a": A}, times)


def test_a_sondes_remarks_among_its_rows():
    remark = "\nPower loss from 032021 001502 to 032021 001504,,\n"
    body = rows("{t:%m%d%y,%H%M%S},{a}").replace("\n", remark, 1)
    holds(read(f"Date,Time,a\nMMDDYY,HHMMSS,m\n{body}"), {"a": A})


def test_a_layout_does_not_make_any_column_the_time():
    top = "year,month,day,a,Installed (DDMMYY),Peak time (HHMM)\n"
    data = read(top + rows("{t:%Y,%m,%d},{a},10101,915", DAYS))
    assert "Installed" in holds(data, {"a": A, "Peak time (HHMM)": [915] * 30}, DAYS)


def test_a_date_and_time_in_one_run_of_digits():
    holds(read("when (DDMMYYHHMM),a\n" + rows("{t:%d%m%y%H%M},{a}")), {"a": A})


@pytest.mark.parametrize("form", ["%m%d%y", "%d%m%y", "%d%m%Y", "%m%d%Y", "%y%m%d"])
def test_digits_with_no_layout_are_read_as_they_run_day_by_day(form):
    lines = (f"{day},{a}" for day, a in zip(digits(form, DAYS), A, strict=True))
    holds(read("\n".join(["date,a", *lines])), {"a": A}, DAYS)


@pytest.mark.parametrize(
    ("top", "form"),
    [
        ("Date (MM/DD/YYYY),a", "%m/%d/%Y"),
        ("Fecha (dd/mm/aaaa),a", "%d/%m/%Y"),
        ("Date (M/D/Y),a", "%m/%d/%y"),
        ("Date (MM.DD.YYYY),a", "%m.%d.%Y"),
        ("Date,a\nyy-mm-dd,m", "%y-%m-%d"),
        ("Date,a\nJJ/MM/AAAA hh:mm,m", "%d/%m/%Y %H:%M"),
        ("# Date format: %d/%m/%Y\nwhen,a", "%d/%m/%Y"),
    ],
)
def test_a_layout_settles_the_order_of_a_date(top, form):
    months = pd.date_range("2003-01-01", periods=30, freq="MS")
    holds(read(f"{top}\n" + rows(f"{{t:{form}}},{{a}}", months)), {"a": A}, months)


def test_dates_that_a_spreadsheet_rewrote_outrank_the_layout():
    data = read("Date (MM/DD/YYYY),a\n" + rows("{t:%d/%m/%Y},{a}", DAYS))
    assert "do not fit" in holds(data, {"a": A}, DAYS)
    serial = "".join(f"{44275 + i},{a}\n" for i, a in enumerate(A))
    holds(read(f"Date (MMDDYY),a\n{serial}"), {"a": A}, DAYS)


@pytest.mark.parametrize(
    ("top", "units"),
    [
        ("# Units: m, m3/s", {"a": "m", "b": "m3/s"}),
        ("# units: UTC cm °C", {"a": "cm", "b": "°C"}),
        ("# a: water level (cm)\n# b: flow in l/s", {"a": "cm", "b": "l/s"}),
        ("# b [mg/L]\n# about 3 m", {"b": "mg/L"}),
        ("# Unit: m", {}),
    ],
)
def test_units_above_the_table(top, units):
    assert read(f"{top}\ntime,a,b\n" + rows("{t},{a},{b}")).units == units


def test_parts_in_different_declared_units_are_converted():
    later = HOURS + pd.Timedelta(hours=30)
    data = read(
        "Einheit: m\n\ntime;a\n" + rows("{t};{a}"),
        "Einheit: cm\n\ntime;a\n" + rows("{t};{a}", later),
        names=["mill 2020.csv", "mill 2021.csv"],
    )
    holds(data, {"a": A + [a / 100 for a in A]}, HOURS.append(later), ["m"])
