"""Simulated systems whose true cause is known: the automatic method's bars must name it."""

import pickle

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

import rca_core as rca
from rca_core.attribution.attribute import effects
from tests.systems import COLLIDER, shock, simulate

ROWS, TRAINED = 6000, 3000


def flow(rng, level=2.0):
    return np.exp(level + lfilter([0.35], [1, -0.9], rng.normal(size=ROWS)))


def gauged(rng, water, lag=0):
    """The water some days later, read within 3%."""
    return np.roll(water, lag) * (1 + 0.03 * rng.normal(size=ROWS))


def chain(rng):
    a = flow(rng)
    b = gauged(rng, a, 2)
    c = gauged(rng, b)
    return {"a": a, "b": b, "c": c, "y": gauged(rng, c, 1)}, ["ab", "bc", "cy"]


def confluence(rng):
    a, b = flow(rng), flow(rng, 1.5)
    c = gauged(rng, np.roll(a, 1) + b)
    return {"a": a, "b": b, "c": c, "y": gauged(rng, c, 2)}, ["ac", "bc", "cy"]


def fitted(system, seed=0, **options):
    columns, edges = system(np.random.default_rng(seed))
    frame = pd.DataFrame(columns, pd.date_range("1980", periods=ROWS))
    return rca.fit(frame[:TRAINED], nx.DiGraph(map(tuple, edges)), "auto", **options), frame


@pytest.mark.parametrize("log", [False, True])
@pytest.mark.parametrize("system", [chain, confluence])
def test_gauges_that_only_err_in_proportion_cause_neither_floods_nor_low_flows(system, log):
    model, frame = fitted(system, log=log and system is chain, seed=int(log))
    sources = [node for node in model.graph if not model.graph.pred[node]]
    later = frame["y"][TRAINED:]
    for days in (later.nlargest(100).index, later.nsmallest(100).index):
        bars = model.attribute(frame, "y", days, "observed").shapley
        assert bars.idxmax(axis=1).isin(sources).sum() >= 94


@pytest.mark.parametrize(("quantile", "factor"), [(0.02, 0.5), (0.5, 1.5), (0.99, 1.5)])
def test_a_real_shock_at_the_lower_gauge_is_its_own_at_any_level(quantile, factor):
    model, frame = fitted(chain, log=False)
    day = frame["y"][TRAINED:].sort_values().index[int(quantile * (ROWS - TRAINED))]
    before = frame.at[day, "y"]
    frame.loc[day, "y"] *= factor
    result = model.attribute(frame, "y", day, "observed")
    assert result.shapley.iloc[0].idxmax() == "y"
    assert result.effect.at[day, "y"] == pytest.approx((factor - 1) * before, rel=0.2)
    pd.testing.assert_frame_equal(result.effect, effects(model, frame, "y", day))


def test_bars_with_growing_noise_agree_with_running_the_equations():
    """Without lags, a smooth mechanism is sampled through the equations, spread and all."""
    rng = np.random.default_rng(0)
    a = rng.lognormal(2, 0.8, ROWS)
    frame, graph = pd.DataFrame({"a": a, "y": gauged(rng, a)}), nx.DiGraph([("a", "y")])
    floods = pd.DataFrame({"a": [50.0, 50.0, 70.0], "y": [53.0, 47.5, 71.0]})
    summed, run = (
        rca.fit(frame, graph, "auto", log=False, mechanism=mechanism)
        for mechanism in ("ols", "smooth")
    )
    assert summed.players("y").additive
    assert not run.players("y").additive
    expected = run.attribute(floods, "y", tail="upper").shapley
    for estimator in (None, "sampling"):
        found = summed.attribute(floods, "y", tail="upper", estimator=estimator).shapley
        np.testing.assert_allclose(found, expected, atol=0.35)


def test_a_storm_far_beyond_a_dry_training_period_is_the_rains():
    rng = np.random.default_rng(0)
    rain = rng.exponential(0.3, 1500) * (rng.random(1500) < 0.015)
    rain[1400] = 60
    up = lfilter([0.02], [1, -0.8], rain) + 0.004 * rng.normal(size=1500)
    frame = pd.DataFrame({"rain": rain, "up": up, "y": up + 0.002 * rng.normal(size=1500)})
    graph = nx.DiGraph([("rain", "up"), ("up", "y")])
    result = rca.fit(frame[:1000], graph, "auto", memory={"up": 1}).attribute(
        frame, "y", 1400, "upper"
    )
    assert result.shapley.iloc[0].idxmax() == "rain"
    assert result.shapley.abs().to_numpy().sum() < 2 * result.total.iloc[0]


