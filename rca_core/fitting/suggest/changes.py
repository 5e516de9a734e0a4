"""Prewhitening: each series' changes, less what it would share with any other series."""

import networkx as nx
import numpy as np

from rca_core.arrays import Array
from rca_core.baseline.profile import profile_of, sample_of
from rca_core.baseline.scale import Scale
from rca_core.baseline.serial import bridged
from rca_core.baseline.zero import by_readings

FEWEST = 30
"""Fewer changes than this cannot show a link."""
CYCLE = 3.5
"""A frequency this many times stronger than its neighbours is a cycle: 1 in 5,000 by chance."""
TAPER = 0.08
"""The share of the record at each end under a Tukey window."""
PASSES = 8
"""Gaps smear a cycle over all frequencies, and each pass leaves less of it to be smeared."""
LARGEST = 1.5
"""Changes are bounded at this many times the largest tenth, so no wrong reading decides."""


def block_means(values: Array, size: int) -> Array:
    """The means of each `size` steps of series × time; a gap where a block has no reading."""
    if size == 1:
        return values
    blocks = values[:, : values.shape[1] // size * size]
    shape = len(values), -1, size
    # Gaps are bridged, or series that miss the same rows of a rise would have the same error.
    means = np.array([bridged(row) for row in blocks]).reshape(shape).mean(axis=2)
    return np.where(np.isfinite(blocks).reshape(shape).any(axis=2), means, np.nan)


def scales_of(values: Array) -> list[Scale]:
    """Each series' scale, from its profile. With no graph yet, all are taken to be linked."""
    samples = {str(k): sample for k, row in enumerate(values) if (sample := sample_of(row))}
    linked = nx.path_graph(samples, nx.DiGraph)
    true_zero = by_readings({k: sample[0] for k, sample in samples.items()}, linked)
    scales = {k: profile_of(*sample, true_zero[k]).scale for k, sample in samples.items()}
    return [scales.get(str(k), Scale()) for k in range(len(values))]


def prewhitened(column: Array, scale: Scale) -> Array:
    """A series' changes at unit variance, without cycles, and with its slow part turned down.

    A trend or a season lies in a few frequencies, and a river's floods in all of them. Without
    those few, series that share only a trend or a season are uncorrelated. The other frequencies
    are evened out only halfway, since the highest hold mostly the gauge's own noise.
    """
    from scipy import fft

    known = np.isfinite(np.diff(column))
    if known.sum() < FEWEST or not np.ptp(np.diff(column)[known]) > 1e-9 * np.nanstd(column):
        return np.full(len(known), np.nan)  # too short, constant or a straight line
    changes = np.diff(scale.apply(np.maximum(column, 0)) if scale.is_log else column)
    # Tapered, or the record's two ends would leak a cycle into other frequencies as a gap does.
    from_end = np.minimum(np.arange(len(changes)), np.arange(len(changes))[::-1])
    taper = np.sin(np.minimum(from_end / (TAPER * len(changes)), 1) * np.pi / 2) ** 2
    changes = (changes - changes[known].mean()) * taper
    length = fft.next_fast_len(len(changes), real=True)
    for _ in range(PASSES):
        limit = 3 * _large(changes[known])
        spectrum = fft.rfft(np.where(known, np.clip(changes, -limit, limit), 0), length)
        amplitude = np.abs(spectrum)
        cycles = np.where(amplitude > CYCLE * _background(amplitude), spectrum, 0)
        changes = changes - fft.irfft(cycles, length)[: len(changes)]
        if np.linalg.norm(cycles) < 0.2 * np.linalg.norm(spectrum):
            break
    spectrum = fft.rfft(_soft_clipped(changes, known), length)
    even = fft.irfft(spectrum / np.sqrt(_background(np.abs(spectrum)) + 1e-300), length)
    even = _soft_clipped(even[: len(changes)], known)
    return np.where(known, even / (even[known].std() or np.nan), np.nan)


def _large(changes: Array) -> float:
    """The size that a tenth of the changes pass."""
    sizes = np.abs(changes)
    return float(np.quantile(sizes, 0.9) or sizes.max() or 1)


def _background(amplitude: Array) -> Array:
    """The running median of an amplitude spectrum."""
    width = max(25, len(amplitude) // 40)
    if len(amplitude) < 2 * width:
        return np.full(len(amplitude), np.median(amplitude))
    medians = np.median(amplitude[: len(amplitude) // width * width].reshape(-1, width), axis=1)
    return np.interp(np.arange(len(amplitude)), (np.arange(len(medians)) + 0.5) * width, medians)


def _soft_clipped(changes: Array, known: Array) -> Array:
    """The changes, centred and bounded by a tanh, with 0 for a gap."""
    centred = np.where(known, changes - changes[known].mean(), 0)
    squeezed = np.tanh(centred / (LARGEST * _large(centred[known])))
    return np.where(known, squeezed - squeezed[known].mean(), 0)
