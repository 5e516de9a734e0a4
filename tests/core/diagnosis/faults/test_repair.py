"""Corrections against the readings as they were before the fault."""

import numpy as np
import pandas as pd
import pytest

import rca_core as rca
from rca_core import RcaError
from rca_core.diagnosis.faults.repair import preview
from tests.core.diagnosis.faults.river import FIRST, GRAPH, TRAINING, flows, model, spoilt

KINDS = ["spike", "dropout", "impossible", "stuck", "offset", "drift", "scale", "clock", "swap"]


def table(node, start, end, **more):
    return pd.DataFrame([{"node": node, "start": start, "end": end, **more}])


def worst(cleaned):
    return (cleaned / flows() - 1).abs().max(skipna=False).max(skipna=False)


@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_is_put_right_and_the_raw_data_is_left(kind):
    frame = spoilt(kind)[0]
    cleaned = model().correct(frame)
    assert worst(cleaned) < (1e-9 if kind in ("scale", "swap") else 0.08)
    assert frame.equals(spoilt(kind)[0])
    assert cleaned[: FIRST - 30].equals(frame[: FIRST - 30])


@pytest.mark.parametrize("said", [{}, {"kind": "other"}, {"kind": None}, {"kind": "scale"}])
@pytest.mark.parametrize("kind", ["offset", "scale", "stuck"])
def test_a_reviewers_table_needs_only_a_node_and_a_span(kind, said):
    frame, start, end = spoilt(kind)
    between_rows = table("Ford", start - pd.Timedelta("5h"), str(end.date()), **said)
    assert worst(model().correct(frame, between_rows)) < 0.06


def test_a_reviewers_clock_is_worked_out():
    frame, start, end = spoilt("clock")
    cleaned = model().correct(frame, table("Ford", start, end, kind="clock"))
    assert cleaned[start:end][:-1].equals(flows()[start:end][:-1])


def test_overlapping_spans_and_unsorted_rows():
    frame, start, end = spoilt("offset")
    middle = start + (end - start) / 2
    faults = pd.concat([table("Ford", start, end), table("Ford", middle, end, kind="offset")])
    cleaned = model().correct(frame[::-1].assign(note="text"), faults)
    assert cleaned.index.equals(frame.index[::-1])
    assert worst(cleaned.drop(columns="note")) < 0.06


def test_with_no_neighbour_a_long_fault_becomes_a_gap():
    frame, start, end = spoilt("stuck")
    frame.loc[start:end, frame.columns != "Ford"] = np.nan
    assert model().correct(frame, table("Ford", start, end))["Ford"][start:end][8:-8].isna().all()


def test_what_is_implied_ignores_the_readings_and_its_band_holds_the_truth():
    frame, start, end = spoilt("scale")
    band = preview(model(), frame, table("Ford", start, end)).implied
    assert band.equals(preview(model(), flows(), table("Ford", start, end)).implied)
    assert flows()["Ford"][start:end].between(band["lower"], band["upper"]).mean() >= 0.88
    assert (band["upper"] / band["lower"]).max() < 1.2


@pytest.mark.parametrize(
    ("faults", "message"),
    [
        (table("Fjord", "2014-01-01", "2014-01-02"), "nearest name is 'Ford'"),
        (table("Ford", "2014-01-09", "2014-01-02"), "ends before it starts"),
        (table("Ford", "2014-01-01", None), "no start or no end"),
        (table("Ford", 3, 5), "does not fit"),
        (table("Ford", "soon", "later"), "does not fit"),
        (pd.DataFrame({"node": ["Ford"]}), "node, start and end"),
        (table("Ford", "2014-01-01", "2014-01-02", method="mean"), "Choose one of: keep, blank"),
        (table("Ford", "2014-01-01", "2014-01-02", method=3), "Unknown method of correction 3"),
    ],
)
def test_a_bad_table_is_refused_with_the_reason(faults, message):
    with pytest.raises(RcaError, match=message):
        model().correct(flows(), faults)


