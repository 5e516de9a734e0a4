"""The kinds of layout that agencies, loggers and dashboards write. Every file here is made up."""

import datetime as dt
import io

import numpy as np
import pandas as pd
import pytest
from openpyxl import Workbook

import rca_core as rca

DAYS = pd.date_range("2021-03-20", periods=30)
HOURS = pd.date_range("2021-03-20", periods=30, freq="h")
QUARTERS = pd.date_range("2021-03-20", periods=30, freq="15min")
MONTHS = pd.date_range("2021-01-01", periods=30, freq="MS")
A = [10.25 + i * 5 % 7 for i in range(30)]
B = [value + 20 for value in A]


def rows(form, times=DAYS):
    """A line a time, in which `t` is the time, `a` and `b` the readings, and `i` counts from 1."""
    return "".join(
        form.format(t=t, a=a, b=b, i=i) + "\n"
        for i, (t, a, b) in enumerate(zip(times, A, B, strict=True), 1)
    )


def read(content, **options):
    stream = io.BytesIO(content.encode() if isinstance(content, str) else content)
    stream.name = "a.csv"
    return rca.read_series(stream, **options)


def holds(content, expected, times=DAYS):
    data = read(content)
    assert list(data.frame) == list(expected)
    assert list(data.frame.index) == list(times)
    np.testing.assert_allclose(data.frame.to_numpy().T, list(expected.values()))
    return data


def workbook(table):
    book, stream = Workbook(), io.BytesIO()
    for row in table:
        book.active.append(row)
    book.save(stream)
    return stream.getvalue()


@pytest.mark.parametrize(
    ("header", "form", "times"),
    [
        ("STN;OBS_DATUM;a", "17;{t:%Y%m%d%H};{a}", HOURS),
        ("site;AAAAMMJJ;a", "17;{t:%Y%m%d};{a}", DAYS),
        ("TIMESTAMP_START,TIMESTAMP_END,a", "{t:%Y%m%d%H%M},{t:%Y%m%d%H}59,{a}", HOURS),
        ("", "00170 {t:%Y %m %d} {a} ok", DAYS),
        ("", "{t:%Y %m %d %H} {a}", HOURS),
        ("Vuosi,Kk,Pv,Klo,a", "{t:%Y,%m,%d,%H:%M},{a}", HOURS),
        ("Year,Month,Day,Hour,a", "{t:%Y,%m,%d,%H%M},{a}", QUARTERS),
        ("Date,Hour,Minute,a", "{t:%F,%H,%M},{a}", QUARTERS),
        ("Date,Hour beginning,a", "{t:%F,%H},{a}", HOURS),
        ("Date;Time;a", "{t:%d.%m.%Y;%H.%M};{a}", QUARTERS),
        ("Date;Hora UTC;a", "{t:%F;%H%M} UTC;{a}", HOURS),
        ("Date,Time,Half,a", "{t:%F,%I:%M,%p},{a}", HOURS),
        ("Date,Time,a", "{t:%F},1899-12-30 {t:%T},{a}", HOURS),
        ("date,a", "{t:%y%m%d},{a}", DAYS),
        ("date,a", "{t:%Y%j},{a}", DAYS),
        ("when;a", "{t:%m.%Y};{a}", MONTHS),
        ("", "{t:%Y%m%d/%H%M}  {a}", HOURS),
        ("when,a", "{t:%T %d/%m/%Y},{a}", HOURS),
        ("when,a", "{t:%d%b%Y:%T},{a}", HOURS),
        ("when;a", "{t:%b %d, %Y @ %T}.000;{a}", HOURS),
        ("when,a", "{t:%d.%m.%Y %H:%M} - {t:%d.%m.%Y %H}:59,{a}", HOURS),
        ("from,day,a", "{t:%F} 18:00:01,{t:%F},{a}", DAYS),
        ("time,region,a", "{t:%F %T},west,{a}", HOURS),
    ],
)
def test_times(header, form, times):
    holds(f"{header}\n{rows(form, times)}", {"a": A}, times)


