"""Adding a later file to a record."""

import numpy as np
import pandas as pd
import pytest

from rca_core import Dataset, RcaError
from rca_core.io import append, tidy


def data(start, freq="D", units=None, **series):
    rows = len(next(iter(series.values())))
    index = pd.date_range(start, periods=rows, freq=freq, name="time")
    return Dataset(pd.DataFrame(series, index, dtype=float), units=units or {})


def lined_up(record, file, rule=None):
    return append.line_up(record, file, append.match_names(record, file, {}), rule)


RECORD = data("2020-01-01", a=[1, 2, 3, 4], b=[5, 6, np.nan, 8])
LATER = data("2020-01-03", b=[7, np.nan, 9], a=[3, 40, 5])


@pytest.mark.parametrize(("overwrite", "disputed"), [(False, 4), (True, 40)])
def test_gaps_are_filled_differences_reported_and_nothing_erased(overwrite, disputed):
    before = RECORD.frame.copy()
    merger = lined_up(RECORD, LATER)
    assert (merger.added, merger.overlap) == (3, 2)
    assert merger.differences.to_numpy().tolist() == [[pd.Timestamp("2020-01-04"), "a", 4, 40]]
    assert merger.period(overwrite) == (pd.Timestamp("2020-01-05"),) * 2
    merged = merger.merged("feb.csv", overwrite=overwrite)
    assert merged.frame.to_dict("list") == {"a": [1, 2, 3, disputed, 5], "b": [5, 6, 7, 8, 9]}
    assert "1 reading differed" in merged.notes[-1]
    assert RECORD.frame.equals(before)


def test_a_record_cut_anywhere_is_put_together_again():
    rng = np.random.default_rng(0)
    whole = data("2020-01-01", "15min", **{n: rng.normal(size=60) for n in "abc"}).frame
    whole = whole.mask(rng.random(whole.shape) < 0.1)
    for cut, overlap in rng.integers([10, 0], [55, 8], (20, 2)):
        parts = Dataset(whole.iloc[:cut]), Dataset(whole.iloc[cut - overlap :, ::-1])
        for record, file in (parts, parts[::-1]):
            merger = lined_up(record, file)
            assert merger.differences.empty
            assert not merger.warnings
            assert merger.merged("", overwrite=False).frame[list(whole)].equals(whole)


def test_a_series_that_differs_throughout_is_named():
    assert not lined_up(RECORD, LATER).at_odds
    assert lined_up(RECORD, Dataset(RECORD.frame.add([0.5, 0]))).at_odds == ["a"]


def test_the_same_file_twice_changes_nothing():
    assert lined_up(RECORD, RECORD).period(overwrite=True) is None


def test_names_match_by_alias_then_exactly_then_by_case():
    file = data("2020-01-05", **{"A": [1], "401": [1], "b": [1], "c": [1]})
    assert append.match_names(RECORD, file, {"401": "b"}) == {"401": "b", "A": "a"}


def test_a_series_can_be_new_or_absent():
    merger = append.line_up(RECORD, data("2020-01-05", a=[5], c=[1]), {"a": "a", "c": "c"})
    assert merger.warnings == ("The file has no readings of b.",)
    assert merger.merged("", overwrite=False).frame.count().to_dict() == {"a": 5, "b": 3, "c": 1}


def test_units_are_converted_or_questioned():
    record = data("2020-01-01", units={"a": "m", "b": "m"}, a=[0.07, 2], b=[1, 2])
    file = data("2020-01-01", units={"a": "cm", "b": "°C"}, a=[7, 200, 300], b=[1, 2, 3])
    merger = lined_up(record, file)
    assert merger.differences.empty
    merged = merger.merged("", overwrite=False)
    assert (merged.frame["a"].iloc[-1], merged.units) == (3, record.units)
    assert "b in °C, and the record in m" in merger.warnings[0]
    assert file.frame["a"].iloc[-1] == 300


def test_a_finer_file_is_brought_to_the_record_s_steps():
    record = data("2020-01-01 09:00", a=[1, 2, 3])
    file = data("2020-01-04 09:00", "12h", a=[1, 3, 10, np.nan, np.nan, np.nan])
    assert append.is_finer(record, file)
    added = lined_up(record, file, "sum").merged("", overwrite=False).frame["a"]["2020-01-04":]
    assert added.index.hour.tolist() == [9, 9, 9]
    np.testing.assert_array_equal(added, [4, 10, np.nan])


def test_days_stamped_at_another_hour_line_up():
    merger = lined_up(data("2020-01-01 09:00", a=[1, 2, 3]), data("2020-01-03", a=[3, 4]))
    assert merger.merged("", overwrite=False).frame.equals(
        data("2020-01-01 09:00", a=[1, 2, 3, 4]).frame
    )


@pytest.mark.parametrize(
    ("start", "freq", "words"),
    [
        ("2020-01-01 00:25", "h", "fall between"),
        ("2020-01-03 04:00", "h", "a gap of 2 days"),
        ("2020-01-01 04:00", "D", "The file's step is"),
    ],
)
def test_times_that_do_not_fit_are_questioned(start, freq, words):
    merger = lined_up(data("2020-01-01", "h", a=[1, 2, 3, 4]), data(start, freq, a=[1, 2, 3]))
    assert words in " ".join(merger.warnings)


