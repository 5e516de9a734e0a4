"""Impulse responses: how a unit of noise at each node reaches the target, then and later."""

from collections.abc import Mapping, Sequence

import numpy as np

from rca_core.arrays import Array
from rca_core.equations.equation import Equation
from rca_core.equations.memory import ar_polynomial, steps_to_fade
from rca_core.time.grid import Grid, shifted

LONGEST_MEMORY = 50_000  # steps: cuts off the response of a node that is nearly a random walk
FADED = 1e-9  # of a response's peak: what follows is lost in rounding
FEW_PLACES, FEW_STEPS = 30, 8  # up to either, direct sums are quicker than a Fourier transform
PIECE, SHORTEST_PIECE = 8, 1024  # responses, and steps: the quickest length of a transform


def slopes_on_own_scales(equation: Equation, equations: Mapping[str, Equation]) -> Array:
    """Each term's slope against its source's own scale, at the source's mean where they differ."""
    slopes = equation.slopes.copy()
    for j, term in enumerate(equation.structure.terms):
        source = equations[term.source]
        if term.scale != source.structure.scale:
            slopes[j] *= source.marginal.mean ** (-1 if term.scale.is_log else 1)
    return slopes


def nonlinear_part(equation: Equation, equations: Mapping[str, Equation], grid: Grid) -> Array:
    """The mechanism's value less that of its nearest straight line, up to a constant."""
    inputs, terms = equation.structure.inputs(grid), equation.structure.terms
    straight = (
        inputs[:, len(terms) :] @ equation.coefficients["estimate"].to_numpy()[1 + len(terms) :]
    )
    for term, slope in zip(terms, slopes_on_own_scales(equation, equations), strict=True):
        own_scale = equations[term.source].structure.scale
        straight += slope * shifted(own_scale.apply(grid.values[term.source]), term.lag)
    return np.asarray(equation.expected(inputs) - straight)


def impulse_responses(nodes: Sequence[str], equations: Mapping[str, Equation]) -> dict[str, Array]:
    """By node, the response of the last one. With no lags, this is a row of (I − B)⁻¹."""
    responses = {node: np.zeros(1) for node in nodes} | {nodes[-1]: np.ones(1)}
    for node in reversed(nodes):
        equation = equations[node]
        terms = list(
            zip(equation.structure.terms, slopes_on_own_scales(equation, equations), strict=True)
        )
        if memory := equation.memory:
            responses[node] = autoregressed(responses[node], memory)
        for term, slope in terms:
            if term.source != node:
                passed = np.concatenate([np.zeros(term.lag), slope * responses[node]])
                responses[term.source] = added(responses[term.source], passed)
    return responses


def added(a: Array, b: Array) -> Array:
    """The sum of two responses of any lengths."""
    total = np.zeros(max(len(a), len(b)))
    total[: len(a)] += a
    total[: len(b)] += b
    return total


def autoregressed(response: Array, memory: Mapping[int, float]) -> Array:
    """A response as a node's memory draws it out, until it has faded."""
    from scipy.signal import lfilter

    room = min(steps_to_fade(memory, FADED), LONGEST_MEMORY) + max(memory) + 1
    longer = lfilter([1], ar_polynomial(memory), np.concatenate([response, np.zeros(room)]))
    matters = np.flatnonzero(np.abs(longer) >= FADED * np.abs(longer).max())
    return np.asarray(longer[: min(matters[-1] + 1, max(LONGEST_MEMORY, len(response)))])


def convolved(noise: Array, response: Array, places: Array) -> Array:
    """The convolution of noise with its response, at some places."""
    if len(response) == 1:
        return np.asarray(response[0] * noise[places])
    start = max(places.min() - len(response) + 1, 0)
    noise, places = noise[start : places.max() + 1], places - start
    response = response[: len(noise)].astype(noise.dtype)
    if len(places) < FEW_PLACES:
        return np.array([noise[p::-1][: len(response)] @ response[: p + 1] for p in places])
    if len(response) <= FEW_STEPS:
        return np.convolve(noise, response)[places]
    return _overlap_add(noise, response)[places]


def _overlap_add(noise: Array, response: Array) -> Array:
    """The convolution by overlap-add, which takes about half the time of SciPy's `oaconvolve`."""
    from scipy.fft import irfft, next_fast_len, rfft

    reach = len(response) - 1
    size = next_fast_len(min(max(PIECE * reach, SHORTEST_PIECE), len(noise) + reach), real=True)
    pieces = np.zeros((-(-len(noise) // (size - reach)), size - reach), noise.dtype)
    pieces.ravel()[: len(noise)] = noise
    passed = irfft(rfft(pieces, size) * rfft(response, size), size)
    if len(pieces) > 1:
        passed[1:, :reach] += passed[:-1, -reach:]
    return np.asarray(passed[:, :-reach].ravel())