@pytest.mark.parametrize(
    ("header", "form"),
    [
        ("time,a", "{t:%F %T} +0200 EET,{a}"),
        ("time,a", "{t:%a %b %d %Y %T} GMT+0200 (Eastern European Standard Time),{a}"),
        ("time,offset,a", "{t:%F %T},+02:00,{a}"),
        ("date,time,zone,a", "{t:%F,%T},EET,{a}"),
        ("Time (UTC+02:00),a", "{t:%F %T},{a}"),
        ("Time (UTC+02:00),a", "{t:%FT%T}+02:00,{a}"),
    ],
)
def test_zones_are_applied_once(header, form):
    holds(f"{header}\n{rows(form, HOURS)}", {"a": A}, HOURS - pd.Timedelta(hours=2))


@pytest.mark.parametrize(
    "text",
    [
        "file,made,2024-01-01\ndata,last,2021-04-18\n" + rows("{t:%F},{a}"),
        "Gauge:;X\nNo:;17\nDatum since:;Height:\n01.01.1970;316,2\n01.01.1980;316,3\nValues:\n\n"
        + rows("{t:%d.%m.%Y %T};{a}"),
        '"LOG","Hut","M3","71","v2"\nTIMESTAMP,RECORD,a\nTS,RN,Volts\n,,Avg\n'
        + rows("{t:%F},{i},{a}"),
        '"#",date,a\n' + rows("{i},{t:%F},{a}"),
        "date,a,Statut,code_method,Interpolation Type,QN_2,Q_a\n" + rows("{t:%F},{a},4,8,603,3,1"),
        "Stationsnummer,x,y,date,a\n" + rows("17,7.5,46.5,{t:%F},{a}"),
        "date,a,revised\n" + rows("{t:%F},{a},-999"),
        "date,a\n" + rows("{t:%F},{a}").replace("\n", ",see the note\n", 1),
        "date a flag\n" + rows("{t:%F} {a}").replace("\n", " E\n", 3),
        "# made up\ndate,a\n" + rows("{t:%F},{a}").replace("\n", "\n# made up later\n", 5),
        '"date,a"\n' + rows('"{t:%F},{a}"'),
    ],
)
def test_what_surrounds_the_readings(text):
    holds(text, {"a": A})


def test_counts_and_durations_stay_series():
    names = ["index", "status_500", "Orders Table", "Time (min)"]
    lines = [f"{t:%F},{i * 5 % 7},{i % 2},{i % 3},{i % 20}" for i, t in enumerate(DAYS)]
    frame = read("\n".join([f"date,{','.join(names)}", *lines])).frame
    assert (list(frame), list(frame.index)) == (names, list(DAYS))


def test_a_decimal_comma_between_commas_is_refused_beside_flags():
    with pytest.raises(rca.RcaError, match="3 names for 4 columns"):
        read("date,a,flag\n" + rows("{t:%F},{i},5,G"))


def test_an_unknown_form_of_time_is_refused_whatever_its_name():
    with pytest.raises(rca.RcaError, match="unknown form"):
        read("when,a\n" + rows("{t:%F %H} o'clock,{a}", HOURS))


def test_numbers_in_a_header_row_tell_like_names_apart():
    holds("Site,101,102\nDate,Mean,Mean\n" + rows("{t:%F},{a},{b}"), {"101": A, "102": B})


def test_aligned_columns_with_a_blank():
    lines = rows("{t:%F} {a:7} {b:7}").splitlines()
    lines[5] = lines[5].replace(str(A[5]), " " * 5)
    holds("\n".join(["date  a  b", *lines]), {"a": [*A[:5], np.nan, *A[6:]], "b": B})


def test_a_series_that_is_mostly_words():
    cells = [*["Ice", "Dry", "<0.1", "<0.2"] * 5, *A[20:]]
    lines = [f"{t:%F},{cell},{b}" for t, cell, b in zip(DAYS, cells, B, strict=True)]
    holds("\n".join(["date,a,b", *lines]), {"a": [np.nan] * 20 + A[20:], "b": B})


