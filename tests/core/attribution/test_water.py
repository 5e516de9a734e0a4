"""The water balance, against rivers whose every inflow and travel time is known."""

import copy

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

import rca_core as rca
from rca_core.attribution.intervals import contribution_intervals
from rca_core.attribution.supply import supply

TRAVEL = {("beck", "mid"): 1.0, ("mid", "out"): 0.4, ("side", "out"): 2.0}  # days
GRAPH = nx.DiGraph(list(TRAVEL))
AREAS = {"beck": 1, "mid": 8, "side": 5, "out": 1}
DAYS = pd.date_range("2000", periods=2600)
TRAIN, EVENT, AROUND = slice(None, DAYS[2199]), DAYS[2400:2404], DAYS[2390:2420]
SEEDS = pytest.mark.parametrize("seed", range(3))


def late(flow, days):
    steps = np.arange(len(flow))
    return np.interp(steps - days, steps, flow)


def inflows(seed=0, shared=0.7):
    """Each reach's runoff, and the rain that they share."""
    rng = np.random.default_rng(seed)

    def showers():
        return (rng.random(len(DAYS)) < 0.25) * rng.lognormal(0, 0.7, len(DAYS))

    rain = showers()
    runoff = {
        node: area * (0.3 + lfilter([1], [1, -0.8], shared * rain + (1 - shared) * showers()))
        for node, area in AREAS.items()
    }
    return pd.DataFrame(runoff | {"rain": rain}, DAYS)


def routed(inflow, kept=1.0):
    """The gauges' flows. The lowest reach keeps this share of what it is sent."""
    flows = inflow[list(AREAS)].copy()
    for (above, below), days in TRAVEL.items():
        flows[below] += late(flows[above].to_numpy(), days)
    flows["out"] -= (1 - kept) * (flows["out"] - inflow["out"])
    return flows


def released(inflow, node, size):
    inflow = inflow.copy()
    inflow.loc[EVENT, node] += size
    return routed(inflow)


def fitted(frame, graph=GRAPH, **options):
    return rca.fit(frame.loc[TRAIN], graph, "auto", **options)


def gained(model, before, after):
    """The volume that each reach's effect at the outlet gains."""
    return (model.effects(after, "out", AROUND) - model.effects(before, "out", AROUND)).sum()


@pytest.fixture(scope="module")
def river():
    flows = routed(inflows())
    return fitted(flows), flows


@SEEDS
def test_each_reach_is_credited_with_the_volume_that_entered_it(seed):
    inflow = inflows(seed)
    flows, year = routed(inflow), DAYS[2200:]
    model = fitted(flows, seasons=False)
    assert model.flows == set(GRAPH)
    entered = (inflow.loc[year] - inflow.loc[TRAIN].mean())[list(AREAS)].mean()
    found = model.effects(flows, "out", year).mean()
    np.testing.assert_allclose(found[entered.index], entered, atol=0.005 * flows["out"].mean())
    usual = flows.loc[year, "out"] - model.effects(flows, "out", year).sum(axis=1)
    np.testing.assert_allclose(usual, flows.loc[TRAIN, "out"].mean(), rtol=0.01)


@pytest.mark.parametrize("node", AREAS)
def test_a_release_is_its_reachs_effect_its_bar_and_what_if_takes_away(river, node):
    model, flows = river
    after = released(inflows(), node, 300)
    volumes = gained(model, flows, after)
    np.testing.assert_allclose(volumes, 1200 * (volumes.index == node), atol=1e-6)
    small = released(inflows(), node, 20)
    left = model.what_if(small, "out", node, AROUND) - model.what_if(flows, "out", node, AROUND)
    assert left.sum() == pytest.approx(0, abs=1e-6)
    result = model.attribute(after, "out", EVENT[-1], "observed")
    assert result.shapley.iloc[0].idxmax() == node
    pd.testing.assert_frame_equal(result.effect, model.effects(after, "out", EVENT[-1]))


def test_what_if_is_the_reading_less_those_effects(river):
    model, flows = river
    effects = model.effects(flows, "out", AROUND)
    found = model.what_if(flows, "out", ["beck", "side"], AROUND)
    np.testing.assert_allclose(found, flows["out"][AROUND] - effects["beck"] - effects["side"])


@SEEDS
def test_travel_may_take_part_of_a_step(seed):
    inflow = inflows(seed, shared=0)
    flows, pulse = routed(inflow), inflow.copy()
    pulse.loc[EVENT[0], "mid"] += 100
    model, days = fitted(flows), DAYS[2400:2405]
    arrived = model.effects(routed(pulse), "out", days) - model.effects(flows, "out", days)
    np.testing.assert_allclose(arrived["mid"], [60, 40, 0, 0, 0], atol=2)


def test_a_stated_lag_wins(river):
    graph, flows = GRAPH.copy(), river[1]
    graph.edges["side", "out"]["lags"] = (5,)
    effect = fitted(flows, graph, seasons=False).effects(flows, "out", AROUND)["side"]
    assert np.ptp(effect - flows["side"].shift(5)[AROUND]) < 1e-9


