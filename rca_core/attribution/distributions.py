"""The distribution of each player's part in training: the null model of the game."""

from typing import Any

import numpy as np

from rca_core.arrays import Array
from rca_core.attribution.parts import standardised
from rca_core.attribution.players import Players
from rca_core.equations.empirical import Empirical
from rca_core.equations.noise import Distribution, Gaussian
from rca_core.errors import RcaError

MOST_PLACES = 40_000  # of training, evenly spread: more would hardly change a distribution


def null_distributions(
    players: Players, places: Array | None = None
) -> tuple[list[Distribution], Array]:
    """Distributions and weights: each part is its weight times a draw less the mean.

    What does not follow from an equation is learnt from the parts in training, at these `places`.
    """
    driven = {node for driver in players.drivers for node in driver.loadings}
    found: dict[str, tuple[Distribution, float]] = {}
    for equation in players.equations:
        node, overall = equation.node, equation.overall
        response = players.responses[node]
        single = np.count_nonzero(response) <= 1
        plain = not (node in driven or node in players.scaled or players.approximate)
        known = isinstance(overall, Gaussian) or (single and not players.is_predictive(equation))
        if equation.perfect or (plain and known):
            size = response.sum() if single else np.linalg.norm(response)
            found[node] = overall, float(size) if players.additive else 1.0
    if len(found) < len(players.names):
        for name, (sample, stride) in _training_parts(players, places).items():
            if name not in found:
                found[name] = _from_sample(players, name, sample, stride)
    distributions, weights = zip(*(found[name] for name in players.names), strict=True)
    return list(distributions), np.array(weights)


def _from_sample(
    players: Players, name: str, sample: Array, stride: int
) -> tuple[Distribution, float]:
    if len(sample) < 3:
        raise RcaError(
            f"'{name}' has too few readings beside the target's in training. Choose a longer "
            "training period."
        )
    if np.ptp(sample) == 0:
        return Gaussian(0.0, 1.0), 0.0
    members = next((list(d.loadings) for d in players.drivers if d.name == name), [name])
    equations = [players.watched[node] for node in members]
    if all(isinstance(equation.overall, Gaussian) for equation in equations):
        return Gaussian(0.0, float(sample.std(ddof=1))), 1.0
    if not any(map(players.is_predictive, equations)):
        return Empirical(sample), 1.0
    # An effect that lingers for so many steps says something new only that often.
    response = np.abs(players.responses[name])
    duration = (response.sum() / np.linalg.norm(response)) ** 2 if response.any() else 1.0
    return Empirical(sample, independent=len(sample) / max(duration / stride, 1)), 1.0


def _training_parts(players: Players, places: Array | None) -> dict[str, tuple[Array, int]]:
    """Each player's own part wherever its noise was seen, and how many steps apart those are."""
    departures = _training_residuals(players)
    residuals = {node: centred for node, (centred, _) in departures.items()}
    # Normal noise has no shocks to keep apart from a driver, so its variance is the plain one.
    drivers = {
        d.name: d.component(residuals)
        if all(isinstance(players.watched[n].overall, Gaussian) for n in d.loadings)
        else d.values(residuals)
        for d in players.drivers
    }
    noises = players.own_noises(residuals, drivers)
    target = residuals[players.nodes[-1]]
    if places is None:
        places = np.arange(len(target))
    if players.network.method == "paper" and not players.timed:
        places = places[~np.isnan(target[places])]
    stride = -(-len(places) // MOST_PLACES) if players.network.method == "auto" else 1
    places = places[::stride]

    def part(name: str, noise: Array) -> Array:
        return players.convolved(name, _gaps_resampled(noise) if players.timed else noise, places)

    parts = np.array([part(name, noises[name]) for name in players.names], float)
    if players.approximate:
        grid = players.network.grid(players.network.training, players.needed)
        extra = players.nonlinear_parts(grid, places, parts)
    plain = parts.copy()
    for j, node in enumerate(players.nodes):
        if players.watched[node].spread and node in players.scaled:
            plain[j] = part(node, players.standard(node, noises[node], departures[node][1]))
    if players.approximate:
        parts, plain = parts + extra, plain + extra
    if players.scaled and players.additive:
        plain = standardised(parts, plain, players.above).own.T
    samples = {}
    for name, sample in zip(players.names, plain, strict=True):
        then = np.maximum(places - players.delays[name], 0)
        samples[name] = sample[~np.isnan(noises[name][then])], stride
    return samples


def _training_residuals(players: Players) -> dict[str, tuple[Array, Any]]:
    """The watched nodes' centred residuals in training and their spreads, kept for all targets."""
    network = players.network
    kept: dict[str, tuple[Array, Any]] = network.keep("training departures", None, dict)
    if lacking := [e for node, e in players.watched.items() if node not in kept]:
        needed = dict.fromkeys(n for e in lacking for n in (e.node, *e.parents))
        grid = network.grid(network.training, list(needed))
        for equation in lacking:
            inputs = equation.structure.inputs(grid)
            residuals, spread = equation.departures(inputs, equation.structure.response(grid))
            centred = residuals - equation.centre(inputs)
            kept[equation.node] = centred.astype(np.float32), np.asarray(spread, np.float32)
    return {node: kept[node] for node in players.watched}


def _gaps_resampled(noise: Array) -> Array:
    """The noise with other places' values in its gaps, so that effects there keep their size."""
    gaps = np.isnan(noise)
    noise = noise.copy()
    noise[gaps] = np.resize(noise[~gaps][::-1], gaps.sum())
    return noise
