"""Yearbook tables of months and days. Every file here is made up."""

import csv
import io
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

import rca_core as rca
from tests.core.io.series.files import holds, read

MONTHS = {
    "English": "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec",
    "German": "Januar Februar März April Mai Juni Juli August September Oktober November Dezember",
    "French": "janv. févr. mars avr. mai juin juil. août sept. oct. nov. déc.",
    "Spanish": "ENE FEB MAR ABR MAY JUN JUL AGO SEP OCT NOV DIC",
    "Swedish": "jan feb mars april maj juni juli aug sep okt nov dec",
    "Russian": "январь февраль март апрель май июнь июль август сентябрь октябрь ноябрь декабрь",
    "Roman": "I II III IV V VI VII VIII IX X XI XII",
    "Chinese": " ".join(f"{month}月" for month in range(1, 13)),
    "numbers": " ".join(map(str, range(1, 13))),
}


def flows(first="2020-01-01", last="2020-12-31"):
    days = pd.date_range(first, last)
    return pd.Series(days.year % 10 * 1000 + days.day_of_year + 0.25, days)


def grid(series, days_down=False, language="English"):
    table = series.set_axis([series.index.month, series.index.day]).unstack()
    table = table.loc[series.index.month.unique()]
    table.index = [MONTHS[language].split()[month - 1] for month in table.index]
    return table.T.rename_axis("Day") if days_down else table.rename_axis("Month")


def check(text, series, name="north", **options):
    return holds(read(text, **options), {name: list(series)}, series.index)


@pytest.mark.parametrize("days_down", [False, True])
@pytest.mark.parametrize("language", MONTHS)
def test_either_way_round_in_any_language(days_down, language):
    check("Year: 2020\n" + grid(flows(), days_down, language).to_csv(), flows())


@pytest.mark.parametrize("days_down", [False, True])
@pytest.mark.parametrize(
    "dialect",
    [
        {"sep": ";", "decimal": ","},
        {"sep": "\t", "na_rep": "---"},
        {"na_rep": "-999"},
        {"sep": " ", "na_rep": "NA"},
    ],
)
def test_dialects(days_down, dialect):
    check("Jahr 2020\n\n" + grid(flows(), days_down).to_csv(**dialect), flows())


@pytest.mark.parametrize("days_down", [False, True])
def test_aligned_columns_with_blanks_for_days_that_do_not_exist(days_down):
    table = grid(flows(), days_down).reset_index()
    check("Daily flow, 2020\n" + table.to_string(index=False, na_rep=""), flows())


def test_a_gap_between_spaces_is_refused():
    text = "Year 2020\n" + grid(flows()).to_csv(sep=" ").replace(" 70.25", "")
    with pytest.raises(rca.RcaError, match="has blanks"):
        read(text)


@pytest.mark.parametrize(
    "top",
    [
        "2020",
        "# Daily mean flow 2020",
        "Flow in 2020\nPrinted 3 May 2021\nArea: 1950 km2",
        "Flow in 2020\nMade on 2021-05-03",
        "Records from 1961\nAño;2020",
    ],
)
def test_where_the_year_is_given(top):
    check(f"{top}\n" + grid(flows()).to_csv(sep=";"), flows())


def test_the_year_in_the_corner_or_the_name_of_the_file():
    check(grid(flows()).to_csv(index_label="2020"), flows())
    assert "file's name" in check(grid(flows()).to_csv(), flows(), "a_2020", names=["a_2020.csv"])


@pytest.mark.parametrize("top", ["", "Flow 2019 and 2020\n", "Year: 2019-2020\n"])
def test_no_sure_year_is_refused(top):
    with pytest.raises(rca.RcaError, match="Year: 2019"):
        read(top + grid(flows()).to_csv())


@pytest.mark.parametrize("days_down", [False, True])
@pytest.mark.parametrize("again", [False, True])
def test_several_years_with_margins(days_down, again):
    whole, text = flows("2019-01-01", "2021-12-31"), "Station: Wren\nUnit: m3/s\n"
    for year, part in whole.groupby(whole.index.year):
        table = grid(part, days_down).assign(Mean=5.5)
        table.loc["Max"] = 9.5
        text += f"Year {year}\n" + table.to_csv(header=again or year == 2019)
    notes = holds(read(text), {"Wren": list(whole)}, whole.index, ["m3/s"])
    assert "whole row: Mean" in notes
    assert "no day or month: Max" in notes