def test_a_losing_reach_has_a_negative_effect_and_no_share():
    inflow = inflows()
    inflow.loc[EVENT, "side"] += 300
    flows = routed(inflow, kept=0.4)
    model = fitted(flows, units=dict.fromkeys(GRAPH, "m³/s"))
    water = supply(model, flows, "out", DAYS[2399:2409])
    parts = water.split()
    assert parts.loc["side", "amount"] == pytest.approx(120, rel=0.05)
    assert parts.loc["out", "amount"] == pytest.approx(-72, rel=0.1)
    assert parts["amount"].sum() == pytest.approx(water.excess)
    assert (parts["share"].sum(), parts.loc["out", "share"]) == (pytest.approx(1), 0)
    assert water.origin[:2] == ("side", True)
    assert model.what_if(flows, "out", "side", AROUND).min() == 0


def test_water_passes_through_a_gap(river):
    model, flows = river
    after = released(inflows(), "beck", 300)
    for frame in (flows := flows.copy(), after):
        frame.loc[DAYS[2398:2410], "mid"] = np.nan
    assert gained(model, flows, after)["beck"] == pytest.approx(1200)
    whole = model.effects(released(inflows(), "beck", 300), "out", AROUND)
    np.testing.assert_allclose(model.effects(after, "out", AROUND).sum(axis=1), whole.sum(axis=1))
    found = model.what_if(after, "out", "beck", AROUND)
    np.testing.assert_allclose(found, (after["out"][AROUND] - whole["beck"]).clip(0))


def test_a_flood_at_a_gauge_that_was_off_is_not_claimed_for_it(river):
    after = released(inflows(), "side", 600)
    after.loc[DAYS[2395:2410], "side"] = np.nan
    event = river[0].find_events(after, AROUND, faults=river[0].find_faults(river[1])).iloc[0]
    assert (event["traced"], event["alone"]) != ("water", True)


def test_a_network_may_add_up_in_part():
    def record(flows):
        return flows.assign(rain=inflow["rain"], level=200 + 10 * flows["out"] ** 0.5)

    inflow = inflows()
    graph = nx.DiGraph(
        [*TRAVEL, ("rain", "beck"), ("rain", "side"), ("rain", "out"), ("out", "level")]
    )
    flows, after = record(routed(inflow)), record(released(inflow, "side", 300))
    model = fitted(flows, graph)
    assert model.flows == set(GRAPH)
    assert [node for node in sorted(graph) if model.balanced(node)] == ["mid", "out"]
    assert gained(model, flows, after)["side"] == pytest.approx(1200)
    # Each unit of rain yields 0.7 / (1 − 0.8) units of flow for each unit of a headwater's area.
    wetter = flows.copy()
    wetter.loc[EVENT[0], "rain"] += 1
    assert gained(model, flows, wetter)["rain"] == pytest.approx(3.5 * 6, rel=0.1)
    regression = fitted(flows, graph, flows=False)
    pd.testing.assert_frame_equal(model.effects(flows, "level"), regression.effects(flows, "level"))
    pd.testing.assert_frame_equal(
        model.score(flows).conditional, regression.score(flows).conditional
    )


def test_units_change_nothing_but_the_targets_scale(river):
    model, flows = river
    sizes = pd.Series({"beck": 1000, "mid": 1, "side": 86.4, "out": 1 / 0.028316846592})
    units = {"beck": "l/s", "mid": "m3/s", "side": "ML/d", "out": "cfs"}
    ours = model.attribute(flows, "out", AROUND)
    theirs = fitted(flows * sizes, units=units).attribute(flows * sizes, "out", AROUND)
    np.testing.assert_allclose(theirs.effect / sizes["out"], ours.effect, atol=1e-6)
    np.testing.assert_allclose(theirs.shapley, ours.shapley, atol=0.05)


@pytest.mark.parametrize("extra", [("beck", "out"), ("beck", "side")])
def test_water_with_two_ways_to_the_target_is_counted_once(river, extra):
    model = fitted(river[1], nx.DiGraph([*TRAVEL, extra]), flows=True)
    assert gained(model, river[1], released(inflows(), "beck", 300))["beck"] == pytest.approx(1200)


def test_the_usual_flow_of_a_river_with_a_dry_season_is_never_negative():
    inflow = inflows().mul(0.01 + DAYS.month.isin([7, 8]), axis=0)
    flows = routed(inflow, kept=0.5)
    model = fitted(flows, flows=True)
    usual = supply(model, flows, "out").usual
    assert 0 <= usual.min() < usual.max() / 10
    assert usual.loc[TRAIN].mean() == pytest.approx(flows.loc[TRAIN, "out"].mean(), rel=0.02)


def test_an_event_has_the_origin_and_amounts_of_its_supply(river):
    model, after = river[0], released(inflows(), "beck", 600)
    event = model.find_events(after, AROUND, faults=model.find_faults(river[1])).iloc[0]
    water = supply(model, after, "out").during(slice(event["start"], event["end"]))
    assert (event["traced"], event["node"], event["alone"]) == ("water", "beck", True)
    assert (event["excess"], event["amount"]) == pytest.approx((water.excess, water.origin.amount))
    assert event["shares"][0] == ("beck", round(water.origin.share, 4))
    assert event["usual"] == pytest.approx(water.usual[event["peak"]])
    np.testing.assert_allclose(water.stack("mid").sum(axis=1), water.stack()["mid"])


