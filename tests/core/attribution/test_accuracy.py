"""The estimators' totals with many players, and whether their standard errors are honest."""

import numpy as np
import pytest
from scipy.special import log_ndtr

from rca_core.attribution.convolution import ConvolutionGame
from rca_core.attribution.gaussian import GaussianGame
from rca_core.attribution.nonlinear import NonlinearGame
from rca_core.attribution.parts import Parts
from rca_core.attribution.shapley import AllCoalitions, Permutations
from rca_core.equations.noise import Gaussian

NORMAL = Gaussian(0.0, 1.0)


@pytest.mark.parametrize(("players", "unevenness"), [(110, 0), (300, 1), (1000, 0)])
def test_the_total_of_many_players_is_the_normal_tail(players, unevenness):
    sd = np.exp(unevenness * np.random.default_rng(0).normal(size=players))
    z = np.array([1, 3, 5, 8, 12])
    effects = np.outer(z, sd**2 / np.linalg.norm(sd))
    game = ConvolutionGame([NORMAL] * players, sd, 0, None)
    totals = game.solve(Parts(effects), "upper")[0].sum(axis=1)
    np.testing.assert_allclose(totals, -log_ndtr(-z), rtol=0.05)


@pytest.mark.parametrize("plan", [AllCoalitions(5), Permutations(5, 2, 0, squares=True)], ids=type)
def test_a_joint_part_counts_where_both_of_its_players_are_free(plan):
    rng = np.random.default_rng(0)
    (own, joint), partners = rng.normal(size=(2, 3, 5)), rng.integers(5, size=(3, 5))
    free = plan.free
    expected = [free @ own[k] + (free & free[:, partners[k]]) @ joint[k] for k in range(3)]
    np.testing.assert_allclose(plan.sum_with_pairs(own, joint, partners), expected, atol=1e-12)


def test_sampling_errors_cover_the_truth_on_large_shocks():
    covered = []
    for seed in range(20):
        rng = np.random.default_rng(seed)
        sd = np.exp(0.6 * rng.normal(size=4))
        parts = Parts((sd * (rng.normal(size=4) + np.array([40, 0, 0, 0])))[None])
        game = NonlinearGame(lambda effects: effects.sum(axis=1), [NORMAL] * 4, sd, seed)
        values, errors = game.solve(parts, "two-sided")
        covered += [
            *(abs(values - GaussianGame(sd, 0).solve(parts, "two-sided")[0]) <= 2 * errors)[0]
        ]
    assert np.mean(covered) >= 0.88


@pytest.mark.parametrize(("players", "convolved"), [(24, True), (200, False)])
def test_errors_of_sampled_coalitions_cover_the_truth_on_large_shocks(players, convolved):
    """One player has a shock and the rest are alike, so a sum over sizes gives the truth."""
    size = 15

    def worth(others, shocked):
        free = others + shocked
        return log_ndtr(-(0.2 * others + size * shocked) / np.sqrt(free)) if free else 0.0

    first = np.mean([worth(k, 0) - worth(k, 1) for k in range(players)])
    truth = np.array([first, *[(-worth(players - 1, 1) - first) / (players - 1)] * (players - 1)])
    parts, sd, ratios = Parts(np.array([[size, *[0.2] * (players - 1)]])), np.ones(players), []
    for seed in range(3):
        game = (
            ConvolutionGame([NORMAL] * players, sd, seed, None)
            if convolved
            else GaussianGame(sd, seed)
        )
        values, errors = game.solve(parts, "upper")
        ratios += [*(abs(values - truth) / (errors + 1e-9))[0]]
    assert np.mean(np.array(ratios) <= 2) >= 0.9
    assert np.median(ratios) > 0.1
