"""Residual diagnostics at each node: an effect size, and a p-value on the effective sample size."""

from dataclasses import dataclass

import numpy as np
from scipy.special import betainc, fdtrc, ndtr

from rca_core.arrays import Array
from rca_core.baseline.serial import lag_correlation, winsorised
from rca_core.checks.sample import FEWEST_ROWS, LAGS, NodeResiduals, Sample

SIGNIFICANCE = 0.002
"""The level of each test, after Bonferroni's correction for the number of nodes."""
RARE, RARE_Z = 0.001, 3.2905  # the false-alarm rate that is checked, and its two-sided z
BINS = 8  # of equal count, in the test for lack of fit


@dataclass(frozen=True)
class Statistic:
    """`watch` and `problem` are sizes. `phrase` words a figure's value."""

    label: str
    watch: float
    problem: float
    phrase: str
    ratio: bool = False

    def level(self, value: float, p_value: float) -> int:
        """0 for fine, 1 for watch, 2 for a problem."""
        size = self.size(value)
        return int(size >= self.watch) + int(size >= self.problem) if p_value < SIGNIFICANCE else 0

    def size(self, value: float) -> float:
        """How far a value is from the ideal, in either direction."""
        return max(value, 1 / max(value, 1e-9)) if self.ratio else abs(value)


@dataclass(frozen=True)
class Estimate:
    """A statistic's value, and its p-value."""

    value: float
    p_value: float


LACK_OF_FIT = Statistic("Pattern in residuals (%)", 5, 20, "{:.0f}% of the residual variance")
SCALE_RATIO = Statistic("Noise, high ÷ low level", 2, 4, "{:.2g} times", ratio=True)
ALARMS = Statistic("Past the 0.1% level (%)", 0.3, 0.8, "{:.1f}%")
AUTOCORRELATION = Statistic("Autocorrelation", 0.3, 0.6, "{:.2f}")
SHIFT = Statistic("Later shift (σ)", 0.5, 1, "{:+.1f} σ")
GROWTH = Statistic("Noise, later ÷ training", 1.5, 2.5, "{:.2g} times", ratio=True)
Figures = dict[Statistic, dict[str, Estimate]]


def node_figures(sample: Sample) -> Figures:
    """Each statistic at each node where it can be computed."""
    figures: Figures = {
        m: {} for m in (LACK_OF_FIT, SCALE_RATIO, ALARMS, AUTOCORRELATION, SHIFT, GROWTH)
    }
    for node, own in sample.training.items():
        found = {}
        if own.varies:
            found = {ALARMS: alarms(own), AUTOCORRELATION: _autocorrelation(own)}
            if own.equation.structure.terms:
                found |= {LACK_OF_FIT: _lack_of_fit(own), SCALE_RATIO: _scale_by_level(own)}
        if node in sample.later:
            found |= _drift(own, sample.later[node])
        for statistic, figure in found.items():
            if figure is not None:
                figures[statistic][node] = figure
    return figures


def two_sided_p(z: float) -> float:
    """The two-sided p-value of a standard normal statistic."""
    return float(2 * ndtr(-abs(z)))


def _lack_of_fit(own: NodeResiduals) -> Estimate | None:
    """The share of variance that bins of the expected value or an input explain (an F test)."""
    noise, terms = winsorised(own.noise[own.known]), own.equation.structure.terms
    firsts = {term.source: j for j, term in reversed(list(enumerate(terms)))}
    axes = [own.expected, *(own.inputs[:, j] for j in firsts.values() if len(terms) > 1)]
    noise, shares = noise - noise.mean(), []
    if not noise.any():
        return None
    for axis in (axis[own.known] for axis in axes):
        bins = np.searchsorted(np.quantile(axis, np.arange(1, BINS) / BINS), axis)
        between = np.bincount(bins, noise) ** 2 / np.maximum(np.bincount(bins), 1)
        shares.append(min(between.sum() / (noise @ noise), 1 - 1e-9))
    share, free = max(shares), max(own.effective_size - BINS, 1)
    p_value = fdtrc(BINS - 1, free, share / (1 - share) * free / (BINS - 1))
    return Estimate(100 * share, float(p_value) * len(axes))


def _scale_by_level(own: NodeResiduals) -> Estimate | None:
    """The noise's size in the top quarter of expected values, over that in the bottom quarter."""
    noise, expected = own.noise[own.known], own.expected[own.known]
    low, high = np.quantile(expected, [0.25, 0.75])
    if low == high:
        return None
    top, bottom = noise[expected >= high], noise[expected <= low]
    return _scale_ratio(top, bottom, own.effective_size / len(noise))


def _scale_ratio(a: Array, b: Array, efficiency: float) -> Estimate | None:
    """The ratio of mean absolute deviations, each row being worth `efficiency` independent ones."""
    sizes = [np.abs(each - np.median(each)) for each in (a, b)]
    if not all(size.any() for size in sizes):
        return None
    ratio = float(sizes[0].mean() / sizes[1].mean())
    variance = sum(max(s.var() / s.mean() ** 2, 1) / (len(s) * efficiency) for s in sizes)
    return Estimate(ratio, two_sided_p(np.log(ratio) / np.sqrt(variance)))


def alarms(own: NodeResiduals) -> Estimate:
    """The share of training rows past the 0.1% level, with its binomial tail."""
    share = float(np.mean(np.abs(own.equation.noise.z(own.noise[own.known])) > RARE_Z))
    count = share * own.effective_size
    p_value = betainc(count, own.effective_size - count + 1, RARE) if count else 1.0
    return Estimate(100 * share, float(p_value))


def _autocorrelation(own: NodeResiduals) -> Estimate | None:
    """The largest autocorrelation of the noise over the first few lags."""
    noise, found = winsorised(own.noise), []
    for lag in LAGS:
        if (pairs := np.count_nonzero(~np.isnan(noise[lag:] + noise[:-lag]))) >= FEWEST_ROWS:
            value = lag_correlation(noise, lag)
            found.append(Estimate(value, len(LAGS) * two_sided_p(value * np.sqrt(pairs))))
    return max(found, key=lambda figure: abs(figure.value), default=None)


def _drift(own: NodeResiduals, later: NodeResiduals) -> dict[Statistic, Estimate | None]:
    """The change in the noise's winsorised mean and scale since training."""
    before, after = winsorised(own.noise[own.known]), winsorised(later.noise[later.known])
    sd = own.equation.noise.sd
    if not own.equation.linear and not own.equation.perfect:
        before = before * sd / own.noise[own.known].std()  # a flexible fit flatters its own rows
    # A shift itself looks like autocorrelation, so only the training period's is allowed for.
    efficiency, shift = own.effective_size / len(before), after.mean() - before.mean()
    error = np.sqrt((sd**2 / len(before) + max(sd**2, after.var()) / len(after)) / efficiency)
    growth = _scale_ratio(after, before, efficiency)
    hidden = later.rounded and growth and growth.value < 1  # rounding makes most changes zero
    return {
        SHIFT: Estimate(float(shift / sd), two_sided_p(shift / error)),
        GROWTH: None if hidden else growth,
    }
