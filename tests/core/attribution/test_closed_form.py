"""Shapley contributions in the linear Gaussian model."""

import os
import subprocess
import sys

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf

import rca_core as rca
from rca_core.attribution import gaussian
from rca_core.attribution.parts import Parts
from rca_core.attribution.shapley import AllCoalitions, Permutations, Strata
from rca_core.equations.noise import z_to_nats
from tests.brute_force import shapley_values, simulated_shapley
from tests.systems import CHAIN, COLLIDER, DIAMOND, random_edges, shock, simulate

TAILS = ["two-sided", "upper", "lower", "observed"]


@pytest.mark.parametrize("tail", TAILS)
@pytest.mark.parametrize("side", [1, -1])
def test_agrees_with_simulating_the_definition(tail, side):
    frame, graph = simulate(DIAMOND)
    fits = {
        node: smf.ols(f"{node} ~ {' + '.join(['1', *graph.predecessors(node)])}", frame).fit()
        for node in "abcy"
    }

    def outcome(noise):
        x = {}
        for node, fit in fits.items():
            upstream = sum(fit.params[p] * x[p] for p in graph.predecessors(node))
            x[node] = fit.params["Intercept"] + upstream + noise[node]
        return x["y"] - frame["y"].mean()

    day = pd.DataFrame({"a": 1.0, "b": 2.6, "c": -1.3, "y": 2.9}, [0]) * side
    observed = {node: (day[node] - fit.predict(day))[0] for node, fit in fits.items()}
    rng = np.random.default_rng(1)
    draws = {node: rng.normal(0, np.sqrt(fit.scale), 400_000) for node, fit in fits.items()}
    sign = {"upper": 1, "lower": -1, "observed": side}.get(tail)
    expected = simulated_shapley(outcome, observed, draws, lambda y: sign * y if sign else abs(y))
    found = rca.fit(frame, graph).attribute(day, "y", tail=tail).shapley.iloc[0]
    assert found.to_dict() == pytest.approx(expected, abs=0.02)


def test_plans_solve_a_game_that_is_not_gaussian():
    weights = np.array([1.0, 2.0, 0.0, 4.0, 3.0])
    expected = shapley_values(range(5), lambda held: np.sqrt(weights[list(held)].sum()))
    for plan, tolerance in (
        (AllCoalitions(5), 1e-12),
        (Permutations(5, 3000, seed=0), 0.02),
        (Strata(5, 100, seed=0), 1e-12),
    ):
        np.testing.assert_allclose(plan.sum_over_free(weights[None])[0], plan.free @ weights)
        values, _ = plan.solve(np.sqrt(~plan.free @ weights)[None])
        assert list(values[0]) == pytest.approx(list(expected.values()), abs=tolerance)


def test_a_bars_sign_is_not_the_direction_of_its_push():
    game = gaussian.GaussianGame(np.ones(2), seed=0)
    assert game.solve(Parts(np.array([[6.0, -3.0]])), "two-sided")[0][0, 1] == pytest.approx(
        1.35, abs=5e-3
    )
    assert game.solve(Parts(np.array([[6.0, -3.0]])), "observed")[0][0, 1] < 0


@pytest.mark.parametrize("nodes", [2, 7, 16, 24])
@pytest.mark.parametrize("size", [8, 1000])
def test_finds_a_planted_cause_and_sums_to_the_total(nodes, size):
    edges = random_edges(nodes, seed=nodes)
    frame, graph = simulate(edges)
    model, day, target = rca.fit(frame, graph), frame.index[9], max(graph)
    cause = min(graph.predecessors(target))
    result = model.attribute(shock(frame, edges, day, **{cause: size}), target, at=day)
    assert result.exact == (nodes <= 16)
    assert result.shapley.iloc[0].idxmax() == cause
    assert np.isfinite(result.stderr).all(axis=None)

    order = list(result.shapley)
    slopes = pd.DataFrame({n: model.equations[n].coefficients["estimate"] for n in order})
    mixing = np.linalg.inv(np.eye(nodes) - slopes.reindex(order).fillna(0).T.to_numpy())
    sd = np.linalg.norm(mixing[-1] * [model.equations[n].noise.sd for n in order])
    deviation = shock(frame, edges, day, **{cause: size}).loc[day, target] - frame[target].mean()
    assert result.effect.to_numpy().sum() == pytest.approx(deviation)
    assert result.shapley.to_numpy().sum() == pytest.approx(z_to_nats(deviation / sd))
    assert result.total[day] == pytest.approx(z_to_nats(deviation / sd))


