"""In every format and layout, each column of numbers becomes a series or is named in a note."""

import io
import random
import re
from collections import Counter

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet
import pytest
from openpyxl import Workbook

import rca_core as rca
from rca_core.io.series import formats
from tests.core.io.series.files import HOURS, A, B, holds, read, rows

ROUNDS = 20
TIMES = HOURS[:12]
HEADINGS = (
    *("Temp", "Temp", "Temp", "temp", "Temp ", "Temp (2)", "Temp (3)", "Temp 5551", "Temp_text"),
    *("", "", "column 3", "Unnamed: 2", "value", "Value", "Ash | Temp", "Ash", "Level [m]"),
    *("Level [cm]", "RECORD", "id", "site id", "flag", "status", "lat", "ms", "year", "#"),
)
SERIAL = " (LGR S/N: 5551, SEN S/N: 5551)"


def lines(start, columns, mark=",", times=TIMES):
    """A line a time: `start`, in which `t` is the time and `i` counts, and then the columns."""
    return "".join(
        mark.join([start.format(t=t, i=i + 1), *(f"{column[i]:g}" for column in columns)]) + "\n"
        for i, t in enumerate(times)
    )


def headed(top, start, mark=",", quote=""):
    def write(headings, columns):
        names = mark.join(f"{quote}{heading}{quote}" for heading in headings)
        return f"{top}{mark}{names}\n{lines(start, columns, mark)}"

    return write


def workbook(headings, columns):
    book, content = Workbook(), io.BytesIO()
    for row in [["time", *headings], *zip(TIMES, *columns, strict=True)]:
        book.active.append(row)
    book.save(content)
    return content.getvalue()


def parquet(headings, columns):
    names = [h + " " * headings[:i].count(h) * 2 for i, h in enumerate(headings)]
    content = io.BytesIO()
    pyarrow.parquet.write_table(pa.table([TIMES.values, *columns], ["time", *names]), content)
    return content.getvalue()


def long(headings, columns):
    others = [column + 5000 for column in columns]
    return headed("time,station", "{t},Ash")(headings, columns) + lines("{t},Elm", others)


def two_header_rows(headings, columns):
    return headed(f"place{',Ash' * len(columns)}\ntime", "{t}")(headings, columns)


def two_sections(headings, columns):
    table = headed("# Export\n# first\ntime", "{t}")(headings, columns)
    return table + "# Export\n# second\ntime,other\n" + lines("{t}", [np.array(A)])


def own_times(headings, columns):
    top = ",".join(f"time,{heading}" for heading in headings)
    cells = [
        [f"{t + pd.Timedelta(minutes=k)},{x:g}" for t, x in zip(TIMES, column, strict=True)]
        for k, column in enumerate(columns)
    ]
    return "\n".join([top, *map(",".join, zip(*cells, strict=True))])


def months_across(headings, columns):
    months = ",".join(pd.date_range("2001", periods=12, freq="MS").strftime("%b"))
    years = pd.date_range("2001", periods=12, freq="YS")
    readings = [np.array(A) + month for month in range(12)]
    return f"Year,{months},{','.join(headings)}\n" + lines("{t:%Y}", readings + columns, ",", years)


def hobo(headings, columns):
    names = [heading and f"{heading}, °C{SERIAL}" for heading in headings]
    return headed('"#","Date Time, GMT+00:00"', "{i},{t}", quote='"')(names, columns)


def toa5(headings, columns):
    top = headed("TOA5,Weir,CR300,1,OS,CPU:a,7,Hour\nTIMESTAMP", "{t}")(headings, columns)
    width = len(columns)
    return top.replace("\n2021", f"\nTS{',m' * width}\n{',Avg' * width}\n2021", 1)


def lev(headings, columns):
    channels = (f"[Channel {n}]\nIdentification={h}\n" for n, h in enumerate(headings[:-1], 1))
    return "".join(channels) + "[Data]\n" + lines("{t:%Y/%m/%d %T}", columns, "  ")


def xle(headings, columns):
    head = "".join(
        f"<Ch{n}_data_header><Identification>{h}</Identification></Ch{n}_data_header>"
        for n, h in enumerate(headings, 1)
        if h
    )
    logs = "".join(
        f"<Log><Date>{t:%Y/%m/%d}</Date><Time>{t:%T}</Time>"
        + "".join(f"<ch{n}>{column[i]:g}</ch{n}>" for n, column in enumerate(columns, 1))
        for i, t in enumerate(TIMES)
    )
    return f"<Body_xle>{head}<Data>{logs}"


def zrxp_blocks(headings, columns):
    return "".join(
        f"#SNAMEAlder|*|CNAME{heading}|*|\n" + lines("{t:%Y%m%d%H%M%S}", [column], " ")
        for heading, column in zip(headings, columns, strict=True)
    )


