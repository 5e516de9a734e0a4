"""The automatic method: lags, memory, scales, seasons, gaps and shared drivers."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter
from scipy.stats import norm

import rca_core as rca
from rca_core.attribution.attribute import ages
from tests.systems import CHAIN, DIAMOND, simulate

RIVER = nx.DiGraph([("up", "mid"), ("side", "mid"), ("mid", "down")])


def river(rows=3000, storm=None):
    """Two days from up to mid, none from side, and three more to down."""
    noise = np.random.default_rng(0).normal(size=(4, rows))
    if storm:
        noise[0, storm] += 15
    up, side = lfilter([1], [1, -0.6], noise[:2])
    mid = lfilter([0, 0, 0.9], [1], up) + 0.5 * side + 0.3 * noise[2]
    down = lfilter([0, 0, 0, 1.1], [1], mid) + 0.3 * noise[3]
    index = pd.date_range("2001-01-01", periods=rows)
    return pd.DataFrame({"up": up, "side": side, "mid": mid, "down": down}, index)


@pytest.fixture(scope="module")
def model():
    return rca.fit(river()[:2500], RIVER, "auto")


def test_lags_and_memory_are_found(model):
    assert nx.get_edge_attributes(model.graph, "lag") == {
        ("up", "mid"): 2,
        ("side", "mid"): 0,
        ("mid", "down"): 3,
    }
    assert model.equations["mid"].structure.labels == ["side", "up[−2]"]
    assert model.equations["up"].slopes == pytest.approx([0.6], abs=0.04)


def test_nothing_is_added_to_a_plain_system():
    frame, graph = simulate(DIAMOND)
    for equation in rca.fit(frame + 50, graph, "auto").equations.values():
        assert equation.structure.reach is None
        assert not equation.structure.scale.is_log
        assert equation.spread is None


def test_a_storm_days_ago_is_blamed_on_its_gauge(model):
    frame = river(storm=2800)
    day = frame.index[2805]
    result = model.attribute(frame, "down", day)
    assert result.shapley.iloc[0].idxmax() == "up"
    assert result.effect.at[day, "up"] == pytest.approx(0.99 * frame["up"].iloc[2800], rel=0.03)
    assert ages(model, frame, "down", day)["up"] == 5
    assert model.rank_causes(frame, "down", slice(day, day + pd.Timedelta("1D"))).idxmax() == "up"
    batch = model.attribute(frame, "down", slice("2008", None))
    np.testing.assert_allclose(batch.shapley.loc[day], result.shapley.iloc[0], atol=1e-6)


def test_gaussian_noise_with_memory_has_the_closed_form():
    frame = river(storm=2800)
    result = rca.fit(frame[:2500], RIVER, "auto", noise="gaussian").attribute(
        frame, "down", frame.index[2805], "upper"
    )
    sd = np.sqrt((0.99**2 + 0.55**2) / (1 - 0.36) + 0.33**2 + 0.3**2)
    assert result.exact
    assert result.total.iloc[0] == pytest.approx(
        -norm.logsf(frame["down"].iloc[2805] / sd), rel=0.1
    )


def test_lags_go_by_time_across_gaps_and_any_row_order(model):
    frame = river()
    expected, gone = model.score(frame).conditional_z, frame.index[2600:2604]
    for holed in (
        frame.drop(gone),
        frame.drop(gone).sample(frac=1, random_state=0),
        frame.mask(pd.Series(frame.index.isin(gone), frame.index), axis=0),
    ):
        found = model.score(holed).conditional_z["down"].reindex(frame.index)
        assert list(np.flatnonzero(found[100:].isna()) + 100) == list(range(2600, 2607))
        np.testing.assert_allclose(found.dropna(), expected["down"][found.notna()])
        sums = model.attribute(holed, "down", frame.index[2607:2620]).effect.sum(
            axis=1, skipna=False
        )
        assert np.ptp(frame["down"][sums.index] - sums) < 1e-6


def test_stated_lags_are_used_by_either_method():
    graph = nx.DiGraph([("mid", "down", {"lags": (3,)})])
    for method in ("paper", "auto"):
        assert rca.fit(river(), graph, method).equations["down"].slopes == pytest.approx(
            [1.1], abs=0.02
        )


def test_log_scale_seasons_and_effects_in_units():
    frame, graph = simulate({("a", "b"): 2.5, ("b", "c"): 0.384}, rows=3000)
    season = 2 * np.sin(2 * np.pi * frame.index.day_of_year.to_numpy() / 365.25)
    frame = np.exp(0.4 * (frame + np.outer(season, [1, 2.5, 0.96])))
    model = rca.fit(frame, graph, "auto")
    assert all(equation.structure.scale.is_log for equation in model.equations.values())
    assert model.equations["a"].structure.seasons == ("year",)
    normal = frame["c"] - model.attribute(frame, "c").effect.sum(axis=1)
    np.testing.assert_allclose(normal, np.exp(0.4 * 0.96 * season), rtol=0.1)
    frame.iloc[5] = 0.0
    assert np.isfinite(model.score(frame).conditional.iloc[5]).all()


def test_a_surge_in_a_small_tributary_is_not_blamed_on_the_confluence():
    rng = np.random.default_rng(0)
    small, large = rng.lognormal(0, 0.5, 3000), rng.lognormal(2, 0.5, 3000)
    small[-1] = 40
    frame = pd.DataFrame(
        {"a": small, "b": large, "y": (small + large) * rng.lognormal(0, 0.05, 3000)}
    )
    model = rca.fit(frame[:-1], nx.DiGraph([("a", "y"), ("b", "y")]), "auto")
    assert abs(model.score(frame).conditional_z["y"].iloc[-1]) < 3
    assert model.attribute(frame, "y", 2999).shapley.iloc[0].idxmax() == "a"


def test_level_dependent_noise_keeps_floods_from_raising_alarms():
    rng = np.random.default_rng(0)
    x = rng.lognormal(size=8000)
    frame = pd.DataFrame({"x": x, "y": 2 * x + (0.1 + 0.2 * x) * rng.normal(size=8000)})
    flood, graph = frame["x"] > 4, nx.DiGraph([("x", "y")])
    rates = [
        (
            rca.fit(frame, graph, "auto", log=False, level_noise=on)
            .score(frame)
            .conditional["y"][flood]
            > 3
        ).mean()
        for on in (None, False)
    ]
    assert rates[0] == pytest.approx(np.exp(-3), abs=0.03)
    assert rates[1] > 0.3


@pytest.mark.parametrize(
    "options",
    [
        {"mechanism": {"mid": "forest"}},
        {"mechanism": "smooth", "shared_drivers": {"rain": ["up", "side"]}},
        {"mechanism": "sum"},
        {"log": {"mid": True}},
        {"memory": 2, "seasons": True, "level_noise": True, "noise": "gaussian"},
    ],
)
def test_every_override_still_finds_the_storm(options):
    frame = river(rows=1000, storm=900) + 20
    model = rca.fit(frame[:800], RIVER, "auto", **options)
    result = model.attribute(frame, "down", frame.index[903:907])
    assert np.isfinite(result.shapley).all(axis=None)
    assert result.total.idxmax() == frame.index[905]
    if "forest" not in str(options):  # a forest cannot follow a storm beyond its range
        assert result.shapley.iloc[2].idxmax() in {"up", "rain"}


@pytest.mark.parametrize("dead", [np.nan, 7.0])
def test_a_dead_series_costs_only_itself(dead):
    frame, graph = simulate(CHAIN)
    frame["b"] = dead
    model = rca.fit(frame, graph, "auto")
    scores = model.score(frame)
    assert list(scores.conditional.count()) == [2000, 0, 2000]
    assert scores.joint.notna().all()
    assert "in training: b." in model.notes[0]
    assert list(model.attribute(frame[:3], "c").shapley) == ["a", "c"]
    with pytest.raises(rca.RcaError, match="no score to share"):
        model.attribute(frame, "b")


def test_each_node_fits_on_what_it_has():
    frame, graph = simulate(CHAIN)
    frame.iloc[:1000, 0] = frame.iloc[1000:, 2] = np.nan
    with pytest.raises(rca.RcaError, match="automatic method"):
        rca.fit(frame, graph)
    assert [e.rows for e in rca.fit(frame, graph, "auto").equations.values()] == [1000] * 3


def test_a_copied_parent_is_dropped_and_named():
    frame, graph = simulate(DIAMOND)
    model = rca.fit(frame.assign(c=frame["b"] * 2), graph, "auto")
    assert "y is fitted without c" in " ".join(model.notes)


def test_a_shared_driver_on_the_ribble(ribble):
    flows, graph = ribble
    model = rca.fit(flows.loc[:"2018"], graph, shared_drivers=True)
    result = model.attribute(flows, "new_jumbles_rock", "2019-03-16")
    assert result.total.iloc[0] == pytest.approx(47.6, abs=0.05)
    assert result.shapley["shared driver"].iloc[0] == pytest.approx(47.1, abs=0.05)
    assert result.effect.to_numpy().sum() == pytest.approx(
        112.692 + 211.693 + 113.766 - 5.698, abs=0.01
    )


def test_a_driver_is_found_only_where_there_is_one():
    frame, graph = simulate({("a", "y"): 1, ("b", "y"): 1, ("c", "y"): 1})
    assert not rca.fit(frame, graph, shared_drivers=True).drivers
    rain = 2 * np.random.default_rng(5).normal(size=len(frame))
    rain[0] = 20
    frame = frame + np.outer(rain, [1, 1, 0, 2])
    for mechanism in ("ols", "smooth"):
        model = rca.fit(frame[1:], graph, mechanism=mechanism, shared_drivers=True)
        assert list(model.drivers[0].loadings) == ["a", "b"]
        assert model.attribute(frame[:1], "y").shapley.iloc[0].idxmax() == "shared driver"


def test_real_lag_and_calibration(shared, danube):
    fine = rca.read_series(shared / "ribble/flows_15min_undated.csv").frame
    edge = "New Jumbles Rock", "Samlesbury"
    assert rca.fit(fine, nx.DiGraph([edge]), "auto").graph.edges[edge]["lag"] in {9, 10, 11}
    flows, graph = danube
    scores = rca.fit(flows.loc[:"1988"], graph, "auto").score(flows).conditional.loc["1989":]
    assert 0.005 < (scores > np.log(100)).mean(axis=None) < 0.02
    assert 0.0003 < (scores > np.log(1000)).mean(axis=None) < 0.003


def test_a_plain_sum_takes_each_parent_once_at_its_travel_time():
    frame = river()
    frame["mid"] += 0.3 * frame["side"].shift(1) + np.sin(np.arange(len(frame)) / 58.13)
    equation = rca.fit(frame, RIVER, "auto", mechanism={"mid": "sum"}).equations["mid"]
    assert equation.structure.labels == ["side", "up[−2]"]
    assert equation.slopes.tolist() == [1, 1]


def test_two_unrelated_storms_are_not_a_travel_time():
    frame = river()
    frame["idle"] = np.random.default_rng(1).normal(size=len(frame))
    frame.iloc[1000, frame.columns.get_loc("idle")] += 40
    frame.iloc[1100, [frame.columns.get_loc(name) for name in ("side", "mid")]] += [60, 30]
    graph = nx.DiGraph([*RIVER.edges, ("idle", "mid")])
    assert rca.fit(frame, graph, "auto").graph.edges["idle", "mid"]["lags"] == (0,)