def test_sampled_values_are_within_their_standard_errors(monkeypatch):
    frame, graph = simulate(random_edges(17, seed=3))
    model = rca.fit(frame, graph)
    sampled = model.attribute(frame, "n16", at=frame.index[:10])
    monkeypatch.setattr(gaussian, "EXACT_UP_TO", 17)
    exact = rca.fit(frame, graph).attribute(frame, "n16", at=frame.index[:10])
    errors = ((sampled.shapley - exact.shapley) / sampled.stderr).to_numpy()
    assert exact.exact
    assert 0.6 < errors.std() < 1.5
    assert (sampled.shapley - exact.shapley).abs().max(axis=None) < 0.05


@pytest.mark.parametrize("nodes", [6, 20])
def test_orders_and_batches_change_nothing(nodes):
    edges = random_edges(nodes, seed=1)
    frame, graph = simulate(edges, rows=300)
    batch = rca.fit(frame, graph).attribute(frame, max(graph), at=frame.index[:12])
    mirrored = frame[frame.columns[::-1]]
    model = rca.fit(mirrored, nx.DiGraph(list(edges)[::-1]))
    alone = model.attribute(mirrored, max(graph), at=frame.index[7])
    assert alone.shapley.equals(batch.shapley.iloc[[7]])


def test_identical_across_processes():
    script = (
        "import rca_core as rca; from tests.systems import *;"
        "f, g = simulate(random_edges(20, 1), rows=99);"
        "print(rca.fit(f, g).attribute(f, 'n19', at=f.index[:2]).shapley.to_dict())"
    )
    first, second = (
        subprocess.check_output(
            [sys.executable, "-c", script], env=os.environ | {"PYTHONHASHSEED": seed}
        )
        for seed in "12"
    )
    assert first == second
    assert b"n19" in first


def test_any_node_can_be_the_target():
    frame, graph = simulate(CHAIN)
    model = rca.fit(frame, graph)
    assert list(model.attribute(frame, "b").shapley) == ["a", "b"]
    root = model.attribute(frame, "a")
    np.testing.assert_allclose(root.total, model.score(frame).unconditional["a"], atol=1e-12)


def test_a_perfect_fit_has_no_share_until_it_is_broken():
    frame, graph = simulate(COLLIDER)
    frame["y"] = frame["a"] + frame["b"]
    model = rca.fit(frame, graph)
    frame.loc[frame.index[0], "y"] += 9
    result, scores = model.attribute(frame, "y"), model.score(frame)
    assert (result.shapley["y"].iloc[1:] == 0).all()
    assert (scores.conditional["y"].iloc[1:] == 0).all()
    assert result.shapley.iloc[0].idxmax() == "y"
    assert np.isfinite(result.shapley).all(axis=None)
    assert np.isfinite(scores.joint).all()


def test_a_parent_with_no_effect_has_no_share():
    frame = pd.DataFrame({"a": [1, 1, -1, -1] * 9, "y": [1, -1, 1, -1] * 9})
    result = rca.fit(frame, nx.DiGraph([("a", "y")])).attribute(frame, "y")
    assert (result.shapley["a"] == 0).all()


def test_at_takes_what_loc_takes():
    frame, graph = simulate(CHAIN, rows=100)
    model = rca.fit(frame, graph)
    for at in ("2000-02", slice("2000-03", None), frame["a"] > 0, lambda f: f["a"] > 1):
        assert model.attribute(frame, "c", at=at).total.index.equals(frame.loc[at].index)
    with pytest.raises(rca.RcaError, match="no row at 1999"):
        model.attribute(frame, "c", at="1999")
    with pytest.raises(rca.RcaError, match="nearest name is 'c'"):
        model.attribute(frame, "C")
    with pytest.raises(rca.RcaError, match="Unknown tail"):
        model.attribute(frame, "c", tail="both")
