"""Made-up files in memory, and checks on what is read from them."""

import numpy as np
import pandas as pd

import rca_core as rca
from rca_core.io.sources import File

HOURS = pd.date_range("2021-03-20", periods=30, freq="h")
DAYS = pd.date_range("2021-03-20", periods=30)
A = [10.25 + i * 5 % 7 for i in range(30)]
B = [value + 20 for value in A]


def rows(form, times=HOURS, decimal="."):
    """A line a time, in which `t` is the time, `a` and `b` the readings, and `i` counts from 1."""
    return "".join(
        form.format(t=t, i=i, a=str(a).replace(".", decimal), b=str(b).replace(".", decimal)) + "\n"
        for i, (t, a, b) in enumerate(zip(times, A, B, strict=False), 1)
    )


def read(*texts, names=("north.csv", "south.csv", "east.csv", "west.csv"), **options):
    contents = (text.encode() if isinstance(text, str) else text for text in texts)
    return rca.read_series([File(*pair) for pair in zip(names, contents, strict=False)], **options)


def holds(data, expected, times=HOURS, units=None):
    """Check the names, values, times and units, and return the notes."""
    assert list(data.frame) == list(expected)
    assert list(data.frame.index) == list(times)
    np.testing.assert_allclose(data.frame.to_numpy().T, list(expected.values()))
    assert units is None or list(data.units.values()) == units
    return " ".join(data.notes)


def headed_gauges(folder, upper_columns, lower_columns):
    """Write upper.csv and lower.csv, each under its station's name. The lower follows by a day."""
    random = np.random.default_rng(3)
    upper = pd.Series(random.normal(30, 4, 180), pd.date_range("2015-01-01", periods=180))
    lower = 1.5 * upper.shift(fill_value=30) + random.normal(0, 1, 180)
    paths = [folder / "upper.csv", folder / "lower.csv"]
    gauges = ("Mill Bridge", upper, upper_columns), ("Town Weir", lower, lower_columns)
    for path, (station, flow, columns) in zip(paths, gauges, strict=True):
        table = pd.DataFrame({name: flow / size for size, name in enumerate(columns, 1)})
        path.write_text(f"Station: {station}\n{table.round(3).to_csv(index_label='date')}")
    return paths
