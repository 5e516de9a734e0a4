"""The simulation study, against the paper's recipe, closed forms and scikit-learn."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import special, stats
from sklearn import metrics
from sklearn.linear_model import LinearRegression

import rca_core as rca
from rca_core.simulation.roc import FALSE_RATES, area_under_curve, true_rates
from rca_core.simulation.systems import SigmoidNetwork


@pytest.fixture(scope="module")
def systems():
    return [rca.simulate_system(number) for number in range(1, 401)]


@pytest.fixture(scope="module")
def study():
    return rca.simulation_study(3)


def test_graphs_follow_the_papers_recipe(systems):
    for system in systems:
        assert len(system.graph) == 18
        assert nx.is_directed_acyclic_graph(system.graph)
        assert sum(degree == 0 for _, degree in system.graph.in_degree) == 3
        assert system.causes
    counts = np.bincount([s.graph.in_degree["X18"] for s in systems], minlength=18)[1:]
    chances = 1 / np.arange(1, 18)
    assert stats.chisquare(counts, chances / chances.sum() * len(systems)).pvalue > 0.001
    share = np.mean([len(system.causes) / 18 for system in systems])
    assert share == pytest.approx(0.15 / (1 - 0.85**18), abs=0.012)


def test_mechanisms_follow_the_papers_recipe(systems):
    mechanisms = [e.mechanism for s in systems for e in s.equations.values() if e.parents]
    networks = [each for each in mechanisms if isinstance(each, SigmoidNetwork)]
    assert len(networks) / len(mechanisms) == pytest.approx(0.8, abs=0.02)
    assert {len(network.output) for network in networks} == set(range(2, 101))
    network = networks[0]
    inputs = np.random.default_rng(0).normal(0, 100, (50, len(network.hidden)))
    expected = special.expit(inputs @ network.hidden) @ network.output
    np.testing.assert_allclose(network.predict(inputs), expected, atol=1e-10)


def test_noise_is_gaussian_or_uniform_with_the_stated_deviation(systems):
    system = systems[0]
    z = system.true_z(system.normal())
    assert z.shape == (2000, 18)
    for node, equation in system.equations.items():
        distribution = (
            stats.norm() if equation.gaussian else stats.uniform(-np.sqrt(3), np.sqrt(12))
        )
        assert stats.kstest(z[node], distribution.cdf).pvalue > 0.001
    assert not np.allclose(system.normal(), system.perturbed(0))


def test_a_perturbation_shifts_the_causes_and_reaches_only_their_descendants(systems):
    for system in systems[:5]:
        before, after = system.perturbed(0), system.perturbed(3)
        shift = system.true_z(after) - system.true_z(before)
        for node in system.graph:
            np.testing.assert_allclose(shift[node], 3 * (node in system.causes), atol=1e-9)
            reached = {node, *nx.ancestors(system.graph, node)} & set(system.causes)
            assert before[node].equals(after[node]) == (not reached)


@pytest.mark.parametrize("digits", [0, 12], ids=["ties", "no ties"])
def test_roc_matches_scikit_learn(digits):
    rng = np.random.default_rng(0)
    positives, negatives = rng.normal(1, 1, 300).round(digits), rng.normal(0, 1, 701).round(digits)
    labels, scores = np.arange(1001) < 300, np.concatenate([positives, negatives])
    area = metrics.roc_auc_score(labels, scores)
    assert area_under_curve(positives, negatives) == pytest.approx(area)
    false, true, _ = metrics.roc_curve(labels, scores, drop_intermediate=False)
    best = [true[false <= rate].max() for rate in FALSE_RATES]
    np.testing.assert_allclose(true_rates(positives, negatives), best, atol=1e-12)


def test_the_study_matches_an_independent_calculation(study):
    system = rca.simulate_system(2)
    train, test = system.normal(), system.perturbed(4)
    alone = (test - train.mean()) / train.std()
    given = alone.copy()
    for node in system.graph:
        if parents := list(system.graph.predecessors(node)):
            line = LinearRegression().fit(train[parents], train[node])
            sd = (train[node] - line.predict(train[parents])).std(ddof=len(parents) + 1)
            given[node] = (test[node] - line.predict(test[parents])) / sd
    labels = np.tile(test.columns.isin(system.causes), len(test))
    for name, z in (("unconditional", alone), ("conditional", given)):
        area = metrics.roc_auc_score(labels, z.abs().to_numpy().ravel())
        assert study.auc.loc[(2, 4), name] == pytest.approx(area, abs=1e-6)


def test_the_ceiling_is_near_the_gaussian_closed_form(study):
    # P(|Z + λ| > |Z'|) = p² + (1 − p)² with p = Φ(λ / √2). Uniform noise moves it a little.
    p = stats.norm.cdf(study.mean.index.to_numpy() / np.sqrt(2))
    np.testing.assert_allclose(study.mean["ceiling"], p**2 + (1 - p) ** 2, atol=0.02)


def test_a_graph_depends_only_on_its_number_and_the_seed(study):
    shares = []
    fewer = rca.simulation_study(2, strengths=[5, 3], progress=shares.append)
    pd.testing.assert_frame_equal(fewer.auc, study.auc.loc[fewer.auc.index])
    assert shares == sorted(shares)
    assert shares[-1] == 1
    assert not rca.simulate_system(1, seed=1).normal().equals(rca.simulate_system(1).normal())


def test_forests_change_only_the_conditional_score(study):
    forest, linear = rca.simulation_study(1, mechanism="forest").auc, study.auc.loc[[1]]
    pd.testing.assert_frame_equal(*(t.drop(columns="conditional") for t in (forest, linear)))
    assert (forest["conditional"] != linear["conditional"]).all()


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"graphs": 0}, "number of graphs"),
        ({"graphs": 2.5}, "whole number"),
        ({"seed": -1}, "seed"),
        ({"mechanism": "tree"}, "ols, forest"),
        ({"strengths": []}, "at least one"),
        ({"strengths": 3}, "a list"),
        ({"strengths": [np.nan]}, "finite"),
    ],
)
def test_bad_options_are_named(options, words):
    with pytest.raises(rca.RcaError, match=words):
        rca.simulation_study(**options)