def test_ordinary_numbers_that_may_be_codes_are_kept_and_reported():
    data = read("date,a\n" + rows("{t:%F},{a}").replace("10.25", "99.0"))
    assert data.frame["a"].max() == 99
    assert "99 recurs" in " ".join(data.notes)


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("date,site,height,v\n" + rows("{t:%F},a,53,{a}\n{t:%F},b,71,{b}"), ["a", "b"]),
        ("date,depth,v\n" + rows("{t:%F},0.5,{a}\n{t:%F},1.5,{b}"), ["depth 0.5", "depth 1.5"]),
        (
            "day,site,v,updated\n"
            + rows("{t:%F},a,{a},2024-01-{i:02}\n{t:%F},b,{b},2024-03-{i:02}"),
            ["a", "b"],
        ),
        ("# date,a\n" + rows("{t:%F},{a}") + "# date,b\n" + rows("{t:%F},{b}"), ["a", "b"]),
        (
            "# one\nsite,date,q1\n"
            + rows("X,{t:%F},{a}")
            + "# two\nsite,date,q2\n"
            + rows("Y,{t:%F},{b}"),
            ["X | q1", "Y | q2"],
        ),
        (
            "#gauge 1\n#unit m\n" + rows("{t:%F} {a}") + "#gauge 2\n#unit m\n" + rows("{t:%F} {b}"),
            ["a table 1", "a table 2"],
        ),
    ],
)
def test_stacked_series(text, names):
    holds(text, dict(zip(names, (A, B), strict=True)))


def test_sources_polled_a_moment_apart_are_not_mixed():
    frame = read("time,gpu,v\n" + rows("{t:%F %T}.1,0,{a}\n{t:%F %T}.2,1,{b}", HOURS)).frame
    assert {name: list(v.dropna()) for name, v in frame.items()} == {"gpu 0": A, "gpu 1": B}


def test_groups_of_columns_with_their_own_times():
    lines = [f"{t:%F},{a},{u:%F},{b}" for t, a, u, b in zip(DAYS, A, DAYS[::-1], B, strict=True)]
    holds("\n".join(["Time A,Flow A,Time B,Flow B", *lines]), {"Flow A": A, "Flow B": B[::-1]})
    holds("\n".join(["date,a,date_modified,b", *lines]), {"a": A, "b": B})


@pytest.mark.parametrize(
    ("step", "down", "across"),
    [("h", "%F", "%H:00"), ("D", "%Y-%m-01", "d%d"), ("MS", "%Y", "%b")],
)
def test_the_calendar_across_the_top(step, down, across):
    times = pd.date_range("2020-01-01", periods={"h": 96, "D": 182, "MS": 48}[step], freq=step)
    values = np.arange(len(times)) + 0.5
    table = pd.Series(values, [times.strftime(down), times.strftime(across)]).unstack()
    table = table[times.strftime(across).unique()].rename_axis("year" if step == "MS" else "date")
    holds(table.assign(total=table.sum(axis=1)).to_csv(), {"a": values}, times)


def test_31_monthly_series_are_not_days():
    names = [f"g{k}" for k in range(1, 32)]
    text = f"date,{','.join(names)}\n" + rows("{t:%F}" + ",{a}" * 31, MONTHS)
    holds(text, dict.fromkeys(names, A), MONTHS)


def test_merged_cells_down_a_sheet():
    by_site = [
        [t, None if i else site, v[i]]
        for site, v in (("a", A), ("b", B))
        for i, t in enumerate(DAYS)
    ]
    holds(workbook([["Date", "Site", "Flow"], *by_site]), {"a": A, "b": B})
    by_year = [
        [t.year if t.month == 1 else None, t.month, a] for t, a in zip(MONTHS, A, strict=True)
    ]
    holds(workbook([["Year", "Month", "a"], *by_year]), {"a": A}, MONTHS)


def test_hours_to_24_in_a_sheet():
    table = [[t.date(), dt.timedelta(hours=t.hour + 1), a] for t, a in zip(HOURS, A, strict=True)]
    holds(workbook([["Date", "Time", "a"], *table]), {"a": A}, HOURS + pd.Timedelta(hours=1))


def test_totals_under_columns_of_hours_and_minutes():
    text = "Date,Minute,a,Hour\n" + rows("{t:%F,%M},{a},{t:%H}", QUARTERS) + "Total,645,400,98\n"
    holds(text, {"a": A}, QUARTERS)


