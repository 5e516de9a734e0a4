"""Reading some series must give what reading all of them gives. Every file here is made up."""

from copy import deepcopy

import numpy as np
import pandas as pd
import pytest

import rca_core as rca
from rca_core.errors import AmbiguityError
from rca_core.io import limits
from rca_core.io.series import reader
from rca_core.io.series.catalogue import catalogue, read_named
from rca_core.io.series.options import Options


def flows(names="abcd", start="2021-03-01", rows=500, freq="15min"):
    times = pd.date_range(start, periods=rows, freq=freq, name="time")
    values = np.random.default_rng(len(names)).lognormal(2, 1, (rows, len(names))).round(2)
    return pd.DataFrame(values, times, list(names))


def save(folder, **frames):
    for name, frame in frames.items():
        path = folder / name.replace("__", ".")
        if isinstance(frame, str):
            path.write_text(frame)
        else:
            frame.to_parquet(path) if path.suffix == ".parquet" else frame.to_csv(path)
    return sorted(folder.iterdir())


def late():
    frame = flows()
    frame.iloc[:300, 1] = np.nan
    frame.iloc[400, 2] = -9999
    return frame


def stacked():
    return flows("ab").melt(var_name="basin", ignore_index=False)


SETS = {
    "csv": {"a__csv": late()},
    "parquet": {"a__parquet": late()},
    "years": {"y2021__csv": flows(), "y2022__parquet": flows("abe", "2022-03-01")},
    "a gauge a file": {"up__csv": flows(["value"]), "down__parquet": flows(["value"]) * 2},
    "a logger a file": {"up__csv": flows(["stage_m"]), "down__parquet": flows(["stage_m"]) * 2},
    "one logger in two files": {
        "a__csv": flows(["stage_m"]),
        "b__csv": flows(["stage_m"], "2021-03-06 04:45"),
    },
    "side by side after the top": {"a__csv": flows(), "b__csv": flows(start="2021-03-04")},
    "a longer download": {"a__csv": "# Draft\n" + flows()[:300].to_csv(), "b__csv": flows()},
    "stacked": {"a__csv": stacked()},
    "stacked parquet": {"a__parquet": stacked()},
    "periods": {"a__parquet": flows(freq="D").to_period()},
    "a stored range": {"a__parquet": flows().set_axis(pd.RangeIndex(500, 1000))},
    "stored row numbers": {"a__parquet": flows().set_axis(np.arange(500) ** 2 + 7)},
    "stored years": {"a__parquet": flows(rows=30).set_axis(pd.RangeIndex(1991, 2021, name="year"))},
    "json": {"a__json": flows().reset_index().to_json(orient="records", date_format="iso")},
    "json, a row a line": {
        "a__json": '["time", "a", "b"]\n'
        + "".join(f'["{t}", {a}, {b}]\n' for t, a, b in flows("ab").itertuples())
    },
    "comma": {"a__csv": flows().to_csv(sep=";", decimal=",")},
    "footer": {"a__csv": flows().to_csv() + "End of export\n"},
    "units": {"a__csv": flows(["a (m3/s)", "b [cm]"])},
    "no times": {"a__csv": flows().to_csv(index=False)},
    "dates settled late": {"a__csv": flows(rows=1500).to_csv(date_format="%d/%m/%Y %H:%M")},
    "dates settled by another": {
        "a__csv": flows("ab").to_csv(date_format="%m/%d/%Y %H:%M"),
        "c__csv": flows("cd", "2021-03-20").to_csv(date_format="%m/%d/%Y %H:%M"),
    },
    "zones": {
        "a__csv": "# Time zone: UTC+2\n" + flows("ab").to_csv(),
        "c__parquet": flows("cd").tz_localize("UTC"),
    },
    "hours of the day": {
        "a__csv": flows("ab", "2021-03-01 09:00", freq="D"),
        "c__csv": flows("cd", freq="D"),
    },
}


@pytest.mark.parametrize("kind", SETS)
def test_each_series_alone_is_as_in_the_whole(tmp_path, kind):
    paths = save(tmp_path, **SETS[kind])
    whole, listing = rca.read_series(paths), catalogue(paths)
    assert (list(listing.files), listing.problems) == (list(whole.frame), {})
    for name in whole.frame:
        part = read_named(deepcopy(listing.only([name])), [name])
        assert list(part.frame) == [name]
        alone, among = (each.frame[name].dropna() for each in (part, whole))
        assert list(alone.items()) == list(among.items())
        assert part.units.get(name) == whole.units.get(name)
    pd.testing.assert_frame_equal(read_named(listing, list(whole.frame)).frame, whole.frame)


@pytest.mark.parametrize("name", ["a__csv", "a__parquet"])
def test_a_wide_file_is_never_read_whole_and_the_limit_is_on_what_is_read(
    tmp_path, monkeypatch, name
):
    paths = save(tmp_path, **{name: flows("abcdefghijklmnop")})
    monkeypatch.setattr(limits, "MOST_SERIES", 3)
    monkeypatch.delattr(reader, "tables_of")
    listing = catalogue(paths)
    assert read_named(listing, ["c", "k"]).frame.shape == (500, 2)
    with pytest.raises(rca.RcaError, match="limit is 3"):
        read_named(listing, list("abcd"))


def test_a_partitioned_folder_is_catalogued(tmp_path):
    stacked().to_parquet(tmp_path / "flows", partition_cols=["basin"])
    listing = catalogue([tmp_path / "flows"])
    assert list(listing.files) == ["a", "b"]
    assert list(read_named(listing, ["b"]).frame["b"].items()) == list(flows("ab")["b"].items())


def test_a_bad_file_or_column_troubles_only_those_who_ask_for_it(tmp_path):
    frame = flows().assign(b="broken", c=["1 kg", "2 m"] * 250)
    paths = save(tmp_path, a__csv=frame, e__csv=flows("ef"), g__parquet="PAR1 cut short")
    listing = catalogue([*paths, tmp_path / "absent.csv"])
    assert list(listing.problems) == ["g.parquet", "absent.csv"]
    assert str(deepcopy(listing).problems) == str(listing.problems)
    assert listing.files["e"] == (paths[1],)
    paths[1].unlink()
    np.testing.assert_allclose(read_named(listing, ["a", "d"]).frame, frame[["a", "d"]])
    for name, words in (("b", "no numbers"), ("c", "converted"), ("e", "open"), ("g", "g.parquet")):
        with pytest.raises(rca.RcaError, match=words):
            read_named(listing, ["a", name])


def test_a_disagreement_that_the_sample_misses_is_put_only_to_those_it_concerns(tmp_path):
    paths = save(tmp_path, x__csv=flows(), y__csv=flows().assign(d=1.5))
    assert len(read_named(catalogue(paths), ["a"]).frame) == 500
    with pytest.raises(AmbiguityError, match="different readings of 'd'"):
        read_named(catalogue(paths), ["d"])
    assert "y | b" in catalogue(paths, Options(join="side by side")).files
