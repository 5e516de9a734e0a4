"""Attribution while a gauge is off, or a series that never moved in training moves."""

from functools import cache

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

import rca_core as rca
from rca_core.attribution.attribute import unclear
from rca_core.attribution.result import pooled_name
from rca_core.attribution.unseen import filled
from rca_core.io import tidy
from tests.systems import CHAIN, shock, simulate

RIVER = nx.DiGraph([("a", "b"), ("side", "b"), ("b", "c"), ("c", "d")])
STORM = 2500


def river(source=None, when=STORM):
    """Two steps along each reach of a → b → c → d, and a small tributary into b."""
    noise = pd.DataFrame(np.random.default_rng(0).normal(size=(3000, 5)), columns=list(RIVER))
    noise *= pd.Series({"a": 1, "side": 0.1, "b": 0.3, "c": 0.2, "d": 0.2})
    if source:
        noise.loc[when, source] = 15
    a, side, own = lfilter([1], [1, -0.8], noise[["a", "side", "b"]].T)
    b = np.roll(a, 2) + side + own
    c = np.roll(b, 2) + noise["c"]
    return (
        pd.DataFrame({"a": a, "side": side, "b": b, "c": c, "d": np.roll(c, 2) + noise["d"]}) + 50
    )


@cache
def model(log=False):
    return rca.fit(river()[:2000], RIVER, "auto", log=log)


def attributed(frame, gaps, at=STORM + 6, **options):
    frame = frame.copy()
    for node, (first, last) in gaps.items():
        frame.loc[STORM + first : STORM + last, node] = np.nan
    result = model(**options).attribute(frame, "d", at, "observed")
    pd.testing.assert_frame_equal(result.unclear, unclear(model(**options), frame, "d", at))
    return result


def name_of(result, bar):
    return pooled_name(result.unclear[result.unclear["bar"] == bar])


@pytest.mark.parametrize("log", [False, True])
@pytest.mark.parametrize("gap", [(0, 0), (-1, 2), (-30, 3), (-400, 400), (-2500, 499)])
def test_a_flood_that_passes_a_dead_gauge_is_never_the_childs(gap, log):
    result = attributed(river("a"), {"a": gap}, log=log)
    whole = attributed(river("a"), {}, log=log)
    assert result.shapley["a"].iloc[0] > 0.8 * result.total.iloc[0]
    assert result.shapley["b"].iloc[0] < 1
    assert name_of(result, "a") == "a or b: a was not recording"
    assert result.effect.to_numpy().sum() == pytest.approx(whole.effect.sum(axis=None), abs=1e-3)
    assert result.total.iloc[0] == pytest.approx(whole.total.iloc[0], abs=0.01)
    assert whole.unclear.empty


@pytest.mark.parametrize("gaps", [{"b": (-5, 20)}, {"b": (1, 3), "c": (-9, 9)}, {"side": (-9, 9)}])
def test_a_flood_that_was_seen_passes_through_a_gap_below_it(gaps):
    result, whole = attributed(river("a"), gaps), attributed(river("a"), {})
    assert result.effect["a"].iloc[0] == pytest.approx(whole.effect["a"].iloc[0])
    assert result.shapley.drop(columns="a").max(axis=None) < 2
    assert set(result.unclear["node"][result.unclear["reason"] != ""]) == set(gaps)
    assert "a" not in set(result.unclear["node"])


def test_every_gauge_that_was_off_is_named():
    result = attributed(river("a"), dict.fromkeys(["a", "side", "b"], (-20, 20)))
    assert result.shapley.iloc[0].idxmax() == "a"
    assert {"a", "b", "c"} <= set(result.unclear["node"][result.unclear["bar"] == "a"])
    assert set(result.unclear["node"][result.unclear["reason"] != ""]) == {"a", "side", "b"}
    both = attributed(river("a"), dict.fromkeys(["a", "side"], (-20, 20)))
    assert name_of(both, "a") == "a, side or b: a and side were not recording"