def test_whole_readings_under_a_name_that_could_be_a_station():
    whole = [int(a) for a in A]
    lines = [f"{t:%F},{n},{b}" for t, n, b in zip(DAYS, whole, B, strict=True)]
    holds("\n".join(["date,server,db", *lines]), {"server": whole, "db": B})


def test_spaces_and_nothing_but_comments():
    with pytest.raises(rca.RcaError, match="No readings"):
        read("# a b\n# 1 2\n", separator=" ")


@pytest.mark.parametrize("form", ["%d-%b", "%d %b", "%d%b"])
def test_a_day_and_month_is_not_a_number_with_a_unit(form):
    text = "Day,2018,2019\n" + rows(f"{{t:{form}}},{{a}},{{b}}", DAYS - pd.Timedelta("19D"))
    with pytest.raises(rca.RcaError, match="unknown form"):
        read(text)


def test_a_trailing_minus_ends_the_number():
    holds("date,x\n" + rows("{t:%Y-%m-%d},{a}-"), {"x": [-value for value in A]})
    holds("date,x,grade\n" + rows("{t:%Y-%m-%d},{a},{i}-A"), {"x": A})


@pytest.mark.parametrize("zone", ["MEZ", "UTC+01:00", "GMT-5", "GMT+0530", "Europe/Oslo"])
def test_a_zone_above_the_header_is_reported(zone):
    top = f"Station: Mill Weir\nTime zone: {zone}\n\ntime,a\n"
    hourly = holds(top + rows("{t:%F %T},{a}", HOURS), {"a": A}, HOURS)
    assert any(f"the zone {zone}." in note for note in hourly.notes)
    daily = holds(top + rows("{t:%F},{a}"), {"a": A})
    assert not any("zone" in note for note in daily.notes)


@pytest.mark.parametrize("title", ["Times in UTC", "Zone: UTC+00:00", "Zone: GMT+0", "WEST BRANCH"])
def test_a_title_that_shifts_nothing_is_not_reported(title):
    data = holds(f"# {title}\ntime,a\n" + rows("{t:%F %T},{a}", HOURS), {"a": A}, HOURS)
    assert not any("zone" in note for note in data.notes)


@pytest.mark.parametrize("count", [30, 365, 800])
def test_a_hydrological_year_with_the_calendar_month_beside_it(count):
    days = pd.date_range("2019-11-01", periods=count)
    flows = [10.25 + i * 5 % 7 for i in range(count)]
    lines = [
        f"{t.year + (t.month > 10)},{(t.month + 1) % 12 + 1},{t.day},{flow},{t.month}"
        for t, flow in zip(days, flows, strict=True)
    ]
    data = holds("\n".join(lines), {"a": flows}, days)
    assert any("hydrological year" in note for note in data.notes)


def coded_cells(codes):
    cells = [f"{7 * i - 60:+05},{codes[i % len(codes)]}" for i in range(30)]
    return "time,x\n" + "".join(f'{t:%FT%T},"{c}"\n' for t, c in zip(HOURS, cells, strict=True))


@pytest.mark.parametrize("codes", ["1", "5", "5551", "1111111A"])
def test_a_quality_code_in_the_cell_is_not_a_decimal(codes):
    data = holds(coded_cells(codes), {"x": [7 * i - 60 for i in range(30)]}, HOURS)
    assert any("quality code" in note for note in data.notes)


@pytest.mark.parametrize(
    ("digits", "options"), [("05", {}), ("13579", {}), ("1", {"decimal": ","})]
)
def test_padded_decimals_are_not_quality_codes(digits, options):
    expected = [float(f"{7 * i - 60}.{digits[i % len(digits)]}") for i in range(30)]
    assert list(read(coded_cells(digits), **options).frame["x"]) == expected


def test_the_sentinel_beside_a_quality_code_is_missing():
    frame = read(coded_cells("1").replace("+0003,1", "+9999,9")).frame
    assert list(frame.index[frame["x"].isna()]) == [HOURS[9]]


def test_one_column_with_quality_codes_settles_the_others():
    text = "time,x,y\n" + rows('{t:%FT%T},"{i:+05},1","10{i:03},1"', HOURS)
    holds(text, {"x": range(1, 31), "y": range(10_001, 10_031)}, HOURS)
