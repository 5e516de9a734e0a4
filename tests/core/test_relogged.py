"""A logger that changes its interval or its rounding changes nothing about the river."""

from functools import cache
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

import rca_core as rca
from rca_core.diagnosis.faults import judge
from rca_core.diagnosis.faults.repair import preview

GRAPH = nx.DiGraph([("Moor", "Mill"), ("Mill", "Ford"), ("Beck", "Ford"), ("Ford", "Weir")])
ROWS, HALF, LATER = 12_000, 6000, 9000


@cache
def river():
    """A simulated river at 5 minutes, with storms and a travel time of 6 steps on each edge."""
    rng, flows = np.random.default_rng(3), {}
    rain = rng.exponential(size=ROWS) * (rng.random(ROWS) < 1 / 150)
    for node in nx.topological_sort(GRAPH):
        runoff = lfilter([0.004], np.poly([0.97, 0.99]), rain * rng.lognormal(0, 0.3, ROWS))
        above = (np.pad(flows[parent], (6, 0), "edge")[:ROWS] for parent in GRAPH.pred[node])
        flows[node] = 4 * (1 + runoff) + sum(above)
    frame = pd.DataFrame(flows, pd.date_range("2020", periods=ROWS, freq="5min"))
    return frame * rng.lognormal(0, 0.002, frame.shape)


def thinned(frame, before, after, at=HALF):
    return pd.concat([frame[:at:before], frame[at::after]])


def one_gauge(frame):
    return frame.assign(Mill=thinned(frame["Mill"], 1, 3))


FORMS = {
    "5 then 15 minutes": lambda frame: thinned(frame, 1, 3),
    "5 then 60 minutes": lambda frame: thinned(frame, 1, 12),
    "15 then 5 minutes": lambda frame: thinned(frame, 3, 1),
    "15 then 10 minutes": lambda frame: thinned(frame, 3, 2),
    "longer within training": lambda frame: thinned(frame, 1, 2, 4500),
    "shorter within training": lambda frame: thinned(frame, 2, 1, 5400),
    "longer at one gauge": one_gauge,
    "rounded": lambda frame: pd.concat([frame[:HALF], frame[HALF:].round(1)]),
}
each_form = pytest.mark.parametrize("form", FORMS)


@cache
def model(form):
    return rca.fit(FORMS[form](river()).loc[: river().index[HALF - 1]], GRAPH, "auto", flows=True)


def later(table):
    return table.loc[river().index[HALF + 60] : river().index[-30]]


@each_form
def test_later_readings_are_scored_and_scores_keep_their_meaning(form):
    frame = FORMS[form](river())
    z = later(model(form).score(frame).conditional_z)[frame.columns]
    pd.testing.assert_frame_equal(z.notna(), later(frame).notna())
    assert 0.025 < (z.abs() > 1.96).sum().sum() / z.count().sum() < 0.08
    assert (z.abs() > 3.29).sum().sum() / z.count().sum() < 0.004


@each_form
def test_the_band_holds_just_the_readings_that_score_low(form):
    frame = FORMS[form](river())
    band, scores = model(form).expected(frame), model(form).score(frame)
    outside = frame.lt(band.lower) | frame.gt(band.upper)
    assert (outside != scores.conditional.gt(-np.log(0.05))[outside.columns]).sum().sum() <= 2


@each_form
def test_a_sound_river_has_no_faults(form):
    assert model(form).find_faults(FORMS[form](river())).empty


@pytest.mark.parametrize(
    "form", ["5 then 15 minutes", "5 then 60 minutes", "longer at one gauge", "rounded"]
)
def test_coarser_readings_raise_no_events(form):
    assert model(form).find_events(river()).empty
    assert model(form).find_events(FORMS[form](river())).empty