def unheaded(top, start, mark):
    return lambda _, columns: top + lines(start, columns, mark)


WRITERS = {
    "csv": headed("time", "{t}"),
    "tabs under a station": headed("Station: Ash\ntime", "{t}", "\t"),
    "no header": unheaded("", "{t}", ","),
    "workbook": workbook,
    "parquet": parquet,
    "long": long,
    "two header rows": two_header_rows,
    "two sections": two_sections,
    "own times": own_times,
    "months across": months_across,
    "hobo": hobo,
    "toa5": toa5,
    "solinst": headed("Serial_number:\n1\nProject ID:\nFen\nDate,Time", "{t:%F,%T}"),
    "solinst lev": lev,
    "solinst xle": xle,
    "zrxp": unheaded("#SNAMEAlder|*|\n", "{t:%Y%m%d%H%M%S} 1.5 200", " "),
    "zrxp blocks": zrxp_blocks,
    "ehyd": unheaded("Messstelle: ;Au\nWerte:\n", "{t:%d.%m.%Y %T};1.5;0.5", ";"),
    "wiski": headed("#station_name;Alder\n#Timestamp;Value", "{t};1.5", ";"),
    "wiski spaced": unheaded("Station Site: Fen\nDate Time Value[m] State\n", "{t} 1.5 4", " "),
    "dino": headed("Locatie,Filternummer,Peildatum,Stand (cm NAP)", "B1,1,{t:%d-%m-%Y %T},7"),
    "waterinfo": headed(
        "MEETPUNT_IDENTIFICATIE;WAARNEMINGDATUM;NUMERIEKEWAARDE", "Oost;{t:%d-%m-%Y %T};7", ";"
    ),
}


def test_every_format_has_a_writer():
    assert {module.__name__.rpartition(".")[2] for module in formats.FORMATS} <= WRITERS.keys()


def mentions(notes):
    """How often each name is given as that of a column with another role, less its number."""
    names = []
    for note in notes:
        if left := re.search(r"Left out as [^:]+: (.*)\.$", note):
            names += re.split(r", (?!°C|SEN)| and ", left[1])
        elif re.search("holds quality flags|Times come from|says which series", note):
            names += re.findall(r"'(.*?)'", note)
    return Counter(bare(name) for name in names)


def bare(name):
    name = re.sub(r"( \(\d+\))+$", "", name.strip().split(", °C")[0].strip())
    return re.sub(r"^(column \d+|Unnamed: \d+)$", "", name)


@pytest.mark.parametrize("layout", WRITERS)
def test_each_column_of_numbers_is_a_series_or_is_named(layout):
    chance, answered = random.Random(layout), 0
    for _ in range(ROUNDS):
        headings = chance.choices(HEADINGS, k=chance.choice([2, 3, 4, 12]))
        columns = [
            100 * place + np.array(chance.sample(range(90), len(TIMES))) + chance.choice([0, 0.25])
            for place in range(1, len(headings) + 1)
        ]
        try:
            data = read(WRITERS[layout](headings, columns))
        except rca.RcaError:
            continue
        answered += 1
        series = {tuple(values.dropna().unique()) for _, values in data.frame.items()}
        lost = [h for h, c in zip(headings, columns, strict=True) if tuple(c) not in series]
        named = mentions(data.notes)
        unnamed = Counter(map(bare, lost)) - named
        by_place = named[""] - list(map(bare, lost)).count("")
        assert unnamed.total() <= max(by_place, 0), (headings, list(data.frame), data.notes)
    assert answered >= ROUNDS / 2


def test_a_numbered_repeat_never_takes_another_columns_name():
    data = read("time,a,a,a (2)\n" + rows("{t},{a},{b},{i}.5"))
    notes = holds(data, {"a": A, "a (3)": B, "a (2)": np.arange(30) + 1.5})
    assert "were numbered: a (3)" in notes


def test_stations_whose_names_come_out_the_same_are_both_kept():
    data = read("time,site,value\n" + rows("{t},Ash,{a}\n{t},Ash.0,{b}"))
    assert "were numbered: Ash (2)" in holds(data, {"Ash": A, "Ash (2)": B})


def test_further_fields_of_a_zrxp_layout_are_named():
    top = "#SNAMEAlder|*|LAYOUT(timestamp,value,gradient)|*|\n"
    assert "gradient" in holds(read(top + rows("{t:%Y%m%d%H%M%S} {a} {b}")), {"Alder": A})


def test_parquet_columns_of_lists_are_named():
    frame = pd.DataFrame({"a": A, "spectrum": [[1.5, 2.5]] * 30}, HOURS)
    assert "spectrum" in holds(read(frame.to_parquet()), {"a": A})
