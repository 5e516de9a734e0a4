"""Whether the automatic method's bars name the true cause, and whether their errors are honest."""

import sys
from collections.abc import Callable, Iterator
from importlib import import_module

import numpy as np

from benchmarks.measure import SHARED, hardware, print_table
from rca_core.arrays import Array
from rca_core.attribution.convolution import ConvolutionGame
from rca_core.attribution.estimators import Game
from rca_core.attribution.gaussian import GaussianGame
from rca_core.attribution.nonlinear import NonlinearGame
from rca_core.attribution.parts import Parts
from rca_core.equations.noise import Gaussian

SEEDS = 20
SHOCKS = (3, 10, 30)
"""At one player, in its own standard deviations."""


def coverage(make: Callable[[Array, int], Game], players: int) -> list[str]:
    """How often two standard errors reach the exact two-sided bars of normal effects, by shock."""
    covered = []
    for seed in range(SEEDS):
        rng = np.random.default_rng(seed)
        sd = np.exp(0.6 * rng.normal(size=players))
        game, exact = make(sd, seed), GaussianGame(sd, seed)
        for shock in SHOCKS:
            parts = Parts(sd * (rng.normal(size=players) + shock * np.eye(1, players)))
            values, errors = game.solve(parts, "two-sided")
            covered.append(np.abs(values - exact.solve(parts, "two-sided")[0]) <= 2 * errors)
    return [f"{share:.0%}" for share in np.reshape(covered, (SEEDS, -1, players)).mean(axis=(0, 2))]


def coverage_rows() -> Iterator[list[str]]:
    def sampled(sd: Array, seed: int) -> Game:
        return NonlinearGame(lambda x: x.sum(axis=1), [Gaussian(0, 1)] * len(sd), sd, seed)

    def convolved(sd: Array, seed: int) -> Game:
        return ConvolutionGame([Gaussian(0, 1)] * len(sd), sd, seed, None)

    yield ["Importance sampling, 5 players", *coverage(sampled, 5)]
    yield ["Convolution along sampled orders, 16 players", *coverage(convolved, 16)]


def main() -> None:
    sys.path.append(str(SHARED.parent / "yardsticks"))
    import_module("blame").judge()
    print_table(
        ["Within two standard errors", *(f"Shock of {z}σ" for z in SHOCKS)], coverage_rows()
    )


if __name__ == "__main__":
    print(hardware())
    main()