def test_a_shock_that_was_seen_stays_the_childs_after_a_gap():
    result = attributed(river("b", STORM + 2), {"a": (-12, -3)})
    assert result.shapley["b"].iloc[0] > 0.9 * result.total.iloc[0]


def test_a_small_dead_tributary_does_not_make_ordinary_days_look_strange():
    days = slice(STORM, STORM + 200)
    result, whole = attributed(river(), {"side": (-99, 300)}, days), attributed(river(), {}, days)
    sizes = [each.shapley.abs().sum(axis=1).mean() for each in (result, whole)]
    assert sizes[0] < 1.1 * sizes[1]
    np.testing.assert_allclose(result.shapley.sum(axis=1, skipna=False), whole.total, atol=0.01)


def test_only_a_gap_at_the_target_leaves_nothing_to_share():
    result = attributed(river(), {"d": (6, 6), "c": (0, 9)}, slice(STORM + 5, STORM + 7))
    assert list(result.total.isna()) == [False, True, False]
    assert STORM + 6 not in set(result.unclear["time"])


def test_a_gap_is_filled_by_running_the_equation():
    frame = river()[:60]
    frame.loc[[20, 21, 22, 24, 40], ["a", "b"]] = np.nan
    equations = [model().equations[node] for node in ("a", "side", "b")]
    grid = model().grid(frame)
    whole, gaps = filled(grid, equations), grid.place_of(np.flatnonzero(frame["a"].isna()))
    for equation in equations[::2]:
        np.testing.assert_allclose(
            equation.residuals(whole)[gaps], equation.overall.mean, atol=1e-9
        )


@pytest.mark.parametrize("mechanism", ["ols", "smooth"])
def test_without_lags_too(mechanism):
    frame, graph = simulate(CHAIN, rows=500)
    fitted, day = rca.fit(frame, graph, "auto", mechanism=mechanism), frame.index[0]
    frame = shock(frame, CHAIN, day, a=12).assign(a=np.nan)
    result = fitted.attribute(frame, "c", day, "observed")
    assert result.shapley.iloc[0].idxmax() == result.effect.iloc[0].idxmax() == "a"
    assert result.shapley["b"].iloc[0] == pytest.approx(0, abs=1e-9)
    assert name_of(result, "a") == "a or b: a was not recording"


def test_a_series_that_never_moved_in_training_is_a_player_once_it_does():
    frame, graph = simulate(CHAIN, rows=500)
    graph.add_edges_from([("valve", "alarm"), ("alarm", "b"), ("idle", "c")])
    frame = frame.assign(valve=0.0, alarm=0.0, idle=1.0)
    fitted, (opened, other) = rca.fit(frame, graph, "auto"), frame.index[[100, 200]]
    assert list(fitted.attribute(frame, "c", opened).shapley) == ["a", "b", "c"]
    frame = shock(shock(frame, CHAIN, opened, b=10), CHAIN, other, b=10)
    frame.loc[opened, ["valve", "alarm"]] = 1.0
    result = fitted.attribute(frame, "c", [opened, other], "observed")
    assert list(result.shapley.idxmax(axis=1)) == ["valve", "b"]
    assert result.effect.at[opened, "valve"] == pytest.approx(12, abs=3)
    assert name_of(result, "valve") == "valve, alarm or b: valve and alarm never moved in training"
    assert "idle" not in result.shapley


def test_petshop_has_bars_wherever_the_target_has_a_reading(shared):
    graph, metric = (
        rca.read_graph(shared / "petshop/call_graph.csv", reverse=True),
        "| latency | Average",
    )

    def read(path):
        return tidy.keep_matching(rca.read_series(path), metric).frame.reindex(columns=list(graph))

    fitted = rca.fit(read(shared / "petshop/normal.csv"), graph, "auto")
    for path in sorted((shared / "petshop/incidents").glob("*/metrics.csv"))[::4]:
        frame = read(path)
        result = fitted.attribute(frame, "PetSite")
        assert list(np.isfinite(result.shapley).all(axis=1)) == list(frame["PetSite"].notna())
        assert len(result.unclear)
