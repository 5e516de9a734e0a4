"""Faults so gross that they show without a model: dropouts, impossible values, wrong units."""

from collections.abc import Iterator

import networkx as nx
import numpy as np
import pandas as pd

from rca_core.diagnosis.faults.habits import habit_of
from rca_core.diagnosis.faults.leaps import EVIDENCE, impossible, leaps
from rca_core.diagnosis.faults.record import Record, Suspect, median, record_of
from rca_core.diagnosis.faults.stuck import GRAINS, flat_runs, grain_near, holds_last
from rca_core.graph import causal_order
from rca_core.time.grid import on_grid, step_of


def gross_faults(frame: pd.DataFrame, graph: nx.DiGraph) -> pd.DataFrame:
    """Time × node: true for each reading that is plainly wrong. In doubt, it keeps a reading."""
    nodes = causal_order(graph)
    grid = on_grid(frame, nodes, step_of(frame.index), 0)
    habits = {node: habit for node in nodes if (habit := habit_of(grid.values[node]))}
    wrong = {node: np.zeros(grid.size, dtype=bool) for node in nodes}
    for suspect in gross_suspects(record_of(grid.values, habits, grid.size), graph):
        wrong[suspect.node][suspect.first : suspect.stop] = True
    flags = {node: (wrong[node] & ~np.isnan(grid.values[node]))[grid.places] for node in nodes}
    return pd.DataFrame(flags, frame.index)


def gross_suspects(record: Record, graph: nx.DiGraph) -> Iterator[Suspect]:
    """The impossible values, and the leaps and flat runs that no linked node shared."""
    for node in record.levels:
        linked = [n for n in nx.all_neighbors(graph, node) if n in record.levels]
        below = any(graph.has_edge(node, n) for n in linked)
        yield from impossible(record, node)
        for leap in leaps(record, node):
            if (leap.plain or below) and not any(_shared(record, leap, n) for n in linked):
                yield leap
        for run in flat_runs(record, node):
            if run.evidence > EVIDENCE and _ignored(record, run, linked):
                yield run


def _shared(record: Record, leap: Suspect, other: str) -> bool:
    """Whether another node moved the same way as a leap began, and back as it ended."""
    habit, own = record.habits[other], record.window(leap.node, leap.first - 1, leap.stop + 1)
    size = median(own[1:-1]) - median(own[[0, -1]])
    reach, least = (24, 2 * habit.fall) if habit.smooth else (2, max(habit.fall / 2, abs(size) / 8))
    for place, sign in ((leap.first, np.sign(size)), (leap.stop, -np.sign(size))):
        moves = sign * np.diff(record.window(other, place - 1 - reach, place + 1 + reach))
        if 0 < place < record.size and not (moves > least).any():
            return False
    return True


def _ignored(record: Record, run: Suspect, linked: list[str]) -> bool:
    """Whether a flat run holds the last reading, ends with a jump, and every linked node moved."""
    habit, readings = record.habits[run.node], record.readings[run.node]
    levels = record.window(run.node, run.first - 2, run.stop + 1)
    leaving = abs(levels[-1] - levels[-2])
    jump = abs(habit.reading(levels[-1]) - readings[run.first])
    moved = [
        np.abs(np.diff(record.levels[n][run.first : run.stop])) > record.habits[n].usual / 2
        for n in linked
    ]
    return bool(
        moved
        and min(map(np.mean, moved)) > 0.25
        and holds_last(record, run)
        and leaving > habit.usual / 2
        and jump > GRAINS * grain_near(readings, run.first, run.stop)
    )
