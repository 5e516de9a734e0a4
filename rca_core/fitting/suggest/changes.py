"""Each series' changes, with what it would share with any other series taken out."""

import numpy as np

from rca_core.arrays import Array

FEWEST = 30
"""Fewer changes than this cannot show a link."""
CYCLE = 3.5
"""A frequency this many times stronger than its neighbours is a cycle: 1 in 5,000 by chance."""
FADE = 0.08
PASSES = 8
"""Gaps smear a cycle over all frequencies, and each pass leaves less of it to be smeared."""
LARGEST = 1.5
"""Changes are squeezed to this many times the largest tenth, so no wrong reading decides."""


def block_means(values: Array, size: int) -> Array:
    """The means of each `size` steps of series × time; a gap where a block has no reading."""
    if size == 1:
        return values
    means, steps = [], np.arange(values.shape[1] // size * size)
    for row in values[:, : len(steps)]:
        known = np.isfinite(row)
        # Series that miss the same rows of a rise would otherwise have the same error.
        whole = np.interp(steps, steps[known], row[known]) if 0 < known.mean() < 1 else row
        read = known.reshape(-1, size).any(axis=1)
        means.append(np.where(read, whole.reshape(-1, size).mean(axis=1), np.nan))
    return np.array(means)


def is_positive(column: Array) -> bool:
    """Whether hardly any reading is below zero."""
    return bool((column < 0).sum() <= 0.01 * np.isfinite(column).sum())


def compressed(column: Array) -> Array:
    """About the logarithm of what is positive, so that small rises count as well as floods."""
    if not is_positive(column):
        return column
    middle, high = np.nanquantile(column, [0.5, 0.99])
    return np.arcsinh(column / (0.05 * max(middle, high / 20) or 1))  # a stream may often be dry


def surprises(column: Array) -> Array:
    """A series' changes at unit variance, without cycles, and with its slow part turned down.

    A trend or a season lies in a few frequencies, and a river's floods in all of them. Without
    those few, series that share only a trend or a season are uncorrelated. The other frequencies
    are evened out only halfway, since the highest hold mostly the gauge's own noise.
    """
    from scipy import fft

    known = np.isfinite(np.diff(column))
    if known.sum() < FEWEST or not np.ptp(np.diff(column)[known]) > 1e-9 * np.nanstd(column):
        return np.full(len(known), np.nan)  # too short, constant or a straight line
    changes = np.diff(compressed(column))
    # Faded in and out, or the record's two ends would smear a cycle as a gap does.
    fade = np.minimum(np.arange(len(changes)), np.arange(len(changes))[::-1]) / (
        FADE * len(changes)
    )
    changes = (changes - changes[known].mean()) * np.sin(np.minimum(fade, 1) * np.pi / 2) ** 2
    length = fft.next_fast_len(len(changes), real=True)
    for _ in range(PASSES):
        limit = 3 * _large(changes[known])
        spectrum = fft.rfft(np.where(known, np.clip(changes, -limit, limit), 0), length)
        strength = np.abs(spectrum)
        cycles = np.where(strength > CYCLE * _background(strength), spectrum, 0)
        changes = changes - fft.irfft(cycles, length)[: len(changes)]
        if np.linalg.norm(cycles) < 0.2 * np.linalg.norm(spectrum):
            break
    spectrum = fft.rfft(_squeezed(changes, known), length)
    even = fft.irfft(spectrum / np.sqrt(_background(np.abs(spectrum)) + 1e-300), length)
    even = _squeezed(even[: len(changes)], known)
    return np.where(known, even / (even[known].std() or np.nan), np.nan)


def _large(changes: Array) -> float:
    """The size that a tenth of the changes pass."""
    sizes = np.abs(changes)
    return float(np.quantile(sizes, 0.9) or sizes.max() or 1)


def _background(strength: Array) -> Array:
    """The usual strength of the frequencies around each."""
    width = max(25, len(strength) // 40)
    if len(strength) < 2 * width:
        return np.full(len(strength), np.median(strength))
    medians = np.median(strength[: len(strength) // width * width].reshape(-1, width), axis=1)
    return np.interp(np.arange(len(strength)), (np.arange(len(medians)) + 0.5) * width, medians)


def _squeezed(changes: Array, known: Array) -> Array:
    """Centred, with the extremes drawn in, and 0 for a gap."""
    centred = np.where(known, changes - changes[known].mean(), 0)
    squeezed = np.tanh(centred / (LARGEST * _large(centred[known])))
    return np.where(known, squeezed - squeezed[known].mean(), 0)