def span(frame, first, count, node="Ford", **more):
    return table(node, frame.index[first], frame.index[first + count - 1], **more)


def ford(frame, first, count):
    return frame["Ford"].iloc[first : first + count]


@pytest.mark.parametrize("empty", ["", None, np.nan, pd.NA])
def test_an_empty_method_is_the_default(empty):
    frame, start, end = spoilt("offset")
    unsaid = model().correct(frame, table("Ford", start, end))
    assert model().correct(frame, table("Ford", start, end, method=empty)).equals(unsaid)


def test_each_method_does_what_it_says():
    frame = spoilt("offset")[0]
    raw, true = ford(frame, FIRST, 25), ford(flows(), FIRST, 25)

    def written(method):
        return ford(model().correct(frame, span(frame, FIRST, 25, method=method)), FIRST, 25)

    assert written("keep").equals(raw)
    assert written("blank").isna().all()
    line = np.linspace(*frame["Ford"].iloc[[FIRST - 1, FIRST + 25]], 27)[1:-1]
    np.testing.assert_allclose(written("interpolate"), line)
    np.testing.assert_allclose(written("estimate"), true, rtol=0.06)
    np.testing.assert_allclose(written("subtract") - raw, (written("subtract") - raw).mean())
    np.testing.assert_allclose(written("divide") / raw, 1 / 0.7, rtol=0.02)


@pytest.mark.parametrize(
    ("kind", "offered"),
    [
        ("stuck", "estimate interpolate blank"),
        ("offset", "divide subtract estimate interpolate blank"),
        ("scale", "divide estimate interpolate blank"),
        ("clock", "retime estimate interpolate blank"),
        ("swap", "exchange estimate interpolate blank"),
    ],
)
def test_what_applies_is_offered_and_its_preview_is_what_is_written(kind, offered):
    frame, start, end = spoilt(kind)
    faults = table("Ford", start, end, kind=kind, partner="Mill" if kind == "swap" else None)
    if kind == "swap":
        faults = pd.concat([faults, table("Mill", start, end, kind=kind, partner="Ford")])
    shown = preview(model(), frame, faults)
    assert list(shown.written) == offered.split()
    assert shown.default == offered.split()[0]
    for method, values in shown.written.items():
        cleaned = model().correct(frame, faults.assign(method=method))
        np.testing.assert_allclose(cleaned["Ford"][start:end], values, rtol=1e-5)


@pytest.mark.parametrize("said", [{}, {"kind": "offset"}])
@pytest.mark.parametrize(("shift", "factor"), [(9, 1), (0, 1.25)])
def test_a_datum_is_a_constant_and_a_rating_a_factor_even_in_a_record_flood(shift, factor, said):
    true = flows()
    true.iloc[FIRST + 15 : FIRST + 45] *= 1 + 5 * np.hanning(30)[:, None]
    frame = true.copy()
    frame.loc[ford(frame, FIRST, 60).index, "Ford"] = ford(true, FIRST, 60) * factor + shift
    assert true["Ford"].max() > 2 * true["Ford"][:TRAINING].max()
    cleaned = model().correct(frame, span(frame, FIRST, 60, **said))
    np.testing.assert_allclose(cleaned, true, rtol=0.02)


def test_with_no_true_zero_a_correction_is_the_same_wherever_zero_lies():
    def corrected(datum):
        frame = flows() + datum
        fitted = rca.fit(frame[:TRAINING], GRAPH, true_zero=dict.fromkeys(GRAPH, False))
        frame.loc[ford(frame, FIRST, 40).index, "Ford"] += 12
        return fitted.correct(frame, span(frame, FIRST, 40, kind="offset")) - datum

    np.testing.assert_allclose(corrected(-40), corrected(500), atol=0.02)
    np.testing.assert_allclose(corrected(500), flows(), atol=1)


def without_neighbours(frame):
    frame.loc[ford(frame, FIRST - 5, 35).index, frame.columns != "Ford"] = np.nan


