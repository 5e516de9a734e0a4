"""Suggesting a graph from the readings alone."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

from benchmarks.random_rivers import as_levels, random_river, with_gaps
from rca_core import RcaError, read_graph, read_series, suggest_graph
from rca_core.fitting.suggest import series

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


def test_a_reach_may_lose_most_of_its_water():
    flows = fork(loss=0.3)
    assert set(suggest_graph(flows).edges) == FORK


def test_levels_are_ordered_by_timing():
    graph = suggest_graph(as_levels(fork(), seed=0) + np.array([5, 4, 3, 2]))
    assert set(graph.edges) == FORK
    assert "may not be flows" in graph.graph["notes"][0]
    assert not any("mean flow" in reason for *_, reason in graph.edges(data="reason"))


@pytest.mark.parametrize("step", ["D", "h"])
def test_a_tributary_that_leads_its_neighbour_does_not_feed_it(step):
    random = np.random.default_rng(5)
    rain = np.clip(2 * random.normal(size=3000) + random.normal(size=(3, 3000)) - 1, 0, None) ** 2
    early, late, own = lfilter([0.2], [1, -0.8], rain) + 0.2
    late = np.roll(late, 2)
    meeting = np.roll(early, 3) + np.roll(late, 1) + 0.2 * own
    flows = pd.DataFrame({"early": early, "late": late, "meeting": meeting})
    flows = flows.set_axis(pd.date_range("2000", periods=3000, freq=step))
    levels = as_levels(flows * random.lognormal(0, 0.02, flows.shape), seed=5)
    assert set(suggest_graph(levels).edges) == {("early", "meeting"), ("late", "meeting")}
    neighbours = suggest_graph(levels[["early", "late"]])
    assert all(confidence < 0.9 for *_, confidence in neighbours.edges(data="confidence"))


def test_a_tide_neither_turns_a_river_round_nor_sets_its_travel_time():
    """The tide takes 2 hours up the last reach, which looks like 10 hours down it."""
    levels = fork(4000) ** 0.5
    levels.index = pd.date_range("2000", periods=4000, freq="h")
    levels["mouth"] += 2 * np.sin(2 * np.pi * np.arange(4000) / 12.42)
    levels["bridge"] += np.sin(2 * np.pi * (np.arange(4000) - 2) / 12.42)
    graph = suggest_graph(levels)
    assert set(graph.edges) == FORK
    assert graph["bridge"]["mouth"]["lag"] == pytest.approx(3, abs=1)
    assert "Both have a tide" in graph["bridge"]["mouth"]["reason"]
    assert "tide" not in graph["left"]["bridge"]["reason"]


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


def test_too_many_series():
    frame = pd.DataFrame(np.random.default_rng(6).normal(size=(40, 2001)))
    with pytest.raises(RcaError, match=r"the limit is 2,000\. Load one basin"):
        suggest_graph(frame)


def test_only_series_that_vary_count_towards_the_limit(monkeypatch):
    monkeypatch.setattr(series, "MOST_SERIES", 4)
    assert set(suggest_graph(fork().assign(flat=1.0, remark="ok")).edges) == FORK


@pytest.mark.parametrize("left_out", [[], range(100, 200)])
def test_too_many_values_gaps_included(monkeypatch, left_out):
    monkeypatch.setattr(series, "MOST_VALUES", 7900)
    frame = fork()
    with pytest.raises(RcaError, match=r"limit is 7,900 .* 3 series of its 2,000 steps.* shorter"):
        suggest_graph(frame.drop(frame.index[left_out]))


@pytest.mark.parametrize("levels", [False, True])
def test_confident_edges_are_right_on_simulated_rivers(levels):
    confident = []
    for seed in range(2000, 2008):
        flows, truth = random_river(seed, daily=seed % 2 > 0)
        edges = suggest_graph(as_levels(flows, seed) if levels else flows).edges(data="confidence")
        confident += [truth.has_edge(a, b) for a, b, confidence in edges if confidence >= 0.9]
    assert len(confident) >= 15
    assert all(confident)


def test_the_danube(danube):
    flows, truth = danube
    found = set(suggest_graph(flows["1985":]).edges)
    assert len(found & set(truth.edges)) >= 27
    assert len(found - set(truth.edges)) <= 4


def test_a_river_that_runs_dry(danube):
    flows = danube[0]["1991":]
    found = suggest_graph((flows - flows.quantile(0.3)).clip(lower=0)).edges
    assert len(set(found) & set(danube[1].edges)) >= 25


@pytest.mark.parametrize(
    ("river", "until", "fewest"),
    [("campaspe", "1996", 2), ("campaspe", None, 3), ("oder", None, 6)],
)
def test_rivers_whose_sizes_do_not_tell(shared, river, until, fewest):
    graph = suggest_graph(read_series(shared / river / "series.csv").frame[:until])
    truth = read_graph(shared / river / "edges.csv")
    assert len(graph.edges & truth.edges) >= fewest
    assert all(graph.edges[edge]["confidence"] < 0.9 for edge in graph.edges - truth.edges)
    assert ("lose water" if river == "campaspe" else "may not be flows") in graph.graph["notes"][0]


def test_the_ribble(shared, ribble):
    assert set(suggest_graph(ribble[0]).edges) == set(ribble[1].edges)
    graph = suggest_graph(pd.read_csv(shared / "ribble/flows_15min_undated.csv"))
    outlet = "New Jumbles Rock"
    tributaries = {(name, outlet) for name in ("Henthorn", "Hodder Place", "Whalley Weir")}
    assert set(graph.edges) == {*tributaries, (outlet, "Samlesbury")}
    assert graph[outlet]["Samlesbury"]["lag"] == pytest.approx(10, abs=2)
