"""Attribution with estimated noise and with non-linear mechanisms."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy.optimize import brentq

import rca_core as rca
from tests.brute_force import simulated_shapley
from tests.systems import COLLIDER, DIAMOND, random_edges, shock, simulate


@pytest.mark.parametrize("estimator", ["convolution", "sampling"])
@pytest.mark.parametrize("total", [5, 50])
@pytest.mark.parametrize(("nodes", "tail"), [(4, "observed"), (8, "two-sided"), (14, "upper")])
def test_forced_onto_a_linear_gaussian_model_they_match_the_closed_form(
    nodes, tail, total, estimator
):
    edges = random_edges(nodes, seed=2)
    frame, graph = simulate(edges)
    model, target, day = rca.fit(frame, graph), max(graph), frame.index[3]

    def attribute(size, **options):
        shocked = shock(frame[:5], edges, day, **{target: size, "n00": size / 2})
        return model.attribute(shocked, target, day, tail, **options)

    size = brentq(lambda size: attribute(size).total[day] - total, 0, 100, xtol=0.01)
    exact, found = attribute(size), attribute(size, estimator=estimator)
    assert not found.exact
    assert ((found.shapley - exact.shapley).abs() <= 4 * found.stderr).all(axis=None)
    assert found.stderr.max(axis=None) < 0.03 * total
    assert found.total[day] == pytest.approx(total, rel=0.02)
    np.testing.assert_allclose(found.effect, exact.effect)


@pytest.mark.parametrize("tail", ["two-sided", "upper", "lower"])
@pytest.mark.parametrize("mechanism", ["ols", "smooth", "forest"])
def test_agrees_with_counting_draws_on_a_moderate_day(mechanism, tail):
    rng = np.random.default_rng(0)
    a, b, n = rng.laplace(size=800), rng.exponential(size=800), rng.uniform(-1, 1, 800)
    frame = pd.DataFrame({"a": a, "b": b, "y": np.abs(a) - a / 2 + np.tanh(b) * 2 + n})
    model = rca.fit(frame, nx.DiGraph(list(COLLIDER)), mechanism=mechanism, noise="empirical")
    equations = model.equations

    def outcome(noise):
        inputs = np.column_stack(np.broadcast_arrays(noise["a"] + a.mean(), noise["b"] + b.mean()))
        return equations["y"].mechanism.predict(inputs) + noise["y"]

    day = pd.DataFrame({"a": [-2.0], "b": [2.0], "y": [5.4]})
    observed = {"a": -2 - a.mean(), "b": 2 - b.mean(), "y": 0.0}
    observed["y"] = 5.4 - outcome(observed)[0]
    draws = {node: e.noise.from_normal(rng.normal(size=60_000)) for node, e in equations.items()}
    mean = outcome(draws).mean()
    measure = {"upper": lambda y: y, "lower": lambda y: -y, "two-sided": lambda y: abs(y - mean)}
    expected = simulated_shapley(outcome, observed, draws, measure[tail])
    result = model.attribute(day, "y", tail=tail)
    assert result.shapley.iloc[0].to_dict() == pytest.approx(expected, abs=0.08)
    normal = outcome({node: equation.noise.mean for node, equation in equations.items()})
    assert result.effect.to_numpy().sum() == pytest.approx(5.4 - normal[0])


@pytest.mark.parametrize(
    "options",
    [
        {"noise": "empirical"},
        {"mechanism": "smooth"},
        {"mechanism": "smooth", "noise": "empirical"},
    ],
)
def test_no_ceiling_seeded_and_the_same_in_a_batch(options):
    frame, graph = simulate(DIAMOND, rows=500)
    model, days, shares = rca.fit(frame, graph, **options), frame.index[:4], []
    for day, size in zip(days, (10, 100, 1000, 1e6), strict=True):
        frame = shock(frame, DIAMOND, day, b=size)
    batch = model.attribute(frame, "y", days, progress=shares.append)
    assert np.isfinite(batch.stderr).all(axis=None)
    assert (batch.total.diff().dropna() > 1).all()
    assert batch.shapley.idxmax(axis=1).iloc[0] == "b"
    assert shares[-1] == 1
    alone = rca.fit(*simulate(DIAMOND, rows=500), **options).attribute(frame, "y", days[1])
    pd.testing.assert_frame_equal(alone.shapley, batch.shapley.iloc[[1]], check_freq=False)


@pytest.mark.parametrize("estimator", ["convolution", "sampling"])
def test_rarity_blames_the_node_that_fell_between_its_humps(estimator):
    rng = np.random.default_rng(0)
    a, b = rng.normal(size=3000) * 0.7 + rng.choice([-5, 5], 3000), rng.normal(size=3000) * 0.5
    frame = pd.DataFrame({"a": a, "b": b, "y": a + b + rng.normal(size=3000) * 0.3})
    model = rca.fit(frame, nx.DiGraph(list(COLLIDER)), noise="empirical")
    day = pd.DataFrame({"a": [1.2], "b": [0.0], "y": [1.2]})
    rare = model.attribute(day, "y", tail="rarity", estimator=estimator)
    assert rare.total[0] > 5
    assert rare.shapley["a"][0] > 0.8 * rare.total[0]
    assert model.attribute(day, "y").total[0] < 0.1


def test_a_special_estimator_cannot_be_forced_on_a_general_model():
    frame, graph = simulate(COLLIDER, rows=100)
    with pytest.raises(rca.RcaError, match="Choose one of: convolution, sampling"):
        rca.fit(frame, graph, noise="empirical").attribute(frame, "y", estimator="closed form")
