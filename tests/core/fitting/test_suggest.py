"""Suggesting a graph from the readings alone."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

from benchmarks.random_rivers import as_levels, random_river, with_gaps
from rca_core import RcaError, suggest_graph

FORK = {("left", "bridge"), ("right", "bridge"), ("bridge", "mouth")}


def fork(rows=2000, loss=1.0):
    """Two tributaries that share their rain, a bridge 2 days on, and a mouth 3 days after that."""
    random = np.random.default_rng(0)
    rain = np.clip(random.normal(size=rows + 5) + random.normal(size=(4, rows + 5)), 0, None) ** 2
    left, right, near, far = lfilter([0.2], [1, -0.8], rain) + 0.2
    bridge = np.roll(3 * left + 2 * right, 2) + 0.5 * near
    mouth = loss * (np.roll(bridge, 3) + 0.2 * far)
    frame = pd.DataFrame({"left": 3 * left, "right": 2 * right, "bridge": bridge, "mouth": mouth})
    frame = frame[5:] * random.lognormal(0, 0.02, (rows, 4))
    return frame.set_axis(pd.date_range("2000", periods=rows))


def test_edges_lags_and_reasons():
    graph = suggest_graph(fork())
    lags = {("left", "bridge"): 2, ("right", "bridge"): 2, ("bridge", "mouth"): 3}
    assert nx.get_edge_attributes(graph, "lag") == lags
    assert all(0.8 < confidence < 1 for *_, confidence in graph.edges(data="confidence"))
    assert "at mouth 3 days later" in graph["bridge"]["mouth"]["reason"]


def test_a_mean_flow_may_fall():
    graph = suggest_graph(fork(loss=0.87))
    assert set(graph.edges) == FORK
    assert "falls by 10%" in graph["bridge"]["mouth"]["reason"]


def test_names_order_units_and_zones_change_nothing():
    frame = fork()
    names = dict(zip(frame, "dcba", strict=True))
    other = 35.3 * frame.rename(columns=names).iloc[:, ::-1].sample(frac=1, random_state=0)
    first, second = suggest_graph(frame), suggest_graph(other.tz_localize("Europe/London"))
    for key in ("lag", "confidence"):
        renamed = nx.get_edge_attributes(nx.relabel_nodes(first, names), key)
        assert nx.get_edge_attributes(second, key) == renamed


def test_gaps_wrong_readings_and_other_columns():
    frame = with_gaps(fork(), seed=0).drop(pd.date_range("2001", periods=300))
    frame.iloc[[700, 1200]] = [[-9999], [np.inf]]
    noise = np.random.default_rng(1).normal(size=len(frame))
    graph = suggest_graph(frame.assign(noise=noise, flat=1.0, empty=np.nan, remark="ok"))
    assert set(graph.edges) == FORK
    assert set(nx.isolates(graph)) == {"noise", "flat", "empty"}
    assert "flat, empty and remark" in graph.graph["notes"][0]


@pytest.mark.parametrize(("step", "period"), [("D", 365.25), ("h", 24), ("MS", 12)])
@pytest.mark.parametrize("shared", ["nothing", "season", "trend", "step", "restlessness"])
def test_unrelated_series_get_no_edge(step, period, shared):
    time = np.arange(1500)[:, None]
    noise, season = (
        np.random.default_rng(2).normal(size=(1500, 6)),
        np.sin(2 * np.pi * time / period),
    )
    values = {
        "nothing": noise.cumsum(axis=0),
        "season": np.exp(season + lfilter([0.1], [1, -0.9], noise, axis=0)),
        "trend": 10 + time / 20 + noise,
        "step": 10 + 20 * (time > 700) + noise,
        "restlessness": 10 + noise * (1.1 + season),
    }[shared] * np.arange(1, 7)
    assert not suggest_graph(
        pd.DataFrame(values, pd.date_range("1900", periods=1500, freq=step))
    ).edges


def test_no_brook_is_placed_with_confidence():
    frame = fork()
    brook = 0.02 * frame.left * np.random.default_rng(4).lognormal(0, 0.05, len(frame))
    [(*_, edge)] = suggest_graph(frame.assign(brook=brook)).out_edges("brook", data=True)
    assert edge["confidence"] <= 0.6
    assert "too small" in edge["reason"]


def test_levels_are_ordered_by_timing_alone():
    graph = suggest_graph(as_levels(fork(), seed=0) + np.array([5, 4, 3, 2]))
    assert set(graph.edges) == FORK
    assert "timing alone" in graph.graph["notes"][0]


def test_a_direction_that_nothing_shows_is_a_toss_up():
    walk, *noises = np.random.default_rng(3).normal(size=(3, 1000))
    graph = suggest_graph(pd.DataFrame((walk + 0.3 * np.array(noises)).cumsum(axis=1).T))
    [(*_, edge)] = graph.edges(data=True)
    assert edge["confidence"] < 0.6
    assert "other way" in edge["reason"]


@pytest.mark.parametrize("frame", [fork()[:20], fork()[:0], fork()[["left"]], pd.DataFrame()])
def test_too_little_data(frame):
    with pytest.raises(RcaError, match="at least two series"):
        suggest_graph(frame)


def test_confident_edges_are_right_on_simulated_rivers():
    confident = []
    for seed in range(200, 205):
        flows, truth = random_river(seed)
        edges = suggest_graph(flows).edges(data="confidence")
        confident += [truth.has_edge(a, b) for a, b, confidence in edges if confidence >= 0.9]
    assert len(confident) >= 15
    assert np.mean(confident) >= 0.95


def test_the_danube_after_the_years_that_the_weights_were_learnt_on(danube):
    flows, truth = danube
    found = set(suggest_graph(flows["1985":]).edges)
    assert len(found & set(truth.edges)) >= 27
    assert len(found - set(truth.edges)) <= 4


def test_a_river_that_runs_dry(danube):
    flows = danube[0]["1991":]
    found = suggest_graph((flows - flows.quantile(0.3)).clip(lower=0)).edges
    assert len(set(found) & set(danube[1].edges)) >= 25


def test_the_ribble(shared, ribble):
    assert set(suggest_graph(ribble[0]).edges) == set(ribble[1].edges)
    graph = suggest_graph(pd.read_csv(shared / "ribble/flows_15min_undated.csv"))
    outlet = "New Jumbles Rock"
    tributaries = {(name, outlet) for name in ("Henthorn", "Hodder Place", "Whalley Weir")}
    assert set(graph.edges) == {*tributaries, (outlet, "Samlesbury")}
    assert graph[outlet]["Samlesbury"]["lag"] == pytest.approx(10, abs=2)
