"""Series in the forms that people have them. Every file here is made up."""

import gzip
import io
import zipfile

import numpy as np
import pandas as pd
import pytest

import rca_core as rca
from rca_core.io import limits, tidy

NAN = np.nan


def file(content, name="flows.csv"):
    stream = io.BytesIO(content.encode() if isinstance(content, str) else content)
    stream.name = name
    return stream


def read(content, **options):
    return rca.read_series(file(content), **options)


def holds(data, expected, times=None):
    assert list(data.frame) == list(expected)
    np.testing.assert_allclose(data.frame.to_numpy().T, list(expected.values()))
    if times:
        assert list(data.frame.index) == [pd.Timestamp(time) for time in times]
    return " ".join(data.notes)


@pytest.mark.parametrize(
    "text",
    [
        "date,a,b\n2020-01-13,1.5,2\n2020-01-14,1234.5,4",
        "sep=;\r\ndate;a;b\r\n13.01.2020;1,5;2\r\n14.01.2020;1.234,5;4\r\n",
        'date,a,b\r2020-01-13,1.5,2\r2020-01-14,"1,234.5",4\r',
        "date | a | b\n---|---|---\n2020-01-13 | 1.5 | 2\n2020-01-14 | 1 234.5 | 4\n",
        "date        a       b\n2020-01-13  1.5     2\n2020-01-14  1234.5  4\n",
        "River report\n2024-05-01\n\nStation:,17\ndate,a,b\n2020-01-13,1.5,2\n2020-01-14,1234.5,4",
        '# say "hi\n# date,a,b\n2020-01-13,1.5,2\n# a remark\n2020-01-14,1234.5,4\n',
        "date,a,b\n2020-01-13,1.5,2\n2020-01-14,1234.5,4\nTotal,1236,6\n\nSource: nobody\n",
        "date,a,b\n,m3/s,m\n2020-01-14,1234.5,4\n2020-01-13,1.5,2\n",
        "date,a,b\ndate,float,int\n2020-01-13,1.5,2\ndate,a,b\n2020-01-14,1234.5,4\n",
        ",,,,\n,date,a,,b\n,2020-01-13,1.5,,2\n,,,,\n,2020-01-14,1234.5,,4\n",
        ",a,b\n,flow,flow\ndate,,\n2020-01-13,1.5,2\n2020-01-14,1234.5,4\n",
        "id,a,date,b,b_flag\n1,1.5,2020-01-13,2,0\n2,1234.5,2020-01-14,4,1\n",
        "year,month,day,a,b\n2020,1,13,1.5,2\n2020,1,14,1234.5,4\n",
        "time,station,value\n2020-01-13,a,1.5\n2020-01-13,b,2\n2020-01-14,a,1234.5\n2020-01-14,b,4",
        "t,site,kind,value\n2020-01-13,7,a,1.5\n2020-01-13,7,b,2\n---,---,---,---\n"
        "2020-01-14,7,a,1234.5\n2020-01-14,7,b,4\n,Total,,1242",
        "time,date,a,b\n2020-01-13,43843,１．５,2\n2020-01-14,43844,1234.5,4",
        "x;t;y\na;2020-01-13;1,5\na;2020-01-14;1'234,5\nb;2020-01-13;2\nb;2020-01-14;4\n",
        'date, a, b\n "2020-01-13", "1.5", 2\n "2020-01-14", "1234.5", 4\n',
    ],
)
def test_layouts(text):
    holds(read(text), {"a": [1.5, 1234.5], "b": [2, 4]}, ["2020-01-13", "2020-01-14"])


