"""Parquet's stored index, and tables split over folders. Every file here is made up."""

import shutil

import numpy as np
import pandas as pd
import pytest

import rca_core as rca
from rca_core.io import limits
from tests.core.io.series.files import DAYS, HOURS, A, B, holds, read
from tests.core.io.series.test_forms import FORMS

BOTH = {"Mill": A, "Weir/2": B}
TURN = pd.date_range("2020-12-17", periods=30)
LONG = (
    pd.DataFrame(BOTH, TURN.rename("time"))
    .melt(var_name="basin", value_name="flow", ignore_index=False)
    .reset_index()
)


@pytest.mark.parametrize(
    ("name", "index"),
    [
        ("period_days", pd.date_range("2020-01-01", periods=24)),
        ("period_months", pd.date_range("2020-01-01", periods=24, freq="MS")),
        ("range_from_500", range(500, 524)),
        ("range_years", pd.date_range("1991-01-01", periods=24, freq="YS")),
    ],
)
def test_forms(name, index):
    frame = rca.read_series(FORMS / f"parquet_{name}.parquet").frame
    assert list(frame.index) == list(index)
    assert frame.sum().to_dict() == pytest.approx({"flow": 480.75})


@pytest.mark.parametrize(
    ("stored", "index"),
    [
        (HOURS.to_period(), HOURS),
        (
            pd.period_range("2020Q1", periods=30, freq="Q"),
            pd.date_range("2020", periods=30, freq="QS"),
        ),
        (pd.RangeIndex(30, name="sample"), range(30)),
        (pd.RangeIndex(100, 160, 2), range(100, 160, 2)),
        (pd.Index([5, *range(7, 36)]), [5, *range(7, 36)]),
        (pd.Index([5, *range(7, 36)], name="sample"), [5, *range(7, 36)]),
        (pd.RangeIndex(1616198400, 1616306400, 3600, name="timestamp"), HOURS),
    ],
)
def test_stored_indexes(stored, index):
    holds(read(pd.DataFrame({"a": A}, stored).to_parquet()), {"a": A}, index)


@pytest.mark.parametrize("start", [2000, 40_000])
def test_row_numbers_never_pass_for_dates(start):
    data = read(pd.DataFrame({"a": A}, pd.RangeIndex(start, start + 30)).to_parquet())
    assert f"index, from {start}" in holds(data, {"a": A}, range(30))


def test_dates_outrank_a_stored_range():
    frame = pd.DataFrame({"a": A, "day": DAYS.to_period()}, pd.RangeIndex(500, 530, name="sample"))
    holds(read(frame.to_parquet()), {"a": A}, DAYS)


@pytest.mark.parametrize("zipped", [False, True])
@pytest.mark.parametrize(
    "keys", [["basin"], ["year"], ["basin", "year"], ["year", "month", "basin"], ["batch"]]
)
def test_keys_tell_series_apart_or_are_parts_of_one_record(tmp_path, keys, zipped):
    more = {"year": LONG.time.dt.year, "month": LONG.time.dt.month, "batch": LONG.index % 3}
    table = LONG.assign(**{key: more[key] for key in keys if key in more})
    table.to_parquet(folder := tmp_path / "flows", partition_cols=keys)
    (folder / "_SUCCESS").write_text("done")
    (folder / ".part.crc").write_bytes(b"\0\1")
    source = shutil.make_archive(folder, "zip", tmp_path, "flows") if zipped else folder
    holds(rca.read_series(source), BOTH, TURN)


@pytest.mark.parametrize("key", ["basin", "date"])
def test_the_labels_of_shuffled_rows_are_no_series(tmp_path, key):
    table = LONG.rename(columns={"time": "date"}).astype({"date": str})
    table = table.set_axis(np.random.default_rng(1).permutation(60) ** 2).sort_index()
    table.to_parquet(tmp_path / "flows", partition_cols=[key])
    frame = rca.read_series(tmp_path / "flows").frame
    assert frame.to_dict("list") == BOTH


def test_keys_give_the_dates_that_the_files_lack(tmp_path):
    days = LONG.assign(date=LONG.time.dt.strftime("%F")).drop(columns="time")
    days.to_parquet(tmp_path / "days", partition_cols=["date"])
    holds(rca.read_series(tmp_path / "days"), BOTH, TURN)
    parts = pd.DataFrame({"year": TURN.year, "month": TURN.month, "day": TURN.day, "a": A})
    parts.to_parquet(tmp_path / "parts", partition_cols=["year", "month"], index=False)
    holds(rca.read_series(tmp_path / "parts"), {"a": A}, TURN)


def save(folder, **frames):
    for name, frame in frames.items():
        (path := folder / name).parent.mkdir(parents=True, exist_ok=True)
        path.write_text(frame) if isinstance(frame, str) else frame.to_parquet(path)
    return folder


def test_stations_that_never_ran_together_stay_apart(tmp_path):
    frame = pd.DataFrame({"stage_m": A}, DAYS)
    expected = {"7": A[:15] + [np.nan] * 15, "9": [np.nan] * 15 + A[15:]}
    parts = {"site=7/part-0.parquet": frame[:15], "site=9/part-0.parquet": frame[15:]}
    holds(rca.read_series(save(tmp_path / "plain", **parts)), expected, DAYS)
    headed = {name.replace("parquet", "csv"): "# Draft\n" + f.to_csv() for name, f in parts.items()}
    holds(rca.read_series(save(tmp_path / "headed", **headed)), expected, DAYS)


def test_files_with_names_of_their_own_stay_apart(tmp_path):
    parts = {
        f"year={year}/{name}.parquet": pd.DataFrame({"flow": values}, TURN).loc[year]
        for name, values in (("lower", B), ("upper", A))
        for year in ("2020", "2021")
    }
    holds(rca.read_series(save(tmp_path, **parts)), {"lower": B, "upper": A}, TURN)


def test_the_parts_of_a_table_with_no_keys(tmp_path):
    frame = pd.DataFrame({"flow": A}, DAYS)
    parts = {f"part-0000{i}-c000.snappy.parquet": frame[i::2] for i in (0, 1)}
    holds(rca.read_series(save(tmp_path, **parts)), {"flow": A}, DAYS)


def test_a_folder_that_links_to_itself_is_read_once(tmp_path):
    LONG.to_parquet(tmp_path, partition_cols=["basin"])
    (tmp_path / "again").symlink_to(tmp_path)
    assert "repeated" not in holds(rca.read_series(tmp_path), BOTH, TURN)


@pytest.mark.parametrize(
    ("limit", "size", "words"),
    [
        ("MOST_SERIES", 1, "2 series, and the limit is 1"),
        ("MOST_ROWS", 40, "60 rows, and the limit is 40"),
        ("MOST_FILES", 3, "limit of 3 files"),
        ("MOST_BYTES", 100, "flows takes the data past the limit"),
    ],
)
def test_limits_are_on_the_whole_folder(tmp_path, monkeypatch, limit, size, words):
    LONG.to_parquet(tmp_path / "flows", partition_cols=["basin"])
    monkeypatch.setattr(limits, limit, size)
    monkeypatch.delattr("pyarrow.parquet.ParquetFile.read")
    with pytest.raises(rca.RcaError, match=words):
        rca.read_series(tmp_path / "flows")


def test_folders_that_are_refused(tmp_path):
    with pytest.raises(rca.RcaError, match="no table"):
        rca.read_series(tmp_path)
    with pytest.raises(rca.RcaError, match="Delta table"):
        rca.read_series(save(tmp_path, **{"part-0.parquet": LONG, "_delta_log/0.json": "{}"}))
