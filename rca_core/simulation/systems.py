"""Random structural causal models with known root causes, as in Janzing et al.'s experiments."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from numbers import Real

import networkx as nx
import numpy as np
import pandas as pd

from rca_core.arrays import Array
from rca_core.equations.mechanisms import Linear, Mechanism
from rca_core.errors import RcaError, check_whole

NODES = tuple(f"X{number:02}" for number in range(1, 19))
ROOTS = 3
ROWS = 2000
LINEAR_CHANCE = 0.2
PERTURBED_CHANCE = 0.15
NOISE_SD = (0.5, 1.5)
"""The range of the noises' standard deviations, which the paper does not give."""


@dataclass(frozen=True, eq=False)
class SigmoidNetwork:
    """One hidden layer. `hidden` is inputs × neurons; `output` has a weight a neuron."""

    hidden: Array
    output: Array

    def predict(self, inputs: Array) -> Array:
        activations = np.dot(inputs, self.hidden / 2)
        np.tanh(
            activations, out=activations
        )  # sigmoid(x) = (1 + tanh(x / 2)) / 2, which cannot overflow
        return np.asarray((activations @ self.output + self.output.sum()) / 2)


@dataclass(frozen=True, eq=False)
class TrueEquation:
    """x = mechanism(parents) + noise, where the noise has mean 0 and deviation `sd`."""

    parents: tuple[str, ...]
    mechanism: Mechanism
    gaussian: bool
    sd: float

    def expected(self, columns: Mapping[str, Array], rows: int) -> Array:
        """The node's expected value, given its parents' columns."""
        inputs = np.array([columns[parent] for parent in self.parents], dtype=float)
        return self.mechanism.predict(inputs.reshape(len(self.parents), rows).T)

    def noise(self, rng: np.random.Generator) -> Array:
        """A draw of the noise for each row."""
        if self.gaussian:
            return rng.normal(0, self.sd, ROWS)
        return self.sd * np.sqrt(3) * rng.uniform(-1, 1, ROWS)


@dataclass(frozen=True, eq=False)
class System:
    """A simulated system, and the nodes that are perturbed in it. Made by `simulate_system`."""

    graph: nx.DiGraph
    causes: tuple[str, ...]
    equations: Mapping[str, TrueEquation] = field(repr=False)
    _normal_seed: np.random.SeedSequence = field(repr=False)
    _perturbed_seed: np.random.SeedSequence = field(repr=False)

    def normal(self) -> pd.DataFrame:
        """Rows with nothing perturbed, for training."""
        return self._sample(self._normal_seed, 0.0)

    def perturbed(self, strength: float) -> pd.DataFrame:
        """Further rows, with each cause raised by `strength` (λ) deviations of its noise.

        Every strength has the same noise draws.
        """
        if not isinstance(strength, Real) or not np.isfinite(float(strength)):
            raise RcaError(f"The strength λ must be a finite number, such as 3, not {strength!r}.")
        return self._sample(self._perturbed_seed, strength).set_axis(range(ROWS, 2 * ROWS))

    def true_z(self, frame: pd.DataFrame) -> pd.DataFrame:
        """The conditional z of each reading under the true mechanisms."""
        columns = {node: frame[node].to_numpy() for node in self.equations}
        z = {
            node: (columns[node] - equation.expected(columns, len(frame))) / equation.sd
            for node, equation in self.equations.items()
        }
        return pd.DataFrame(z, frame.index)

    def _sample(self, seed: np.random.SeedSequence, strength: float) -> pd.DataFrame:
        rng = np.random.default_rng(seed)
        columns: dict[str, Array] = {}
        for node, equation in self.equations.items():
            shift = strength * equation.sd if node in self.causes else 0.0
            columns[node] = equation.expected(columns, ROWS) + equation.noise(rng) + shift
        return pd.DataFrame(columns)


def simulate_system(number: int = 1, *, seed: int = 0) -> System:
    """Graph `number` (from 1) of the study with this seed."""
    check_whole("The graph's number", number, 1)
    check_whole("The seed", seed, 0)
    structure, normal, perturbed = np.random.SeedSequence(seed, spawn_key=(number,)).spawn(3)
    rng = np.random.default_rng(structure)
    graph = _random_graph(rng)
    equations = {n: _random_equation(rng, tuple(sorted(graph.predecessors(n)))) for n in NODES}
    return System(nx.freeze(graph), _random_causes(rng), equations, normal, perturbed)


def _random_graph(rng: np.random.Generator) -> nx.DiGraph:
    """Each node after the roots has k of the earlier nodes as parents, with chance ∝ 1/k."""
    while True:
        graph = nx.empty_graph(NODES, nx.DiGraph)
        for place in range(ROOTS, len(NODES)):
            counts = np.arange(1, place + 1)
            count = rng.choice(counts, p=(1 / counts) / np.sum(1 / counts))
            parents = rng.choice(place, count, replace=False)
            graph.add_edges_from((NODES[parent], NODES[place]) for parent in parents)
        if not nx.number_of_isolates(graph):
            return graph


def _random_equation(rng: np.random.Generator, parents: tuple[str, ...]) -> TrueEquation:
    mechanism: Mechanism
    if not parents or rng.random() < LINEAR_CHANCE:
        mechanism = Linear(0.0, rng.uniform(-1, 1, len(parents)))
    else:
        neurons = rng.integers(2, 100, endpoint=True)
        hidden = rng.uniform(-5, 5, (len(parents), neurons))
        mechanism = SigmoidNetwork(hidden, rng.uniform(-5, 5, neurons))
    return TrueEquation(parents, mechanism, rng.random() < 0.5, rng.uniform(*NOISE_SD))


def _random_causes(rng: np.random.Generator) -> tuple[str, ...]:
    """Drawn again unless there are nodes of both kinds, without which there is no ROC curve."""
    while True:
        causes = tuple(node for node in NODES if rng.random() < PERTURBED_CHANCE)
        if 0 < len(causes) < len(NODES):
            return causes