@pytest.mark.parametrize(
    ("first", "second", "expected"),
    [
        ("1/2/2020 1:05 PM", "1/13/2020 12:00 AM", ["2020-01-02 13:05", "2020-01-13"]),
        ("01/02/20", "13/02/20", ["2020-02-01", "2020-02-13"]),
        ("01.02.2020 24:00", "03.02.2020 06:00", ["2020-02-02", "2020-02-03 06:00"]),
        ("Sat 1st Feb 2020", "2-MAR-20", ["2020-02-01", "2020-03-02"]),
        ("Feb 1, 2020", "3. März 2020", ["2020-02-01", "2020-03-03"]),
        ("1580515200", "1580515260", ["2020-02-01", "2020-02-01 00:01"]),
        ("1580515200000", "1580515200500", ["2020-02-01", "2020-02-01 00:00:00.5"]),
        ("43862", "43862,25", ["2020-02-01", "2020-02-01 06:00"]),
        ("20200201", "20200202", ["2020-02-01", "2020-02-02"]),
        ("202002010930", "202002011000", ["2020-02-01 09:30", "2020-02-01 10:00"]),
        ("2020-02", "2020-03", ["2020-02-01", "2020-03-01"]),
        ("1620-02-01", "31/12/1899", ["1620-02-01", "1899-12-31"]),
        ("31/12/35", "31/12/60", ["1935-12-31", "1960-12-31"]),
        ("2020年2月1日", "2020年2月2日", ["2020-02-01", "2020-02-02"]),
        (
            "2020-10-25T02:30+02:00",
            "2020-10-25T02:30+01:00",
            ["2020-10-25 00:30", "2020-10-25 01:30"],
        ),
        ("2020-10-25 01:30 BST", "2020-10-25 01:30 GMT", ["2020-10-25 00:30", "2020-10-25 01:30"]),
        ("2020-10-25T00:00+02:00", "2020-10-26T00:00+01:00", ["2020-10-25", "2020-10-26"]),
    ],
)
def test_times(first, second, expected):
    holds(read(f"time;a\n{first};1\n{second};2\n"), {"a": [1, 2]}, expected)


@pytest.mark.parametrize(
    "text",
    [
        "date,time,a\n13/01/2020,09:15,1\n13/01/2020,21:30,2",
        "date,time,a\n20200113,915,1\n20200113,2130,2",
        "time a\n2020-01-13 09:15 1\n2020-01-13 21:30 2",
        "date time a\n2020-01-13 09:15 1\n2020-01-13 21:30 2",
        "datetime\ttz_cd\ta\n2020-01-13 04:15\tEST\t1\n2020-01-13 16:30\tEST\t2",
        "#YY  MM DD hh mm a\n2020 01 13 09 15 1\n2020 01 13 21 30 2",
    ],
)
def test_times_in_several_columns(text):
    holds(read(text), {"a": [1, 2]}, ["2020-01-13 09:15", "2020-01-13 21:30"])


def test_day_and_month_are_asked_for_unless_another_file_settles_them():
    text = "date,a\n01/02/2020,1\n02/02/2020,2\n"
    with pytest.raises(rca.RcaError, match=r"'01/02/2020'.*dayfirst=True"):
        read(text)
    holds(read(text, dayfirst=False), {"a": [1, 2]}, ["2020-01-02", "2020-02-02"])
    both = rca.read_series(file(text), file("date,a\n13/02/2020,3\n", "later.csv"))
    holds(both, {"a": [1, 2, 3]}, ["2020-02-01", "2020-02-02", "2020-02-13"])


def test_no_header_and_no_times():
    holds(read("2020-01-01,1,2\n2020-01-02,3,4"), {"column 2": [1, 3], "column 3": [2, 4]})
    data = read("a,b\n5,2\n3,4\n4,9")
    assert "numbered" in holds(data, {"a": [5, 3, 4], "b": [2, 4, 9]})
    assert list(data.frame.index) == [0, 1, 2]
    holds(read("a\n1,5\n2,25\n"), {"a": [1.5, 2.25]})
    holds(read(",a\n0,5\n1,3\n2,4"), {"a": [5, 3, 4]})
    holds(read("date,1001,1002\n2020-01-01,1,2"), {"1001": [1], "1002": [2]})


def test_names_that_sound_like_ids_or_times_stay_series():
    names = ["Station 1", "site_b", "Long Preston", "Water quality", "response time", "Lock no"]
    rows = [f"2020-01-0{i},{','.join([str(i * 1.5)] * 6)}" for i in range(1, 6)]
    assert list(read("\n".join([f"date,{','.join(names)}", *rows])).frame) == names


def column(*cells, **options):
    return read(
        "date\ta\n" + "".join(f"2020-01-{i + 1:02}\t{c}\n" for i, c in enumerate(cells)), **options
    )