def test_the_largest_reach_is_no_origin_of_a_flood_that_all_shared():
    inflow = inflows().mul({"beck": 1, "mid": 4, "side": 1, "out": 1, "rain": 1})
    inflow.loc[DAYS[2390:2420]] = 10 * inflow.mean().to_numpy()
    origin = supply(fitted(routed(inflow)), routed(inflow), "out", EVENT).origin
    assert (origin.node, origin.alone, origin.branch) == ("mid", False, False)
    assert origin.share == pytest.approx(32 / 39, abs=0.02)


def test_a_small_gauge_stands_in_for_ungauged_streams_only_under_a_regression(river):
    flows = released(inflows(), "beck", 30)
    paper = rca.fit(flows.loc[TRAIN], GRAPH)
    found = paper.stand_ins(flows, "out", EVENT[-1])
    assert (list(found.index), paper.flows, paper.balanced("out")) == (["beck"], set(), False)
    assert found.at["beck", "passed"] == flows.at[EVENT[-1], "beck"]
    assert found.at["beck", "effect"] == paper.effects(flows, "out", EVENT[-1])["beck"].item()
    assert river[0].stand_ins(flows, "out", EVENT[-1]).empty
    assert rca.fit(flows.loc[TRAIN], GRAPH, flows=False).stand_ins(flows, "out", EVENT[-1]).empty


def test_drivers_intervals_and_copies_rest_on_the_same_balance(river):
    model, flows = river
    driven, effects = fitted(flows, shared_drivers=True), model.effects(flows, "out", EVENT)
    pd.testing.assert_frame_equal(driven.effects(flows, "out", EVENT), effects)
    shared = driven.attribute(flows, "out", EVENT).effect
    assert "shared driver" in shared
    np.testing.assert_allclose(shared.sum(axis=1), effects.sum(axis=1))
    pd.testing.assert_frame_equal(copy.deepcopy(model).effects(flows, "out", EVENT), effects)
    after = released(inflows(), "beck", 300)
    found = contribution_intervals(model, after, "out", EVENT[-1], replicates=20).effect
    np.testing.assert_allclose(found.loc["beck"], 300, rtol=0.02)


@pytest.mark.parametrize("method", ["paper", "auto"])
@pytest.mark.parametrize(
    "stored",
    [
        lambda frame: frame,
        lambda frame: frame.round(2),
        lambda frame: frame.astype("float32"),
        lambda frame: frame.map(lambda x: float(f"{x:.4g}")),
    ],
)
def test_an_exact_sum_has_no_bar_however_it_was_rounded(method, stored):
    flows = inflows()[["mid", "side"]].copy()
    flows.loc[EVENT, "side"] += 5000
    flows = stored(flows.assign(out=flows.sum(axis=1)))
    model = rca.fit(flows.loc[TRAIN], nx.DiGraph([("mid", "out"), ("side", "out")]), method)
    assert (model.attribute(flows, "out", AROUND).shapley["out"] == 0).all()
    flows.loc[AROUND[0], "out"] += 1
    assert model.attribute(flows, "out", AROUND[0], "upper").shapley["out"].item() > 1


def test_bad_input_is_refused_with_a_remedy(river):
    model, flows = river
    with pytest.raises(rca.RcaError, match="flows takes True or False"):
        fitted(flows, flows="yes")
    with pytest.raises(rca.RcaError, match="flows names 'ot', which is not a node"):
        fitted(flows, flows={"ot": True})
    with pytest.raises(rca.RcaError, match="not a node"):
        model.balanced("ot")
    with pytest.raises(rca.RcaError, match="Choose a gauge further down"):
        supply(model, flows, "beck")


def usual_at(node, flows):
    return supply(fitted(flows, flows=True), flows, node, slice(DAYS[2220], None)).usual.mean()


def wetter_at_first(seed):
    inflow = inflows(seed)
    inflow[:1100] *= 3
    return inflow


@SEEDS
def test_a_short_record_at_a_capped_gauge_has_the_usual_flow_that_it_read(seed):
    flows = routed(wetter_at_first(seed))
    flows["out"] = 4 + np.tanh(flows["out"] / 40)
    whole = flows.loc[TRAIN, "out"].mean()
    flows.loc[DAYS[1100] : DAYS[2199], "out"] = np.nan
    assert usual_at("out", flows) == pytest.approx(whole, rel=0.05)


@SEEDS
@pytest.mark.parametrize("short", ["beck", "mid", "out"])
def test_a_gauge_that_read_only_in_wet_years_moves_no_usual_flow(seed, short):
    flows = routed(wetter_at_first(seed))
    whole = flows.loc[TRAIN].mean()
    flows.loc[DAYS[1100] : DAYS[2199], short] = np.nan
    for node in ("mid", "out"):
        assert usual_at(node, flows) == pytest.approx(whole[node], rel=0.08)
