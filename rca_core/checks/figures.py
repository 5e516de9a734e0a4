"""The figures measured at each node, and the sizes at which they matter."""

from dataclasses import dataclass

import numpy as np
from scipy.special import betainc, fdtrc, ndtr

from rca_core.arrays import Array
from rca_core.checks.sample import FEWEST_ROWS, LAGS, Residuals, Sample, correlation, tamed
from rca_core.time.grid import shifted

CHANCE = 0.002
"""A figure counts only if chance would give it this rarely, at any of the nodes."""
RARE = 0.001
RARE_Z = 3.2905
BINS = 8


@dataclass(frozen=True)
class Measure:
    """`watch` and `problem` are sizes. `phrase` words a figure's value."""

    label: str
    watch: float
    problem: float
    phrase: str
    ratio: bool = False

    def level(self, value: float, chance: float) -> int:
        """0 for fine, 1 for watch, 2 for a problem."""
        size = self.size(value)
        return int(size >= self.watch) + int(size >= self.problem) if chance < CHANCE else 0

    def size(self, value: float) -> float:
        """How far a value is from the ideal, in either direction."""
        return max(value, 1 / max(value, 1e-9)) if self.ratio else abs(value)


@dataclass(frozen=True)
class Figure:
    """A value, and the probability of one as large by chance."""

    value: float
    chance: float


BEND = Measure("Pattern in residuals (%)", 5, 20, "{:.0f}% of the residual variance")
UNEVEN = Measure("Noise, high ÷ low level", 2, 4, "{:.2g} times", ratio=True)
ALARMS = Measure("Past the 0.1% level (%)", 0.3, 0.8, "{:.1f}%")
MEMORY = Measure("Autocorrelation", 0.3, 0.6, "{:.2f}")
SHIFT = Measure("Later shift (σ)", 0.5, 1, "{:+.1f} σ")
GROWTH = Measure("Noise, later ÷ training", 1.5, 2.5, "{:.2g} times", ratio=True)
Figures = dict[Measure, dict[str, Figure]]


def node_figures(sample: Sample) -> Figures:
    """Each measure at each node where it can be taken."""
    figures: Figures = {m: {} for m in (BEND, UNEVEN, ALARMS, MEMORY, SHIFT, GROWTH)}
    for node, own in sample.training.items():
        found = {}
        if own.varies:
            found = {ALARMS: alarms(own), MEMORY: _memory(own)}
            if own.equation.structure.terms:
                found |= {BEND: _bend(own), UNEVEN: _uneven(own)}
        if node in sample.later:
            found |= _drift(own, sample.later[node])
        for measure, figure in found.items():
            if figure is not None:
                figures[measure][node] = figure
    return figures


def two_sided(z: float) -> float:
    """The chance of a standard normal value this far from zero."""
    return float(2 * ndtr(-abs(z)))


def _bend(own: Residuals) -> Figure | None:
    """The share of the noise's variance that bins of the expected value or of an input explain."""
    noise, terms = tamed(own.noise[own.known]), own.equation.structure.terms
    firsts = {term.source: j for j, term in reversed(list(enumerate(terms)))}
    axes = [own.expected, *(own.inputs[:, j] for j in firsts.values() if len(terms) > 1)]
    noise, shares = noise - noise.mean(), []
    if not noise.any():
        return None
    for axis in (axis[own.known] for axis in axes):
        bins = np.searchsorted(np.quantile(axis, np.arange(1, BINS) / BINS), axis)
        between = np.bincount(bins, noise) ** 2 / np.maximum(np.bincount(bins), 1)
        shares.append(min(between.sum() / (noise @ noise), 1 - 1e-9))
    share, free = max(shares), max(own.effective - BINS, 1)
    chance = fdtrc(BINS - 1, free, share / (1 - share) * free / (BINS - 1))
    return Figure(100 * share, float(chance) * len(axes))


def _uneven(own: Residuals) -> Figure | None:
    """The noise's size in the top quarter of expected values, over that in the bottom quarter."""
    noise, expected = own.noise[own.known], own.expected[own.known]
    low, high = np.quantile(expected, [0.25, 0.75])
    if low == high:
        return None
    top, bottom = noise[expected >= high], noise[expected <= low]
    return _size_ratio(top, bottom, own.effective / len(noise))


def _size_ratio(a: Array, b: Array, worth: float) -> Figure | None:
    """The ratio of mean absolute deviations, each row being worth `worth` independent ones."""
    sizes = [np.abs(each - np.median(each)) for each in (a, b)]
    if not all(size.any() for size in sizes):
        return None
    ratio = float(sizes[0].mean() / sizes[1].mean())
    variance = sum(max(s.var() / s.mean() ** 2, 1) / (len(s) * worth) for s in sizes)
    return Figure(ratio, two_sided(np.log(ratio) / np.sqrt(variance)))


def alarms(own: Residuals) -> Figure:
    """The share of training rows past the 0.1% level, with its binomial tail."""
    share = float(np.mean(np.abs(own.equation.noise.z(own.noise[own.known])) > RARE_Z))
    count = share * own.effective
    chance = betainc(count, own.effective - count + 1, RARE) if count else 1.0
    return Figure(100 * share, float(chance))


def _memory(own: Residuals) -> Figure | None:
    """The strongest correlation of the noise with its own recent past."""
    noise, found = tamed(own.noise), []
    for past in (shifted(noise, lag) for lag in LAGS):
        if (pairs := np.count_nonzero(~np.isnan(noise + past))) >= FEWEST_ROWS:
            value = correlation(noise, past)
            found.append(Figure(value, len(LAGS) * two_sided(value * np.sqrt(pairs))))
    return max(found, key=lambda figure: abs(figure.value), default=None)


def _drift(own: Residuals, later: Residuals) -> dict[Measure, Figure | None]:
    """How the noise's centre and size have changed. A few outliers move neither."""
    before, after = tamed(own.noise[own.known]), tamed(later.noise[later.known])
    sd = own.equation.noise.sd
    if not own.equation.linear and not own.equation.perfect:
        before = before * sd / own.noise[own.known].std()  # a flexible fit flatters its own rows
    # A shift itself looks like persistence, so only the training period's is allowed for.
    worth, shift = own.effective / len(before), after.mean() - before.mean()
    error = np.sqrt((sd**2 / len(before) + max(sd**2, after.var()) / len(after)) / worth)
    return {
        SHIFT: Figure(float(shift / sd), two_sided(shift / error)),
        GROWTH: _size_ratio(after, before, worth),
    }