def test_missing_values_are_reported():
    notes = holds(
        column(1, "null", "NA", "-", -999, "-9999.0", "Ice", -0.5, 2),
        {"a": [1, *[NAN] * 6, -0.5, 2]},
    )
    assert all(word in notes for word in ("'null'", "'NA'", "-999 ", "-9999 ", "'Ice'"))
    holds(column(-1200, -999, 400), {"a": [-1200, -999, 400]})
    holds(column(9000, 9999, 400), {"a": [9000, 9999, 400]})
    holds(column(1, -999, -1, sentinels=[-1]), {"a": [1, -999, NAN]})


@pytest.mark.parametrize(
    ("cells", "values", "unit"),
    [
        (["38.9 GiB", "512 MiB", "1 GiB"], [38.9, 0.5, 1], "GiB"),
        (["0.3%", "12 %"], [0.3, 12], "%"),
        (["950 ms", "1.2 s", "800 ms"], [950, 1200, 800], "ms"),
        (["950", "1.2 K", "3 Mil"], [950, 1200, 3e6], None),
        (["−1.5", "(2.5)", "3.5E", "1e-3"], [-1.5, -2.5, 3.5, 0.001], None),
    ],
)
def test_units_in_cells(cells, values, unit):
    data = column(*cells)
    holds(data, {"a": values})
    assert data.units.get("a") == unit


def test_a_comma_that_could_be_either_is_asked_about():
    with pytest.raises(rca.RcaError, match="decimal=','"):
        column("1,234", "2,345")
    holds(column("1,234", "2,345", decimal="."), {"a": [1234, 2345]})
    holds(column("1,234", "0,345"), {"a": [1.234, 0.345]})
    holds(read("t;a;b\n2020-01-01;1.234;0,5\n"), {"a": [1234], "b": [0.5]})


def test_flags():
    text = "date,a,a_flag,b,b_flag\n2020-01-01,1,Suspect,2,Unchecked\n2020-01-02,3,Good,4,Suspect\n"
    holds(read(text), {"a": [1, 3], "b": [2, 4]})
    holds(read(text, exclude_flags=["suspect"]), {"a": [NAN, 3], "b": [2, NAN]})


def test_repeated_times():
    text = "date,a,remark\n2020-01-01,1,x\n2020-01-01,3,x\n2020-01-01,-999,x\n2020-01-02,5,y\n"
    assert "2 readings repeated" in holds(read(text), {"a": [2, 5]})
    holds(read(text, repeats="last"), {"a": [3, 5]})


def test_long_tables_with_codes_and_units():
    rows = [
        f"2020-01-0{day},{site},53.{site},{day * site},{unit}"
        for day in (1, 2, 3)
        for site, unit in ((11, "m"), (12, "cm"))
    ]
    data = read("\n".join(["date,site_no,lat,value,unit", *rows]))
    holds(data, {"11": [11, 22, 33], "12": [12, 24, 36]})
    assert data.units == {"11": "m", "12": "cm"}


def gauge(name, year, value, header="date,flow"):
    return file(f"{header}\n" + "".join(f"{year}-01-0{day},{value}\n" for day in (1, 2, 3)), name)


def test_several_files():
    files = [
        gauge(f"{g}_{y}.csv", y, v)
        for g, y, v in (("up", 2019, 1), ("down", 2019, 2), ("up", 2020, 3), ("down", 2020, 4))
    ]
    holds(rca.read_series(files), {"up": [1, 1, 1, 3, 3, 3], "down": [2, 2, 2, 4, 4, 4]})
    apart = rca.read_series(gauge("up.csv", 2019, 1), gauge("down.csv", 2020, 2))
    assert list(apart.frame) == ["up", "down"]
    halves = [gauge("x.csv", 2020, "3,4", "date,a,b"), gauge("y.csv", 2019, "2,1", "date,b,a")]
    holds(rca.read_series(*halves), {"a": [1, 1, 1, 3, 3, 3], "b": [2, 2, 2, 4, 4, 4]})


def test_different_steps_are_reported_and_can_be_resampled():
    hours = pd.Series(np.arange(96.0), pd.date_range("2020-01-01", periods=96, freq="h"), name="a")
    data = rca.read_series(file(hours.to_csv()), gauge("b.csv", 2020, 7, "date,b"))
    assert "a every 1 hour; b every 1 day" in " ".join(data.notes)
    holds(tidy.resample(data, "1D"), {"a": [11.5, 35.5, 59.5, 83.5], "b": [7, 7, 7, NAN]})
    assert np.isnan(tidy.resample(data, "1D", "sum").frame["b"].iloc[-1])
    with pytest.raises(rca.RcaError, match="never made up"):
        tidy.resample(data, "1min")


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        *[("Köfering 河", e) for e in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32")],
        *[("Köfering Süd", e) for e in ("cp1252", "cp850", "mac_roman")],
        ("Łódź Przepływ", "cp1250"),
        ("Расход воды", "cp1251"),
        ("利根川の流量", "cp932"),
        ("长江水位", "gbk"),
        ("한강 유량", "cp949"),
    ],
)
def test_encodings(name, encoding):
    holds(read(f"date,{name}\n2020-01-01,1\n".encode(encoding)), {name: [1]})