def test_a_clock_that_is_minutes_off_joins_the_record_s():
    record = data("2020-01-01", "15min", a=[1, 2, 3, 4], b=[5, 6, 7, 8])
    a = data("2020-01-01 00:49", "15min", a=[4, 5, 6]).frame
    b = data("2020-01-01 00:58", "15min", b=[9, 10]).frame
    file = Dataset(pd.concat([a, b], axis=1, sort=True))
    merger = lined_up(record, file)
    assert (merger.moved, merger.added, merger.overlap, merger.warnings) == (True, 4, 1, ())
    assert "a 4 minutes earlier; b 2 minutes later" in merger.notes[0]
    whole = data("2020-01-01", "15min", a=range(1, 7), b=range(5, 11))
    assert merger.merged("", overwrite=False).frame.equals(whole.frame)
    written = append.line_up(record, file, {"a": "a", "b": "b"}, align=False)
    assert (written.moved, written.file.frame.index.equals(file.frame.index)) == (False, True)


def test_a_record_that_kept_its_times_as_written_is_continued_so():
    clocks = [data(f"2020-01-01 00:0{m}", "15min", **{n: range(40)}) for n, m in ("a0", "b4")]
    apart = pd.concat([own.frame for own in clocks], axis=1, sort=True)
    seconds = pd.to_timedelta(np.random.default_rng(0).integers(-9, 9, 40), "s")
    jittering = clocks[0].frame.set_axis(clocks[0].frame.index + seconds)
    for whole in (apart, jittering):
        merger = lined_up(Dataset(whole.iloc[:30]), Dataset(whole.iloc[20:]))
        assert merger.merged("", overwrite=False).frame.equals(whole)


@pytest.mark.parametrize(("before", "after"), [(15, 30), (30, 15)])
def test_a_logger_that_changed_its_step_is_added_as_it_came(before, after):
    record = data("2020-01-01", f"{before}min", a=range(40))
    start = record.frame.index[-1] + pd.Timedelta(minutes=before)
    file = data(start, f"{after}min", a=range(40, 80))
    assert append.is_logger_change(record, file)
    merger = lined_up(record, file)
    assert not merger.warnings
    assert f"from {before} to {after} minutes at {start:%F %R}" in merger.notes[0]
    merged = merger.merged("", overwrite=False)
    assert merged.frame.equals(pd.concat([record.frame, file.frame]))
    even = tidy.thin(merged, **merged.doubts[0].options)
    assert even.frame.index.equals(pd.date_range("2020-01-01", periods=60, freq="30min"))
    assert not even.doubts

    later = data(file.frame.index[-1] + pd.Timedelta(minutes=after), f"{after}min", a=range(9))
    assert not append.is_finer(merged, later)
    assert lined_up(merged, later).notes == lined_up(merged, later).warnings == ()


def test_a_change_of_step_within_the_file_is_dated():
    record = data("2020-01-01", "15min", a=range(40))
    parts = (
        data("2020-01-01 10:00", "15min", a=range(16)),
        data("2020-01-01 14:00", "h", a=range(30)),
    )
    merger = lined_up(record, Dataset(pd.concat([part.frame for part in parts])))
    assert merger.notes == ("The step goes from 15 minutes to 1 hour at 2020-01-01 14:00.",)


def test_a_step_that_does_not_fit_the_record_s_grid_is_not_forced_onto_it():
    file = data("2020-01-01 10:00", "20min", a=range(30))
    merger = lined_up(data("2020-01-01", "15min", a=range(40)), file)
    assert merger.file.frame.equals(file.frame)


def test_a_counter_is_added_as_a_rate_where_the_record_has_it_so():
    record = data("2020-01-01", "h", {"a": "m³ per hour"}, a=[5, 6, 7])
    file = data("2020-01-01 02:00", "h", {"a": "m³"}, a=[100, 108, 3])
    merged = lined_up(record, file).merged("", overwrite=False)
    assert (merged.frame["a"].tolist(), merged.units) == ([5, 6, 7, 8, 3], record.units)
    already = data("2020-01-01 03:00", "h", {"a": "m³"}, a=[7, 6, 8])
    assert lined_up(record, already).file.frame.equals(already.frame)
    totals = data("2020-01-01 03:00", "h", a=range(100, 200, 6))
    assert "only rises" in lined_up(data("2020-01-01", "h", a=[5, 7, 6]), totals).warnings[0]


def test_numbered_rows_follow_on():
    numbered = Dataset(RECORD.frame.reset_index(drop=True))
    assert lined_up(numbered, numbered).period(overwrite=False) == (4, 7)
    with pytest.raises(RcaError, match="The file has no dates"):
        lined_up(RECORD, numbered)


def test_names_that_cannot_be_used_are_refused():
    with pytest.raises(RcaError, match="None of the file's series"):
        lined_up(RECORD, data("2020-02-01", x=[1]))
    with pytest.raises(RcaError, match="cannot both be 'a'"):
        append.line_up(RECORD, LATER, {"a": "a", "b": "a"})