@pytest.mark.parametrize("days_down", [False, True])
@pytest.mark.parametrize("title", ["Water year 2020", "2019/20", "October 2019 - 2020"])
def test_a_water_year(days_down, title):
    series = flows("2019-10-01", "2020-09-30")
    check(f"{title}\n" + grid(series, days_down).to_csv(), series)


def test_months_over_the_new_year_need_both_years():
    with pytest.raises(rca.RcaError, match="both years"):
        read("Year 2020\n" + grid(flows("2019-07-01", "2020-06-30")).to_csv())


def test_places_that_begin_like_months_are_no_grid():
    text = "site,2018,2019,2020\nMarlow,1.5,2.5,3.5\nDecatur,4.5,5.5,6.5\nEly,7.5,8.5,9.5\n"
    assert list(read(text).frame.iloc[-1]) == [7.5, 8.5, 9.5]


def test_a_footnote_and_a_month_of_ice():
    series = flows().mask(flows().index.month == 1)
    text = "Year 2020\n" + grid(series).to_csv(na_rep="Ice") + "1,estimated\n"
    check(text, series)


def test_part_of_a_year():
    series = flows("2020-03-01", "2020-05-31")
    check("Year 2020\n" + grid(series).to_csv(), series)


def test_several_stations():
    ash, elm = flows(), flows() + 500
    blocks = [f"Station: {n}\nYear: 2020\n{grid(s).to_csv()}" for n, s in (("A", ash), ("E", elm))]
    beside = pd.concat({"A": grid(ash), "E": grid(elm)}, names=["Site"])
    for text in ("".join(blocks), "Year: 2020\n" + beside.to_csv()):
        holds(read(text), {"A": list(ash), "E": list(elm)}, ash.index)


def test_two_grids_of_one_year_are_refused():
    with pytest.raises(rca.RcaError, match="twice"):
        read(f"Flow 2020\n{grid(flows()).to_csv()}Level 2020\n{grid(flows() + 1).to_csv()}")


def test_a_reading_on_29_february_puts_the_year_in_doubt():
    data = read("Year: 2019\n" + grid(flows()).to_csv())
    assert "such as '60.25'. If they are readings, check the year" in " ".join(data.notes)


def test_months_by_years():
    months = pd.date_range("2016-01-01", periods=48, freq="MS")
    series = pd.Series(np.arange(48) * 7 % 11 + 0.5, months)
    table = series.set_axis([months.month, months.year]).unstack()
    check(table.set_axis(MONTHS["German"].split()).to_csv(index_label="Monat"), series)


@pytest.mark.parametrize(("corner", "length", "width"), [("day", 31, 12), ("month", 12, 31)])
def test_numbered_gauges_on_numbered_rows_are_no_grid(corner, length, width):
    values = np.random.default_rng(0).normal(9, 1, (length, width)).round(2)
    table = pd.DataFrame(values, range(1, length + 1), range(1, width + 1))
    for top in ("", "# 2020\n"):
        frame = read(top + table.to_csv(index_label=corner)).frame
        np.testing.assert_allclose(frame.iloc[:, -width:], values)


@pytest.mark.parametrize("days_down", [False, True])
def test_the_year_down_the_side(days_down):
    whole = flows("2019-01-01", "2020-12-31")
    parts = {year: grid(part, days_down) for year, part in whole.groupby(whole.index.year)}
    check(pd.concat(parts, names=["Year"]).to_csv(), whole)


def test_a_grid_in_a_workbook_is_read_as_in_text():
    book, path = openpyxl.Workbook(), Path(__file__).parent / "forms" / "year_grid_plain.csv"
    for row in csv.reader(path.read_text("utf-8").splitlines()):
        book.active.append([float(c) if c.replace(".", "").isdigit() else c or None for c in row])
    book.save(file := io.BytesIO())
    found = rca.read_series(file).frame["Wren Bridge"]
    assert (len(found), found.count(), found.sum()) == (365, 363, pytest.approx(2177.95))
