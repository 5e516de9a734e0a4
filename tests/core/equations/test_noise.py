"""The score families, and the paper's results about them."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import rca_core as rca
from rca_core.equations.empirical import Empirical
from rca_core.equations.noise import FAMILIES, Gaussian
from rca_core.scores import joint_score
from tests.systems import DIAMOND, simulate


def two_humps(rng, n):
    return rng.normal(size=n) + rng.choice([-5, 5], n)


SOURCES = {
    "normal": lambda rng, n: rng.normal(size=n),
    "uniform": lambda rng, n: rng.uniform(size=n),
    "heavy": lambda rng, n: rng.standard_t(3, n),
    "skewed": lambda rng, n: rng.lognormal(size=n),
    "two humps": two_humps,
}


def assert_exponential(scores, levels=(0.5, 2, 4), within=0.2):
    """The defining property: P(S ≥ c) ≈ e^−c."""
    for c in levels:
        assert -np.log(np.mean(scores >= c)) == pytest.approx(c, abs=within)


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("source", SOURCES)
def test_estimated_scores_are_calibrated_on_fresh_draws(source, family):
    rng = np.random.default_rng(0)
    distribution = Empirical(SOURCES[source](rng, 20_000))
    assert_exponential(distribution.score(SOURCES[source](rng, 100_000), family))


@pytest.mark.parametrize("family", FAMILIES)
def test_gaussian_scores(family):
    assert_exponential(
        Gaussian(3, 2).score(np.random.default_rng(0).normal(3, 2, 100_000), family), within=0.08
    )


def test_one_sided_scores_by_hand():
    x = np.array([-1.0, 4.0])
    np.testing.assert_allclose(Gaussian(1, 2).score(x, "upper"), -stats.norm(1, 2).logsf(x))
    np.testing.assert_allclose(Gaussian(1, 2).score(x, "lower"), -stats.norm(1, 2).logcdf(x))


def test_between_two_humps_is_rare_though_it_is_the_mean():
    distribution = Empirical(two_humps(np.random.default_rng(0), 3000))
    between, on_a_hump = distribution.score(np.array([0.0, 5.0]), "rarity")
    assert between > 6
    assert on_a_hump < 1
    assert distribution.score(np.array([0.0]))[0] < 0.01


@pytest.mark.parametrize("size", [5, 40, 3000])
@pytest.mark.parametrize("family", ["two-sided", "upper", "rarity"])
@pytest.mark.parametrize("source", SOURCES)
def test_no_ceiling(source, family, size):
    sample = SOURCES[source](np.random.default_rng(1), size)
    scores = Empirical(sample).score(sample.max() + sample.std() * np.geomspace(3, 1e6, 30), family)
    assert np.isfinite(scores).all()
    assert (np.diff(scores) > 0).all()


def test_a_dry_day_is_ordinary_in_a_rain_record():
    rng = np.random.default_rng(0)
    distribution = Empirical(np.where(rng.random(2000) < 0.9, 0, rng.exponential(3, 2000).round(1)))
    for family in FAMILIES:
        assert distribution.score(np.array([0.0]), family)[0] < 1.5
    assert distribution.score(np.array([30.0]))[0] > 7
    assert np.isnan(distribution.z(np.array([np.nan]))[0])


def test_quantiles_and_normal_values_undo_each_other():
    distribution, u = Empirical(np.random.default_rng(0).laplace(size=500)), np.linspace(-9, 9, 50)
    np.testing.assert_allclose(distribution.to_normal(distribution.from_normal(u)), u, atol=1e-6)


@pytest.mark.parametrize("count", [2, 5, 30])
def test_theorem_1_the_convolution_of_scores_is_a_score(count):
    sums = np.random.default_rng(0).exponential(size=(200_000, count)).sum(axis=1)
    for total in np.quantile(sums, [0.2, 0.9, 0.995]):
        assert joint_score(total, count)[0] == pytest.approx(
            -np.log(np.mean(sums >= total)), abs=0.08
        )


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize(("noise", "source"), [("gaussian", "normal"), ("empirical", "skewed")])
def test_theorem_2_so_is_that_of_conditional_scores(noise, source, family):
    frame, graph = simulate(DIAMOND, rows=60_000, noise=SOURCES[source])
    scores = rca.fit(frame[:20_000], graph, noise=noise).score(frame[20_000:], family)
    for found in (scores.joint, scores.conditional["y"], scores.unconditional["y"]):
        assert_exponential(found, within=0.25)


@pytest.mark.parametrize("effect", [lambda x, n: x + n, lambda x, n: x**3 + 0.01 * n])
def test_an_outlier_rarely_causes_a_much_stronger_one(effect):
    x, n = np.random.default_rng(0).normal(size=(2, 80_000))
    frame = pd.DataFrame({"x": x, "y": effect(x, n)})
    scores = rca.fit(frame, nx.DiGraph([("x", "y")]), noise="empirical").score(frame).unconditional
    for level in (1, 3):
        for excess in (1, 2):
            stronger = scores["y"][scores["x"] >= level] >= level + excess
            assert stronger.mean() <= 1.1 * np.exp(-excess)