@each_form
def test_a_spike_is_listed_and_nothing_else_is_written(form):
    spoilt, time = river().copy(), river().index[LATER]
    spoilt.loc[time, "Mill"] *= 3
    frame = FORMS[form](spoilt)
    faults = model(form).find_faults(frame)
    assert faults[["node", "kind", "start", "end"]].to_numpy().tolist() == [
        ["Mill", "spike", time, time]
    ]
    assert judge(model(form), frame, "Mill", time, time, faults).kind == "fault"
    events = model(form).find_events(frame, slice(*river().index[[LATER - 24, LATER + 48]]))
    assert events["kind"].tolist() == ["fault"]
    cleaned = model(form).correct(frame, faults)
    assert cleaned.loc[time, "Mill"] == pytest.approx(river().loc[time, "Mill"], rel=0.03)
    pd.testing.assert_frame_equal(cleaned.drop(time), frame.drop(time), check_freq=False)


def test_a_spike_between_the_models_steps_is_seen():
    spoilt, time = river().copy(), river().index[LATER + 1]
    spoilt.loc[time, "Mill"] *= 3
    frame, fitted = thinned(spoilt, 3, 1), model("15 then 5 minutes")
    assert fitted.find_faults(frame)[["start", "end"]].to_numpy().tolist() == [[time, time]]
    assert fitted.find_faults(frame, river().index[LATER]).empty
    assert fitted.score(frame).conditional_z["Mill"].idxmax() == time
    odds = fitted.suspect_sensors(frame).stack()
    assert odds[odds > 0].index.tolist() == [(time, "Mill")]


@pytest.mark.parametrize("form", ["5 then 15 minutes", "15 then 5 minutes", "longer at one gauge"])
@pytest.mark.parametrize("first", [LATER, HALF - 45])
def test_a_lasting_fault_is_listed_once_and_undone(form, first):
    spoilt, times = river().copy(), river().index[first : first + 91]
    spoilt.loc[times, "Mill"] *= 10
    frame = FORMS[form](spoilt)
    faults = model(form).find_faults(frame)
    assert faults[["node", "start", "end"]].to_numpy().tolist() == [["Mill", *times[[0, -1]]]]
    cleaned = model(form).correct(frame, faults)["Mill"]
    np.testing.assert_allclose(cleaned, FORMS[form](river())["Mill"], rtol=0.02)
    shown = preview(model(form), frame, faults)
    np.testing.assert_allclose(shown.written[shown.chosen], cleaned[times[0] : times[-1]], 1e-3)


def released():
    """The river with 3 more units of water from Mill on, and a time at which all are at Weir."""
    frame = river().copy()
    pulse = np.interp(np.arange(ROWS), LATER + np.array([-120, -60, 60, 120]), [0, 3, 3, 0])
    for k, node in enumerate(("Mill", "Ford", "Weir")):
        frame[node] += np.roll(pulse, 6 * k)
    return frame, frame.index[LATER]


@each_form
def test_a_release_is_traced_to_its_reach(form):
    frame, time = released()
    with_it, without = (
        model(form).attribute(FORMS[form](each), "Weir", time).effect.loc[time]
        for each in (frame, river())
    )
    expected = pd.Series({"Mill": 3.0}).reindex(with_it.index, fill_value=0)
    np.testing.assert_allclose(with_it - without, expected, atol=0.15)


@each_form
@pytest.mark.parametrize("steps", [None, 48])
def test_setting_a_reach_back_takes_its_release_away(form, steps):
    frame, time = released()
    during = steps and slice(frame.index[LATER - steps], time)
    with_it, without = (
        model(form).what_if(FORMS[form](each), "Weir", ["Mill"], time, during=during).item()
        for each in (frame, river())
    )
    assert with_it == pytest.approx(without, abs=0.1)
    unchanged = model("rounded").what_if(frame, "Weir", ["Mill"], time, during=during)
    assert with_it == pytest.approx(unchanged.item(), abs=0.15)


def test_a_row_without_the_targets_reading_has_no_bars():
    frame = one_gauge(river())
    rows = slice(*frame.index[[LATER, LATER + 5]])
    total = model("longer at one gauge").attribute(frame, "Mill", rows).total
    assert total.notna().tolist() == [True, False, False] * 2


