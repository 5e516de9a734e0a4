"""Corrections against the readings as they were before the fault."""

import numpy as np
import pandas as pd
import pytest

from rca_core import RcaError
from rca_core.diagnosis.faults import implied
from tests.core.diagnosis.faults.river import FIRST, flows, model, spoilt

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
    band = implied(model(), frame, "Ford", start, end)
    assert band.equals(implied(model(), flows(), "Ford", start, end))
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
    ],
)
def test_a_bad_table_is_refused_with_the_reason(faults, message):
    with pytest.raises(RcaError, match=message):
        model().correct(flows(), faults)