def in_an_unknown_flood(frame):
    frame.iloc[FIRST : FIRST + 25] *= 20


def beside_a_poor_fit(frame):
    noise = np.random.default_rng(0).lognormal(0, 0.25, 125)
    frame.loc[ford(frame, FIRST - 50, 125).index, "Ford"] *= noise


@pytest.mark.parametrize(
    ("spoil", "doubt"),
    [
        (without_neighbours, "no neighbour"),
        (in_an_unknown_flood, "untrained"),
        (beside_a_poor_fit, "poor fit"),
    ],
)
def test_with_no_good_estimate_the_default_is_to_blank(spoil, doubt):
    frame = flows()
    faults = span(frame, FIRST, 25, kind="stuck")
    assert preview(model(), frame, faults)[2:] == ("estimate", "estimate", "")
    spoil(frame)
    assert preview(model(), frame, faults)[2:] == ("blank", "blank", doubt)
    assert ford(model().correct(frame, faults), FIRST, 25).isna().all()


def test_a_wide_band_is_blanked_unless_an_estimate_is_asked_for():
    frame = flows()
    frame["Ford"] = np.random.default_rng(0).permutation(frame["Ford"])
    fitted, faults = rca.fit(frame[:TRAINING], GRAPH), span(frame, FIRST, 3, kind="spike")
    assert preview(fitted, frame, faults)[2:] == ("blank", "blank", "wide")
    for method in ("estimate", "restore"):
        assert fitted.correct(frame, faults.assign(method=method)).notna().all(axis=None)


@pytest.mark.parametrize("method", ["", "restore", "interpolate", "estimate", "subtract", "divide"])
@pytest.mark.parametrize("wild", ["Weir", "Ford"])
def test_no_method_writes_an_implausible_value(method, wild):
    """Beside an unlisted wild reading, or with a wild one inside an offset."""
    frame = spoilt("offset")[0]
    frame.loc[frame.index[[FIRST - 1, FIRST + 10]], wild] = 79_990
    cleaned = model().correct(frame, span(frame, FIRST, 25, kind="offset", method=method))
    assert not (ford(cleaned, FIRST, 25) > 2 * flows()["Ford"].max()).any()


@pytest.mark.parametrize("kind", ["spike", "offset"])
@pytest.mark.parametrize("step", ["D", "15min"])
def test_a_sound_reading_inside_a_dropout_is_kept(step, kind):
    true, frame = flows(step), flows(step)
    zeros = ford(frame, FIRST, 20).index.delete([7, 12, 13])
    frame.loc[zeros, "Ford"] = 0
    faults = [span(frame, FIRST, 20, kind=kind), span(frame, FIRST + 12, 2, kind="spike")]
    cleaned = model(step).correct(frame, pd.concat(faults))
    assert cleaned.drop(zeros).equals(true.drop(zeros))
    np.testing.assert_allclose(cleaned, true, rtol=0.06)


def test_a_lone_step_is_left_unless_a_method_is_chosen():
    frame = flows()
    step = span(frame, FIRST, 1, kind="offset", reading=9.0, implied=5.0)
    assert model().correct(frame, step).equals(frame)
    assert model().correct(frame, step.assign(method="blank"))["Ford"].isna().sum() == 1


def test_an_unconfirmed_fault_is_corrected_only_when_asked():
    frame = spoilt("offset", "Mouth")[0]
    faults = model().find_faults(frame)
    assert faults["sure"].tolist() == [False]
    assert model().correct(frame).equals(frame)
    assert worst(model().correct(frame, faults)) < 0.03


def test_whole_numbers_and_an_empty_table():
    frame = (spoilt("dropout")[0] * 1000).round().astype(int)
    fitted = rca.fit(frame[:TRAINING], GRAPH)
    np.testing.assert_allclose(fitted.correct(frame), flows() * 1000, rtol=0.06)
    assert fitted.correct(frame, span(frame, FIRST, 1)[:0]).equals(frame)
