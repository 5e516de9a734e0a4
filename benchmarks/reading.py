"""How fast `read_series` is beside `pandas.read_csv`, on simulated files at the stated limits."""

import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import rca_core as rca
from benchmarks.measure import hardware, print_table, timed

SHAPES = ((750_000, 17), (5_000_000, 3), (30_000, 1000))


def rows(folder: Path) -> Iterator[list[str]]:
    path = folder / "simulated.csv"
    for length, width in SHAPES:
        values = np.random.default_rng(0).lognormal(3, 1, (length, width)).round(3)
        times = pd.date_range("2000-01-01", periods=length, freq="min", name="time")
        pd.DataFrame(values, times).add_prefix("gauge ").to_csv(path)
        expected, theirs = timed(partial(pd.read_csv, path, index_col=0, parse_dates=True), 3)
        data, ours = timed(partial(rca.read_series, path), 3)
        np.testing.assert_allclose(data.frame, expected)
        size = f"{path.stat().st_size / 1e6:.0f} MB, {length:,} rows × {width:,} series"
        yield [size, f"{theirs:.1f} s", f"{ours:.1f} s", f"{ours / theirs:.2f}×"]


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        print_table(["Clean CSV", "pandas", "Headwater", "Ratio"], rows(Path(folder)))


if __name__ == "__main__":
    print(hardware())
    main()
