"""Planted faults are named, and real changes are not."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import rca_core as rca
from rca_core.baseline.baseline import Baseline
from rca_core.diagnosis.faults import COLUMNS
from rca_core.time.grid import step_of
from tests.core.diagnosis.faults.river import FIRST, GRAPH, TRAINING, flows, model, really, spoilt
from tests.systems import CHAIN, shock, simulate

DAY = pd.Timedelta(days=1)
REAL = {
    "a release": ("Moor", lambda flow: 4 * flow, 12),
    "a lasting abstraction": ("Mill", lambda flow: 0.7 * flow, 40),
    "a cloudburst": ("Beck", lambda flow: 10 * flow, 1),
    "a dry bed": ("Beck", lambda flow: 0, 40),
    "a regulated flow": ("Moor", lambda flow: 6.0, 30),
    "a flow held where it was": ("Moor", lambda flow: flow[0], 30),
}


def gross_faults(frame, graph):
    """Time × node: whether screening would leave a reading out of training."""
    baseline = Baseline(frame[list(graph)], graph, step_of(frame.index), {}, {})
    return baseline.without_gross_faults()[0].isna() & baseline.training.notna()


@pytest.mark.parametrize("step", ["D", "15min"])
def test_a_sound_record_has_no_faults(step):
    faults = model(step).find_faults(flows(step))
    assert faults.empty
    assert tuple(faults.columns) == COLUMNS


@pytest.mark.parametrize(
    ("planted", "kind", "slack"),
    [
        *[(kind, kind, 0) for kind in ("spike", "stuck", "offset", "scale")],
        *[(kind, "spike", 0) for kind in ("dropout", "impossible")],
        ("clock", "clock", 2),
        ("drift", "drift", 20),
    ],
)
def test_each_kind_is_one_fault_with_its_span(planted, kind, slack):
    frame, start, end = spoilt(planted)
    (fault,) = model().find_faults(frame).itertuples()
    assert (fault.node, fault.kind, fault.sure) == ("Ford", kind, True)
    assert max(abs(fault.start - start), abs(fault.end - end)) <= slack * DAY
    assert fault.witnesses == ("Weir",)


@pytest.mark.parametrize("kind", ["spike", "offset", "scale", "drift"])
def test_the_size_is_the_error_in_units(kind):
    frame, start, end = spoilt(kind)
    errors = (frame - flows()).loc[start:end, "Ford"]
    expected = errors.iloc[-1] if kind == "drift" else errors.mean()
    assert model().find_faults(frame)["size"][0] == pytest.approx(expected, rel=0.12)


def test_a_late_clock_has_a_positive_shift():
    assert model().find_faults(spoilt("clock")[0])["shift"].tolist() == [1]


def test_a_swap_has_a_row_for_each_node():
    frame, start, end = spoilt("swap")
    faults = model().find_faults(frame)[["node", "partner", "kind", "start", "end"]]
    assert sorted(faults.to_numpy().tolist()) == [
        ["Ford", "Mill", "swap", start, end],
        ["Mill", "Ford", "swap", start, end],
    ]


@pytest.mark.parametrize("event", REAL)
def test_what_the_gauges_below_followed_is_no_fault(event):
    frame = really(*REAL[event])[0]
    assert model().find_faults(frame).empty
    assert not gross_faults(frame, GRAPH).any().any()


def test_a_coarse_gauge_in_steady_weather_is_not_stuck():
    frame = flows("15min")
    frame["Ford"] = (frame["Ford"] / 4).round() * 4
    assert (frame["Ford"].diff() == 0).mean() > 0.9
    assert "stuck" not in set(model("15min").find_faults(frame)["kind"])


def test_an_offset_at_the_outlet_is_listed_but_not_sure():
    (fault,) = model().find_faults(spoilt("offset", "Mouth")[0]).itertuples()
    assert (fault.node, fault.kind, fault.sure) == ("Mouth", "offset", False)


@pytest.mark.parametrize("first", [0, FIRST])
def test_a_wrong_unit_may_last_to_the_end_or_throughout(first):
    frame = flows()
    frame.iloc[first:, frame.columns.get_loc("Mill")] *= 1000
    (fault,) = model().find_faults(frame).itertuples()
    assert (fault.node, fault.kind) == ("Mill", "scale")
    assert (fault.start, fault.end) == (frame.index[first], frame.index[-1])
    assert fault.reading / fault.implied == pytest.approx(1000)


def test_a_power_cut_at_every_gauge_is_a_fault_at_each():
    frame = flows()
    frame.iloc[FIRST] = 0
    assert sorted(model().find_faults(frame)["node"]) == sorted(GRAPH)


def test_a_smooth_series_shows_a_small_dip_and_a_lone_step_even_at_the_outlet():
    frame = flows("15min")
    frame.iloc[FIRST : FIRST + 2, -1] *= 0.85
    frame.iloc[FIRST + 300 :, 0] *= 1.15
    faults = model("15min").find_faults(frame).sort_values("start")
    assert faults[["node", "kind", "start"]].to_numpy().tolist() == [
        [frame.columns[-1], "spike", frame.index[FIRST]],
        [frame.columns[0], "offset", frame.index[FIRST + 300]],
    ]


def test_without_memory_a_wrong_reading_is_told_from_a_shock():
    frame, graph = simulate(CHAIN)
    fitted, time = rca.fit(frame[:1000], graph), frame.index[1500]
    assert fitted.find_faults(shock(frame, CHAIN, time, b=15)).empty
    frame.loc[time, "b"] += 15
    assert fitted.find_faults(frame)[["node", "start"]].to_numpy().tolist() == [["b", time]]


def test_faults_in_training_poison_nothing():
    dirty = flows().iloc[:TRAINING]
    dirty.iloc[100:160, dirty.columns.get_loc("Ford")] = -9999
    dirty.iloc[400:520, dirty.columns.get_loc("Weir")] *= 1000
    dirty.iloc[800:840, dirty.columns.get_loc("Mill")] *= 0.7
    frame = spoilt("offset")[0]
    found, clean = rca.fit(dirty, GRAPH).find_faults(frame), model().find_faults(frame)
    assert found.iloc[:, :4].equals(clean.iloc[:, :4])
    assert found["size"][0] == pytest.approx(clean["size"][0], rel=0.05)


def test_the_method_and_the_order_of_rows_and_columns_change_nothing():
    frame = spoilt("offset")[0]
    expected = model().find_faults(frame)
    jumbled = frame.sample(frac=1, random_state=0).iloc[:, ::-1].assign(note="text")
    pd.testing.assert_frame_equal(model().find_faults(jumbled), expected)
    pd.testing.assert_frame_equal(model(method="auto").find_faults(frame), expected)


def test_at_keeps_the_whole_of_each_fault_that_it_touches():
    frame, start, end = spoilt("offset")
    assert model().find_faults(frame, at=end)["start"].tolist() == [start]
    assert model().find_faults(frame, at=slice(end + DAY, None)).empty


def test_gaps_hide_no_fault_and_make_none():
    frame = spoilt("offset")[0]
    frame = frame.mask(np.random.default_rng(0).random(frame.shape) < 0.05)
    frame["Beck"] = np.nan
    assert model().find_faults(frame.drop(frame.index[300:700]))["node"].tolist() == ["Ford"]


@pytest.mark.parametrize("rows", [1, 2, 5, 12, 40])
def test_very_few_rows_are_no_error(rows):
    assert model().find_faults(flows()[FIRST : FIRST + rows]).empty
    assert not gross_faults(flows()[:rows], GRAPH).any().any()
    assert "spike" not in set(rca.fit(flows()[: rows + 4], GRAPH).find_faults(flows())["kind"])


def test_row_numbers_and_time_zones_come_back_as_they_were():
    frame = spoilt("spike")[0]
    for each in (frame.reset_index(drop=True), frame.tz_localize("Europe/London")):
        faults = rca.fit(each.iloc[:TRAINING], GRAPH).find_faults(each)
        assert faults["start"].tolist() == [each.index[FIRST]]


@pytest.mark.parametrize("kind", ["spike", "dropout", "impossible", "scale", "stuck"])
def test_gross_faults_are_found_without_a_model(kind):
    frame, start, end = spoilt(kind)
    frame.loc[start:end, "Ford"] *= 4 if kind == "spike" else 1
    assert gross_faults(frame, GRAPH).equals((frame != flows())[list(gross_faults(frame, GRAPH))])


def test_switches_and_pumps_are_never_gross():
    rng = np.random.default_rng(0)
    on = np.repeat(rng.random(100) < 0.7, 20)
    frame = pd.DataFrame({"switch": on * 1.0, "pump": on * rng.normal(50, 1, 2000), "idle": 3.0})
    graph = nx.DiGraph([("switch", "pump"), ("idle", "pump")])
    assert not gross_faults(frame, graph).any().any()
    assert rca.fit(frame, graph, "auto").find_faults(frame).empty


def test_the_danubes_great_floods_are_no_faults(danube):
    frame, graph = danube
    faults = rca.fit(frame.loc[:"1987"], graph).find_faults(frame.loc["1987":])
    brief = faults[faults["sure"] & (faults["end"] - faults["start"] < 20 * DAY)]
    wrong = gross_faults(frame, graph)
    for day in map(pd.Timestamp, ["1988-03-27", "1991-08-03", "1993-12-22", "1994-04-14"]):
        assert brief[(brief["start"] <= day + 3 * DAY) & (brief["end"] >= day - 3 * DAY)].empty
        assert not wrong[day - 5 * DAY : day + 5 * DAY].any().any()


def test_a_release_that_arrives_a_step_late_is_no_fault():
    frame = flows()
    frame.iloc[FIRST : FIRST + 3, frame.columns.get_loc("Ford")] += 40
    frame.loc[frame.index[FIRST + 1 : FIRST + 4], ["Weir", "Mouth"]] += 40
    assert "Ford" not in set(model().find_faults(frame)["node"])