def test_a_quiet_training_period_makes_no_bar_of_hundreds_of_nats():
    """A slight tributary rises by 300 deviations. With a thin tail, that alone is 1,000 nats."""
    rng = np.random.default_rng(0)
    a, b = rng.uniform(-0.01, 0.01, 600), rng.standard_t(3, 600)
    a[-1] = 1.8
    frame = pd.DataFrame({"a": a, "b": b, "y": a + b + 0.001 * rng.normal(size=600)})
    frame.loc[599, ["b", "y"]] += 30
    result = rca.fit(frame[:-1], nx.DiGraph(list(COLLIDER)), "auto").attribute(
        frame, "y", 599, "upper"
    )
    assert result.shapley.abs().to_numpy().sum() < 3 * result.total.iloc[0]


def test_allowing_for_the_unknown_leaves_no_ceiling():
    frame, graph = simulate(COLLIDER)
    model, days = rca.fit(frame, graph, "auto"), frame.index[:5]
    for day, size in zip(days, (10, 100, 1e4, 1e8, 1e20), strict=True):
        frame = shock(frame, COLLIDER, day, b=size)
    result = model.attribute(frame, "y", days, "observed")
    assert (result.total.diff().dropna() > 3).all()
    assert (result.shapley.idxmax(axis=1) == "b").all()


def test_calder_bars_do_not_cancel_by_hundreds_of_nats(shared):
    frame = rca.read_series(sorted((shared / "exports").glob("*-15min-Qualified.csv"))).frame
    frame.columns = [name.split("-")[0] for name in frame]
    graph = nx.DiGraph([("Gorpley", "Nutclough"), ("Nutclough", "Mytholmroyd")])
    nx.add_path(graph, ["Gorpley", "Todmorden", "Hebden", "Mytholmroyd"])
    model = rca.fit(frame[: len(frame) // 2], graph, "auto")
    peaks = frame["Mytholmroyd"].nlargest(20).index
    result = model.attribute(frame, "Mytholmroyd", peaks, "observed")
    assert (result.shapley.abs().sum(axis=1) < 5 * result.total).all()


@pytest.mark.parametrize("method", ["paper", "auto"])
@pytest.mark.parametrize("tributaries", ["ab", "abc", "abcde"])
def test_a_local_shock_stays_local_and_a_shared_one_is_the_drivers(tributaries, method):
    edges = {(node, "y"): 1.0 for node in tributaries}
    frame, graph = simulate(edges)
    rain = 2 * np.random.default_rng(5).normal(size=len(frame))
    rain[:2] = 0
    frame = frame.add(rain, axis=0).assign(y=frame["y"] + len(tributaries) * rain)
    model = rca.fit(frame, graph, method, shared_drivers=True)
    local, storm = frame.index[:2]
    frame = shock(shock(frame, edges, local, a=20), edges, storm, **dict.fromkeys(tributaries, 15))
    result = model.attribute(frame, "y", [local, storm], "observed")
    assert list(result.shapley.idxmax(axis=1)) == ["a", "shared driver"]
    assert result.effect.at[local, "a"] == pytest.approx(20, abs=3)
    assert result.effect.at[storm, "shared driver"] == pytest.approx(
        15 * len(tributaries), rel=0.15
    )


@pytest.mark.parametrize("options", [{}, {"method": "auto"}, {"mechanism": "smooth"}])
def test_a_model_and_its_result_can_be_sent_to_a_worker_after_use(options):
    frame, graph = simulate(COLLIDER, rows=200)
    model = rca.fit(frame, graph, shared_drivers={"rain": ["a", "b"]}, **options)
    frame.iloc[1, 0] = np.nan
    result = model.attribute(frame[:2], "y", tail="rarity")
    copy, kept = pickle.loads(pickle.dumps((model, result)))  # noqa: S301
    again = copy.attribute(frame[:2], "y", tail="rarity")
    pd.testing.assert_frame_equal(again.shapley, kept.shapley)
    pd.testing.assert_frame_equal(again.unclear, kept.unclear)


@pytest.mark.parametrize("seed", [-1, 0.5, "one", None])
def test_a_bad_seed_is_refused(seed):
    frame, graph = simulate(COLLIDER, rows=50)
    with pytest.raises(rca.RcaError, match="seed must be a whole number"):
        rca.fit(frame, graph).attribute(frame, "y", seed=seed)


def test_an_ordinary_season_is_no_surplus_or_deficit_on_the_danube(danube):
    flows, graph = danube
    effects = rca.fit(flows, graph, "auto").effects(flows, "Donau 02")["1971":]
    by_month = effects.groupby(effects.index.month).mean()
    headwaters = [node for node in effects if not graph.pred[node]]
    assert by_month[headwaters].abs().max(axis=None) < 0.05 * flows["Donau 02"].mean()
