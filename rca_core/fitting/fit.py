"""Learning what is normal from a training period."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from numbers import Integral
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd

from rca_core.aliases import Aliases
from rca_core.arrays import Array, Progress
from rca_core.baseline.baseline import Baseline
from rca_core.baseline.lags import LONGEST
from rca_core.checks.loggers import interval_notes
from rca_core.checks.travel import timing
from rca_core.equations.drivers import check_groups, correlated_groups, fit_driver, named_groups
from rca_core.errors import RcaError, check_choice, counted, listed
from rca_core.fitting.gaps import usable_parents
from rca_core.fitting.learner import Learner
from rca_core.fitting.options import (
    METHODS,
    choices_by_node,
    driver_groups,
    known_natures,
    switches,
    units_by_node,
)
from rca_core.fitting.term_search import Selection
from rca_core.graph import causal_order, check_graph, parents_of
from rca_core.model import Model
from rca_core.threads import on_one_thread
from rca_core.time.frames import check_frame, each_once
from rca_core.time.grid import Grid, on_grid, step_of
from rca_core.time.index import check_times


@on_one_thread
def fit(
    frame: pd.DataFrame,
    graph: nx.DiGraph,
    method: str = "paper",
    *,
    mechanism: str | Mapping[str, Any] | None = None,
    noise: str | Mapping[str, str | None] | None = None,
    log: bool | Mapping[str, bool | None] | None = None,
    memory: int | Mapping[str, int | None] | None = None,
    seasons: bool | Mapping[str, bool | None] | None = None,
    level_noise: bool | Mapping[str, bool | None] | None = None,
    shared_drivers: bool | Mapping[str, Collection[str]] = False,
    units: Mapping[str, str] | None = None,
    true_zero: bool | Mapping[str, bool | None] | None = None,
    flows: bool | Mapping[str, bool | None] | None = None,
    reuse: Model | None = None,
    progress: Progress | None = None,
) -> Model:
    """Learn what is normal from the rows of `frame`.

    `method="paper"` is that of Janzing et al. `method="auto"` chooses lags, scales, seasons and
    noise from the data, and fits each node on the readings it has. Each option overrides the
    method, for all nodes or by a mapping from node to value; so does an edge's "lags" attribute.
    Whether a series has a `true_zero`, as a flow has and a temperature has not, is otherwise judged
    from its `units` and its readings. So is, under "auto", which series are `flows` that add up.
    With an earlier model as `reuse`, only the nodes whose readings or choices differ are refitted.
    """
    check_choice("method", method, list(METHODS))
    check_graph(graph)
    aliases = Aliases(frame)
    graph = aliases.graph(graph)
    options = {"mechanism": mechanism, "noise": noise, "log": log, "memory": memory}
    options |= {"seasons": seasons, "level_noise": level_noise}
    choices = choices_by_node(graph, method, **{k: aliases.keys(v) for k, v in options.items()})
    groups = driver_groups(aliases.members(shared_drivers), graph)
    stated = {(u, v): _stated_lags(u, v, lags) for u, v, lags in graph.edges(data="lags")}
    nodes = causal_order(graph)
    looks_back = [max(lags) for lags in stated.values() if lags] + [
        c.memory or 0 for c in choices.values()
    ]
    timed = method == "auto" or any(looks_back) or any(c.seasons for c in choices.values())
    check_frame(frame, nodes)
    if not len(frame):
        raise RcaError("Too few training rows: the frame has no rows. Choose a period in the data.")
    if timed:
        check_times(frame, nodes)
        frame = each_once(frame)
    step, frame, left_out = step_of(frame.index), frame[nodes], list[str]()
    zeros = switches(graph, "true_zero", aliases.keys(true_zero))
    said = switches(graph, "flows", aliases.keys(flows))
    natures = known_natures(units_by_node(graph, aliases.keys(units)), zeros, said)
    baseline = Baseline(frame, nx.DiGraph(graph), step, stated, *natures)
    if method == "auto":
        frame, left_out = _without_faults(baseline)
    grid = on_grid(frame, nodes, step, max([LONGEST + 2, *looks_back]) if timed else None)

    if method == "paper":
        usable, notes = _complete_rows(graph, grid, len(frame))
        chosen = {node: parents_of(graph, node) for node in nodes}
    else:
        usable, (chosen, notes) = None, usable_parents(graph, grid.values)
        if not chosen:
            raise RcaError(
                "Too few training rows: no series has ten readings that vary. Choose a longer "
                "training period."
            )
    notes += left_out
    open_lags = None if method == "auto" else (0,)
    parents = {n: {p: stated.get((p, n)) or open_lags for p in its} for n, its in chosen.items()}
    earlier = reuse.workings if isinstance(reuse, Model) else {}
    learner = Learner(parents, grid, choices, usable, baseline, earlier)
    learnt = learner.learn(progress)
    equations = {node: equation for node, (_, equation) in learnt.items()}
    annotated = _annotated(graph, {node: form for node, (form, _) in learnt.items()})
    adding = frozenset(
        n for n in equations if (method == "auto" or said.get(n)) and n in baseline.flows
    )
    model = Model(
        annotated,
        equations,
        method,
        tuple(notes),
        frame,
        step,
        baseline,
        adding,
        workings=learner.workings,
    )
    if method == "auto" or isinstance(step, np.timedelta64):
        model = replace(model, notes=(*notes, *timing(model).doubts))
    if relogged := interval_notes(model, model.training):
        model = replace(model, notes=(*model.notes, *relogged))
    return model if groups is False else _with_drivers(model, groups)


def _stated_lags(source: str, target: str, lags: Any) -> tuple[int, ...]:
    lags = lags.tolist() if isinstance(lags, np.ndarray | pd.Series | pd.Index) else lags
    lags = [lags] if isinstance(lags, Integral) else lags or []
    if not isinstance(lags, Collection) or not all(
        isinstance(k, Integral) and 0 <= int(k) <= 100_000 for k in lags
    ):
        raise RcaError(
            f"The lags of {source} → {target} must be whole numbers of steps, from 0 to 100,000."
        )
    return tuple(sorted({int(lag) for lag in lags}))


def _without_faults(baseline: Baseline) -> tuple[pd.DataFrame, list[str]]:
    """The readings less those that are plainly wrong, one of which could spoil a whole equation."""
    frame, counts = baseline.without_gross_faults()
    where = listed(f"{counts[n]:,} at {n}" for n in sorted(counts, key=lambda n: -counts[n]))
    return frame, [f"Readings left out of training as sensor faults: {where}."] * bool(counts)


def _complete_rows(graph: nx.DiGraph, grid: Grid, rows: int) -> tuple[Array, list[str]]:
    """The paper's rule: only rows with a reading at every node."""
    complete, missing = np.ones(grid.size, dtype=bool), {}
    for node, column in grid.values.items():
        gaps = np.isnan(column)
        complete, missing[node] = complete & ~gaps, gaps.sum()
    count, needed = int(complete.sum()), max(degree for _, degree in graph.in_degree) + 2
    if count < needed:
        worst = max(missing, key=missing.__getitem__)
        remedy = f", take out '{worst}' (it has the most gaps), or use the automatic method"
        raise RcaError(
            f"Too few training rows: {counted(count, 'complete row')} of {rows:,}, and at least "
            f"{needed} are needed. Choose a longer training period{remedy * (count < rows)}."
        )
    notes = [f"Left out of training: {counted(rows - count, 'row')} with a gap at some node."] * (
        count < rows
    )
    return complete, notes + [f"With only {count} training rows, the scores are rough."] * (
        count < 30
    )


def _annotated(graph: nx.DiGraph, selections: Mapping[str, Selection]) -> nx.DiGraph:
    """A frozen copy whose edges say which "lags" were used, and the travel time as "lag"."""
    copy = nx.DiGraph(graph)
    for parent, node, attributes in copy.edges(data=True):
        if node in selections and parent in selections[node].travel:
            attributes["lags"] = selections[node].structure.lags(parent)
            attributes["lag"] = selections[node].travel[parent]
    return nx.freeze(copy)


def _with_drivers(model: Model, groups: Any) -> Model:
    residuals = model.residuals(model.training)
    if groups is True:
        groups = named_groups(correlated_groups(residuals))
        check_groups(groups, model.graph)
    members = {
        name: [n for n in residuals if n in group and not model.equations[n].perfect]
        for name, group in groups.items()
    }
    drivers = tuple(
        fit_driver(name, residuals[nodes]) for name, nodes in members.items() if len(nodes) > 1
    )
    notes = [f"'{driver.name}' acts on {listed(driver.loadings)}." for driver in drivers]
    return replace(
        model, drivers=drivers, notes=(*model.notes, *(notes or ["No shared driver was found."]))
    )
