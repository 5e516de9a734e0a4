"""Seeded random tables, written in random dialects and read back."""

import csv
import io
import random

import numpy as np
import pandas as pd
import pytest

import rca_core as rca

NAMES = [
    "Hodder",
    "Donau 07",
    "Приток",
    "利根川",
    "a,b",
    'say "x"',
    "<img src=x>",
    "**a**",
    "$x$",
    "=1+1",
    "p;q",
]
TIMES = [
    "%Y-%m-%d %H:%M:%S",
    "%Y-%m-%dT%H:%MZ",
    "%d/%m/%Y %H:%M",
    "%m/%d/%Y %I:%M %p",
    "%d.%m.%Y %H:%M",
]
TIMES += ["%d %b %Y %H:%M", "%B %d, %Y %H:%M", "%Y%m%d%H%M", "unix", "serial", "two columns"]


def time_cells(time, form, decimal):
    if form == "unix":
        return [str(int(time.timestamp()))]
    if form == "serial":
        return [
            f"{(time - pd.Timestamp('1899-12-30')) / pd.Timedelta('1D'):.8f}".replace(".", decimal)
        ]
    return time.strftime("%d/%m/%Y|%H:%M" if form == "two columns" else form).split("|")


@pytest.mark.parametrize("seed", range(300))
def test_round_trip(seed):
    pick, rng = random.Random(seed), np.random.default_rng(seed)
    start = f"{pick.randint(1980, 2030)}-{pick.randint(1, 12)}-13"
    times = pd.date_range(
        start, periods=pick.randint(5, 60), freq=pick.choice(["15min", "7h", "D"])
    )
    names = pick.sample(NAMES, pick.randint(1, 5))
    values = (
        rng.normal(size=(len(times), len(names))) * 10.0 ** rng.integers(0, 5, len(names))
    ).round(2)
    values[2:-1][rng.random(values[2:-1].shape) < 0.15] = np.nan
    decimal, grouped = pick.choice(".,"), pick.choice(["", "", ",", " "])
    missing, form = pick.choice(["", "NA", "null", "-", "#N/A", "-999999"]), pick.choice(TIMES)

    def cell(value):
        text = f"{value:{',' * bool(grouped)}.2f}".replace(",", grouped)
        return (
            missing
            if np.isnan(value)
            else text.translate(str.maketrans(".,", ",.") if decimal == "," else {})
        )

    head = ["Date", "Time"] if form == "two columns" else ["Time"]
    stamps = [time_cells(time, form, decimal) for time in times]
    if len(names) > 1 and pick.random() < 0.3:
        head += ["Station", "Value"]
        rows = [
            [*s, n, cell(v)]
            for s, row in zip(stamps, values, strict=True)
            for n, v in zip(names, row, strict=True)
        ]
    else:
        head += names
        rows = [[*s, *map(cell, row)] for s, row in zip(stamps, values, strict=True)]
    if pick.random() < 0.3:
        pick.shuffle(rows)
    if pick.random() < 0.3:
        rows.insert(3, [])
    top = pick.choice([[], [], [["Flows, 2024 edition"], []], [["# made up"], ["Station:", "17"]]])
    bottom = pick.choice([[], [], [[], ["End of export"]]])
    text = io.StringIO()
    csv.writer(
        text,
        delimiter=pick.choice(",;\t|"),
        lineterminator=pick.choice(["\n", "\r\n"]),
        quoting=pick.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    ).writerows([*top, head, *rows, *bottom])

    content = text.getvalue().encode(pick.choice(["utf-8", "utf-8-sig", "utf-16"]))
    frame = rca.read_series(io.BytesIO(content)).frame
    assert sorted(frame) == sorted(names)
    assert list(frame.index) == list(times)
    np.testing.assert_array_equal(frame[names], values)