@pytest.mark.parametrize(
    ("form", "words"),
    [
        ("5 then 15 minutes", "are read at intervals of 15 minutes, where the model's step is 5"),
        ("15 then 5 minutes", "are read at intervals of 5 minutes, where the model's step is 15"),
        ("longer at one gauge", "From 2020-01-21 20:00, Mill is read at intervals of 15 minutes"),
        ("rounded", "are rounded to 0.1,"),
    ],
)
def test_the_checks_say_what_changed_after_training(form, words):
    checks = model(form).check(FORMS[form](river())).set_index("check")
    assert words in checks.loc["Loggers", "finding"]
    assert checks.loc["Drift after training", "verdict"] == "fine"
    assert "Loggers" not in model(form).check()["check"].tolist()
    assert not model(form).notes


def test_the_notes_say_what_changed_within_training():
    note = model("longer within training").notes[-1]
    assert note.startswith("From 2020-01-16 15:00")
    assert "10 minutes" in note


def test_readings_that_cannot_be_scored_are_named():
    frame = thinned(river(), 3, 3).reindex(thinned(river(), 3, 1).index).assign(Mill=river().Mill)
    finding = model("15 then 5 minutes").check(frame).set_index("check").loc["Loggers", "finding"]
    assert "only some readings have a score given upstream at Mill (33%)" in finding


def test_later_rows_alone_are_scored_as_in_the_whole_record():
    frame, fitted = thinned(river(), 1, 3), model("5 then 15 minutes")
    whole, alone = (fitted.score(each).conditional_z[-1000:] for each in (frame, frame[HALF:]))
    np.testing.assert_allclose(alone, whole, atol=0.05)


def test_an_interval_too_far_from_the_step_is_refused_or_named():
    fitted = model("5 then 15 minutes")
    with pytest.raises(rca.RcaError, match="in steps of 5 minutes"):
        fitted.score(river()[::24])
    assert "too far from the model's step" in fitted.check(thinned(river(), 1, 24))["finding"].sum()


def test_a_daily_cycle_is_expected_also_between_the_hours_of_training():
    cycle = np.sin(2 * np.pi * np.arange(ROWS) / 288)
    frame = river().add(3 * cycle, axis=0)
    fitted = rca.fit(frame[:HALF:12], GRAPH, "auto", flows=True)
    hourly, changed = (fitted.find_events(each) for each in (frame[::12], thinned(frame, 12, 3)))
    assert (changed["basis"] == "season").sum() <= (hourly["basis"] == "season").sum()


def test_a_stuck_gauge_is_still_found_when_rounded():
    frame, time = released()
    stuck = slice(*frame.index[[LATER - 130, LATER]])
    frame.loc[stuck, "Mill"] = frame.loc[stuck.start, "Mill"]
    faults = model("rounded").find_faults(FORMS["rounded"](frame))
    assert faults[["node", "kind", "end"]].to_numpy().tolist() == [["Mill", "stuck", time]]


def test_both_halves_of_a_short_record_are_scored():
    frame = rca.read_series(Path(__file__).parent / "io/series/forms/step_15_to_30.csv").frame
    for training in (frame, frame[:100]):
        fitted = rca.fit(training, nx.DiGraph([("upper", "lower")]), "auto")
        assert fitted.score(frame).conditional_z[3:].notna().all().all()
        assert "From 2023-03-14 01:00" in fitted.check(frame)["finding"].iloc[-1]


@each_form
def test_a_comparison_puts_an_abstraction_at_its_reach(form):
    plain, time = river(), river().index[LATER]
    taken = plain.assign(Weir=plain["Weir"] - 0.5 * (plain.index >= time))
    periods = plain.index < time, plain.index >= time
    with_it, without = (
        model(form).compare(x, "Weir", *(x.index.isin(plain.index[p]) for p in periods))["share"]
        for x in (FORMS[form](taken), FORMS[form](plain))
    )
    np.testing.assert_allclose(with_it - without, -0.5 * (with_it.index == "Weir"), atol=0.05)
