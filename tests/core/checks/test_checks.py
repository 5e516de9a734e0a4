"""Each check finds the violation planted for it, and a well-specified model passes them all."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter
from statsmodels.api import OLS, add_constant

import rca_core as rca
from rca_core.checks.diagnose import diagnose
from tests.systems import CHAIN, COLLIDER, DIAMOND, random_edges, simulate


def checked(frame, graph, training=None, **options):
    model = rca.fit(frame.iloc[: training or len(frame) * 2 // 3], graph, **options)
    return diagnose(model, frame).checks.set_index("Check")


def alarms(checks):
    return list(checks.index[checks["Verdict"].isin(["watch", "problem"])])


def lingering(rng, rows):
    return lfilter([1], [1, -0.8], rng.normal(size=rows))


@pytest.mark.parametrize("method", ["paper", "auto"])
@pytest.mark.parametrize("mechanism", ["ols", "smooth", "forest"])
def test_a_well_specified_model_passes_everything(method, mechanism):
    checks = checked(*simulate(DIAMOND, 3000), method=method, mechanism=mechanism)
    assert list(checks.columns) == ["Verdict", "Finding", "Remedy"]
    assert list(checks["Verdict"]) == ["fine"] * 8


@pytest.mark.parametrize("rows", [12, 48, 90, 300])
def test_small_samples_raise_no_false_alarms(rows):
    for seed in range(10):
        assert alarms(checked(*simulate(random_edges(8, seed), rows, seed))) == []


def test_a_bend_is_found_and_its_remedy_works():
    frame, graph = simulate(COLLIDER)
    frame["y"] += frame["a"] ** 2
    fit = checked(frame, graph).loc["Fit"]
    assert fit["Verdict"] == "problem"
    assert "pattern at y" in fit["Finding"]
    assert "smooth curve" in fit["Remedy"]
    assert "log scale" not in fit["Remedy"]  # the readings are of both signs
    assert alarms(checked(frame, graph, mechanism="smooth")) == []


def test_noise_that_grows_with_the_level():
    frame, graph = simulate({("a", "y"): 0.0}, 3000)
    frame["y"] = 3 * frame["a"] + frame["y"] * np.exp(0.5 * frame["a"])
    assert "level-dependent noise at y" in checked(frame, graph).loc["Fit", "Remedy"]
    assert checked(frame, graph, level_noise=True).loc["Fit", "Verdict"] == "fine"


def test_heavy_tails():
    system = simulate(CHAIN, 6000, noise=lambda rng, rows: rng.standard_t(3, rows))
    assert alarms(checked(*system)) == ["Tails"]
    assert alarms(checked(*system, noise="empirical")) == []


def test_autocorrelation_is_found_and_not_taken_for_anything_else():
    system = simulate(DIAMOND, 3000, noise=lingering)
    checks = checked(*system)
    assert alarms(checks) == ["Autocorrelation"]
    assert "memory" in checks.loc["Autocorrelation", "Remedy"]
    # Noise that lingers is a step of memory together with a step of each parent's past.
    assert "Add lag 1" in checked(*system, memory=1).loc["Implied independences", "Remedy"]
    nx.set_edge_attributes(system[1], (0, 1), "lags")
    assert alarms(checked(*system, memory=1)) == []


def test_what_is_already_on_is_not_advised():
    frame, graph = simulate(CHAIN, 3000, noise=lingering)
    remedy = checked(frame, graph, method="auto", memory=0, seasons=True).loc["Autocorrelation"]
    assert "memory" in remedy["Remedy"]
    assert "automatic" not in remedy["Remedy"]
    assert "seasons" not in remedy["Remedy"]


@pytest.mark.parametrize(("shift", "growth", "word"), [(2, 1, "shifted"), (0, 3, "size")])
def test_drift(shift, growth, word):
    frame, graph = simulate(COLLIDER, 3000)
    upstream, later = frame["a"] + frame["b"], frame.index[2000:]
    frame.loc[later, "y"] = upstream + (frame["y"] - upstream) * growth + shift
    checks = checked(frame, graph)
    assert alarms(checks) == ["Drift after training"]
    assert f"{word} at y" in checks.loc["Drift after training", "Finding"]


def test_one_later_outlier_is_not_drift():
    frame, graph = simulate(CHAIN, 3000)
    frame.iloc[2500] += 5000
    assert alarms(checked(frame, graph)) == []


def test_a_hidden_driver_is_not_taken_for_an_edge():
    edges = {("rain", n): 1.5 for n in "abc"} | {(n, "y"): 1.0 for n in "abc"}
    frame, graph = simulate(edges, 3000)
    graph.remove_node("rain")
    checks = checked(frame, graph)
    assert "a, b and c" in checks.loc["Correlated residuals", "Finding"]
    assert "shared driver is likelier" in checks.loc["Implied independences", "Finding"]
    assert "edge" not in checks.loc["Implied independences", "Remedy"]
    assert alarms(checked(frame, graph, shared_drivers=True)) == []


def test_weather_over_several_branches_is_not_called_an_edge():
    edges = {("rain", n): 1.5 for n in "abcd"} | {("a", "b"): 1.0}
    frame, graph = simulate(edges, 3000)
    graph.remove_node("rain")
    finding = checked(frame, graph).loc["Implied independences", "Finding"]
    assert "shared driver" in finding
    assert "looks missing" not in finding


def test_weather_is_not_called_an_edge_from_the_river_to_a_headwater():
    edges = {("rain", n): 1.5 for n in "abcd"} | {(n, "y"): 1.0 for n in "abc"}
    frame, graph = simulate(edges | {("y", "z"): 1.0, ("d", "z"): 1.0}, 3000)
    graph.remove_node("rain")
    assert "looks missing" not in checked(frame, graph).loc["Implied independences", "Finding"]


def test_a_missing_edge_is_named_with_its_partial_correlation():
    frame, graph = simulate(DIAMOND, 3000)
    graph.remove_edge("b", "y")
    diagnosis = diagnose(rca.fit(frame, graph), frame)
    checks = diagnosis.checks.set_index("Check")
    assert alarms(checks) == ["Implied independences"]
    assert "Add the edge b → y" in checks.loc["Implied independences", "Remedy"]
    b, y = (OLS(frame[node], add_constant(frame["c"])).fit().resid for node in "by")
    assert diagnosis.nodes.loc["y", "Its partial correlation"] == pytest.approx(b.corr(y), abs=0.01)


def test_a_missing_lag_is_found_by_time_across_absent_rows():
    frame, graph = simulate(COLLIDER, 4000)
    frame["y"] += frame["a"].shift(2)
    frame = frame.sample(frac=0.7, random_state=0).sort_index()
    assert "Add lag 2 to a → y" in checked(frame, graph).loc["Implied independences", "Remedy"]
    assert alarms(checked(frame, graph, method="auto")) == []


@pytest.mark.parametrize("seed", range(5))
def test_proposed_edges_never_make_a_cycle(seed):
    frame, graph = simulate(random_edges(9, seed), seed=seed)
    graph.remove_edges_from(list(graph.edges)[::2])
    proposed = diagnose(rca.fit(frame, graph), frame).nodes["Strongest missing link"].dropna()
    graph.add_edges_from((source, node) for node, source in proposed.items())
    assert len(proposed)
    assert nx.is_directed_acyclic_graph(graph)


@pytest.mark.parametrize("mechanism", ["ols", "smooth"])
def test_an_idle_edge(mechanism):
    checks = checked(*simulate(CHAIN | {("a", "c"): 0.0}, 6000), mechanism=mechanism)
    assert alarms(checks) == ["Idle edges"]
    assert "by a → c (" in checks.loc["Idle edges", "Finding"]


def test_a_significant_but_tiny_effect_is_fine_in_a_long_record():
    frame, graph = simulate(CHAIN | {("a", "c"): 0.1}, 60_000)
    graph.remove_edge("a", "c")
    assert alarms(checked(frame, graph)) == []


@pytest.mark.parametrize("method", ["paper", "auto"])
@pytest.mark.parametrize("index", [pd.RangeIndex(900), pd.Index([f"r{k}" for k in range(900)])])
def test_undated_rows_with_gaps(method, index):
    frame, graph = simulate(DIAMOND, 900)
    frame = frame.set_axis(index).mask(np.random.default_rng(0).random(frame.shape) < 0.05)
    assert list(checked(frame, graph, method=method)["Verdict"]) == ["fine"] * 8


def test_no_later_rows_and_a_node_without_an_equation():
    frame, graph = simulate(DIAMOND)
    frame["dead"] = 1.0
    graph.add_edge("dead", "y")
    checks = checked(frame, graph, len(frame), method="auto")
    assert checks.loc["Drift after training", "Verdict"] == "not checked"
    assert alarms(checks) == ["Fit"]
    assert "dead" in checks.loc["Fit", "Finding"]


def test_an_exact_balance_passes():
    frame, graph = simulate(COLLIDER)
    frame["y"] = frame["a"] + frame["b"]
    assert alarms(checked(frame, graph, mechanism={"y": "sum"})) == []


def test_a_frame_without_the_nodes_is_refused():
    frame, graph = simulate(CHAIN)
    with pytest.raises(rca.RcaError, match="b"):
        diagnose(rca.fit(frame, graph), frame.drop(columns="b"))
