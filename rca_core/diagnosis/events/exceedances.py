"""Peaks over threshold. An exceedance is one node in one block, past one of its thresholds."""

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from rca_core.arrays import Array
from rca_core.diagnosis.events.reference import (
    RECORD,
    SEASON,
    SUSTAINED,
    UPSTREAM,
    DroughtThreshold,
    moving_mean,
)
from rca_core.diagnosis.events.search import Search
from rca_core.diagnosis.events.thresholds import THRESHOLDS
from rca_core.equations.departures import coarser_rounding, departures
from rca_core.threads import for_each
from rca_core.time.grid import Grid

FIELDS = ("node", "basis", "side", "block", "first", "top", "last", "excess", "fault")
"""`first` and `last` are the rows that were past it and `top` the furthest; `excess` is in nats.
`fault` is the row of the faults' table that accounts for the exceedance, or −1."""


def find_exceedances(search: Search) -> pd.DataFrame:
    """The `FIELDS` of every exceedance among the wanted rows."""
    equations, grid = search.network.equations, search.grid

    def at_node(node: str) -> list[Array]:
        reference, values, own = (
            search.reference.nodes[node],
            search.values[node],
            search.faulty(node),
        )
        signals, found = dict[tuple[int, int], tuple[Array, Array]](), list[tuple]()
        anomalies = reference.climatology.anomalies(values, search.calendar)
        units = coarser_rounding(search.network, grid, [node] * (node in equations)).get(node)
        for side in (1, -1):
            if units is not None:  # rounding alone must carry no reading past a threshold
                values = search.values[node] - side * units[grid.places] / 2
                anomalies = reference.climatology.anomalies(values, search.calendar)
            signals |= {
                (RECORD, side): (values, own),
                (SEASON, side): (search.in_step(anomalies), own),
            }
        if node in equations:
            given = departures(search.network, equations[node], grid)
            immaterial = _immaterial(search, node, given.inputs, grid)
            residuals = np.where(immaterial, np.nan, given.noises()[grid.places])
            spoilt = search.faulty(node, residuals=True)
            signals |= dict.fromkeys([(UPSTREAM, 1), (UPSTREAM, -1)], (residuals, spoilt))
        for (basis, side), threshold in reference.peaks.items():
            size, faulty = side * signals[basis, side][0], signals[basis, side][1]
            block, first, top, last = _by_block(search, size > threshold.level, size, faulty)
            excess = threshold.excess(size[top])
            if basis == UPSTREAM:  # by Bonferroni's bound, as each phase is one more chance
                excess = excess - np.log(search.readings_a_step(size, top))
            columns = block, first, top, last, excess, faulty[top]
            found.append((basis, side, *(column[excess > 0] for column in columns)))
        if reference.drought:
            lows = _droughts(search, *signals[SEASON, -1], reference.drought)
            found.append((SUSTAINED, -1, *lows, -1))
        return [np.array(np.broadcast_arrays(search.numbers[node], *each)) for each in found]

    nodes = [node for node in search.values if node in search.reference.nodes]
    parts = [part for its in for_each(at_node, nodes, grid.size).values() for part in its]
    columns = zip(FIELDS, np.hstack([np.zeros((len(FIELDS), 0)), *parts]), strict=True)
    return pd.DataFrame({k: v if k == "excess" else v.astype(int) for k, v in columns})


def _immaterial(search: Search, node: str, inputs: Array, grid: Grid) -> Array:
    """The rows in which a flow is no surprise, whatever its residual.

    It is within a trickle of what was expected, which only a logarithm makes look far; or it has
    dried up, as it often does and as no equation with symmetric noise can expect.
    """
    baseline, values = search.network.baseline, search.values[node]
    profile, equation = baseline.profiles.get(node), search.network.equations[node]
    if node not in baseline.flows or profile is None or (trickle := profile.scale.floor) is None:
        return np.zeros(len(values), dtype=bool)
    expected = equation.structure.scale.undo(equation.expected(inputs[grid.places]))
    dry = profile.intermittent & (values < profile.lowest + trickle)
    return np.asarray(dry | (np.abs(values - expected) < trickle))


def _droughts(
    search: Search, anomalies: Array, faulty: Array, threshold: DroughtThreshold
) -> tuple[Array, ...]:
    """The low blocks of each window whose mean is past the threshold, and their excess."""
    sound, window = np.where(faulty < 0, anomalies, np.nan), THRESHOLDS.window
    means = search.blocks.mean(sound)
    ending = threshold.excess(moving_mean(means))
    excess = sliding_window_view(np.pad(ending, (0, window - 1)), window).max(axis=1)
    low = ((excess > 0) & (means < threshold.level))[search.blocks.of_row] & ~np.isnan(sound)
    block, *rows = _by_block(search, low, -sound, faulty)
    return block, *rows, excess[block]


def _by_block(search: Search, past: Array, size: Array, faulty: Array) -> tuple[Array, ...]:
    """Each block that has wanted rows `past`, with the first, largest and last of them.

    The rows of a fault count apart from the block's others.
    """
    rows = np.flatnonzero(past & search.wanted)
    rows = rows[np.argsort(faulty[rows], kind="stable")]
    block = search.blocks.of_row[rows]
    new = (np.diff(block, prepend=-1) != 0) | (np.diff(faulty[rows], prepend=-2) != 0)
    starts = np.flatnonzero(new)
    ends = np.append(starts[1:], len(rows))[: len(starts)] - 1
    top = np.lexsort((-size[rows], np.cumsum(new)))[starts]
    return block[starts], rows[starts], rows[top], rows[ends]