def test_excel_parquet_and_archives():
    days = pd.date_range("2020-01-01 09:00", periods=4, freq="6h")
    frame = pd.DataFrame({"a": [1.234, NAN, 3, 4], "b": [5, 6, 7, 8]}, days)
    book, archive = io.BytesIO(), io.BytesIO()
    with pd.ExcelWriter(book) as writer:
        pd.DataFrame({"About": ["Made up"]}).to_excel(writer, sheet_name="Read me", index=False)
        frame[:2].to_excel(writer, sheet_name="First", startrow=2, startcol=1)
        frame[2:].to_excel(writer, sheet_name="Second")
    with zipfile.ZipFile(archive, "w") as packed:
        for name in frame:
            packed.writestr(f"export/{name}.csv", frame[name].rename("value").to_csv())
    zoned = frame.tz_localize("UTC").tz_convert("Europe/Berlin").to_parquet()
    for content in (
        book.getvalue(),
        archive.getvalue(),
        zoned,
        gzip.compress(frame.to_csv().encode()),
    ):
        holds(read(content), frame.to_dict("list"), list(days))
    assert len(read(book.getvalue(), sheets=["Second"]).frame) == 2


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("", "No readings"),
        ("date,a\n", "No readings"),
        ("just some words\nand more", "No readings"),
        (b"\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR", "not a text file"),
        (b"PK\x03\x04 cut short", "could not be unpacked"),
        (b"PAR1 cut short", "damaged Parquet"),
        (b"\xd0\xcf\x11\xe0 cut short", "Excel workbook"),
        ("<!DOCTYPE html><p>404", "web page"),
        ("date,a\n13/01/2020,1\n01/14/2020,2\n", "same way"),
        ("date,a\n2020-01-01,1 kg\n2020-01-02,2 m\n", "cannot be converted"),
        ("date,a\nweek 1,1\nweek 2,2\n", "unknown form"),
        ("date,a\n" + "2020-01-01,1\n" * 9 + "2020-01-02,1,5\n", "Line 11 .* 3 fields"),
        ('date,a\n2020-01-01,1\n2020-01-02,"2\n2020-01-03,3\n2020-01-04,4\n', "quotation mark"),
        ("date,a\n2020-01-01,1\n2020-01-02,2\ndate,b\n2020-01-01,3\n2020-01-02,4", "second table"),
        ("gauge,2020-01-01,2020-01-02,2020-01-03\na,1,2,3\nb,4,5,6\n", "Transpose"),
    ],
)
def test_refusals_name_the_cause(content, words):
    with pytest.raises(rca.RcaError, match=words):
        read(content)


def test_limits(monkeypatch):
    monkeypatch.setattr(limits, "MOST_BYTES", 2**20)
    monkeypatch.setattr(limits, "MOST_SERIES", 3)
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED) as packed:
        packed.writestr("a.csv", "1\n" * 2**20)
    for content in (b"1\n" * 2**20, gzip.compress(b"1\n" * 2**20), archive.getvalue()):
        with pytest.raises(rca.RcaError, match="limit of 1 MB"):
            read(content)
    with pytest.raises(rca.RcaError, match="4 series, and the limit is 3"):
        read("date,a,b,c,d\n2020-01-01,1,2,3,4")


def test_renaming_dropping_and_keeping():
    data = read("t,x,x,y\n,p50,p90,p50\n2020-01-01,1,2,3\n")
    holds(tidy.keep_matching(data, "p50"), {"x": [1], "y": [3]})
    assert tidy.select(data, {"x | p90": "slow"}, {"x | p90": "ms"}).units == {"slow": "ms"}
    with pytest.raises(rca.RcaError, match="both be called"):
        tidy.select(data, dict.fromkeys(data.frame, "same"))
