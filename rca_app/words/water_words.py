"""The water balance in words. Every function returns plain text."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import pandas as pd

from rca_app.results.analysis import Analysis
from rca_app.results.water import Stack, Water, gauges_above
from rca_app.text import number, percent
from rca_core.attribution.result import either, why_unclear
from rca_core.equations.network import Network
from rca_core.errors import counted, listed

DIFFERENCE = {
    1: "The stack says who supplied the water; the bars say what made it rare. A small stream in "
    "spate can have a long bar and a thin layer.",
    -1: "The stack says where water was missing; the bars say what made it rare. A steady stream "
    "that fails can have a long bar and a thin layer.",
}
"""How the stack and the bars differ, for more water than usual and for less."""
EVEN = 1.25
"""A part with under so many times the next one's share is no clear leader, so both are named."""
Part = tuple[str, float, bool]
"""A node, its share, and whether that is of its whole branch and not of its reach alone."""


def amounts(
    model: Network, target: str, unit: str, parts: Sequence[Part], excess: float, mean: str
) -> str:
    """ "Of the 2,900 m³/s above usual at A, 65% came down through B."

    `parts` starts with the origin. `mean` names what the `excess` is the mean of, or is empty for
    one reading.
    """
    whole = (
        f"{number(abs(excess), unit)} {'above usual' if excess > 0 else 'shortfall'} at {target}"
    )
    whole += f" ({mean})" * bool(mean)
    (node, share, branch), where = parts[0], partial(_where, model, excess)
    part = "practically all" if share >= 0.995 else percent(share)
    for rival, its, whole_branch in parts[1:2]:
        if share < EVEN * its:
            second = f"{percent(its)} {where(rival, whole_branch)}"
            return f"Of the {whole}, {part} {where(node, branch)}, and {second}."
    part = part if share > 0.5 else f"the largest part, {part},"
    return f"Of the {whole}, {part} {where(node, branch)}."


def _where(model: Network, excess: float, node: str, branch: bool) -> str:
    if node not in model.flows:
        return f"is put down to {node}"
    if branch or not model.graph.pred[node]:
        return f"came down through {node}" if excess > 0 else f"was already missing at {node}"
    if not (above := gauges_above(model, node)):
        return f"arose at {node}, beyond what {listed(model.graph.pred[node], 3)} can explain"
    upper = above[0] if len(above) == 1 else "the gauges just above it"
    if sum(_mean_flow(model, name) for name in above) < _mean_flow(model, node) / 2:
        # Those gauges are on side streams, and "between" would point to the wrong river.
        way = "reached" if excess > 0 else "was missing from the water that reaches"
        return f"{way} {node} without passing {upper}"
    ends = (upper, node) if len(above) == 1 else (node, upper)
    return f"{'entered' if excess > 0 else 'arose'} between {ends[0]} and {ends[1]}"


def _mean_flow(model: Network, node: str) -> float:
    means = model.keep("mean readings", None, model.training.mean)
    return float(means[node] * model.baseline.flow_units.get(node, 1))


def span_name(start: Any, end: Any) -> str:
    """What an event's amounts are, for `amounts`."""
    return "the event's mean" * (start != end)


def supplied(analysis: Analysis, water: Water) -> str:
    """The amounts of any span, or that a gap hides its origin. Empty if it has no excess."""
    span, gaps = water.span, water.gaps
    if (origin := span.origin) is None:
        return ""
    pool = gaps[gaps["bar"] == origin.node]
    if origin.alone and pool["node"].nunique() > 1:
        return (
            f"Can't tell where the change at {span.target} began: at "
            f"{either(list(pool['node'].unique()))}, as {why_unclear(pool)}."
        )
    parts = list(origin.parts[["share", "branch"]].itertuples(name=None))
    unit, mean = analysis.unit(span.target), span_name(*water.during)
    return amounts(analysis.model, span.target, unit, parts, span.excess, mean)


def reading_the_stack(stack: Stack) -> str:
    """What the chart does not say by itself."""
    water, notes = stack.water, []
    against = (-water.side * stack.layers).clip(lower=0).sum(axis=1)
    if against.max() > 0.03 * stack.layers.abs().sum(axis=1).max():
        notes.append(
            "Hatched: water lost, or less inflow than usual."
            if water.side > 0
            else "Hatched: more inflow than usual, or less water lost."
        )
    foot = water.shown.usual + stack.layers.clip(upper=0).sum(axis=1)
    if foot.min() < -0.05 * water.shown.reading.max():
        notes.append("Where layers offset each other, the stack can reach below zero.")
    if water.corrected:
        notes.append(f"Suspect readings at {listed(water.corrected, 4)} are corrected here.")
    if why := why_unclear(water.gaps):
        notes.append(f"At times {why}, so the split there is an estimate.")
    return " ".join(notes)


def stand_ins(found: pd.DataFrame, unit: str) -> str:
    """That a regression credits gauges with more than passed them. `found` is from the model."""
    node, effect, passed = next(found[["effect", "passed"]].itertuples())
    others = found.index[1:]
    also = f", as {'does' if len(others) == 1 else 'do'} {listed(others, 3)}" * bool(len(others))
    return (
        f"{node} is credited with {number(effect, unit)}, but at most {number(passed, unit)} "
        f"passed it: it stands in for ungauged streams{also}."
    )


def flows(analysis: Analysis) -> str:
    """Which series are flows that add up, and what follows from that."""
    model, nodes = analysis.model, analysis.nodes
    if model.method == "paper":
        return (
            "The paper's method uses no water balance, so a gauge's effect can be more than the "
            "water that passed it."
        )
    inside = [node for node in nodes if node in model.flows]
    if not inside:
        return "No series is taken as a flow that adds up, so root causes rest on the regressions."
    outside = [node for node in nodes if node not in model.flows]
    which = f"{listed(inside, 4)} are" if outside else f"All {len(inside):,} series are"
    rest = f" The other {counted(len(outside), 'series', 'series')} keep to regression."
    rest = f" {outside[0]} keeps its regression." if len(outside) == 1 else rest * bool(outside)
    return (
        f"{which} taken as flows that add up, so root causes and what-if rest on a water "
        f"balance.{rest}"
    )
