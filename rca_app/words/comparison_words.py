"""A comparison of two periods in words. Every function returns plain text."""

import pandas as pd

from rca_app.results.analysis import Analysis
from rca_app.results.comparison import UNCLEAR, branches, comparison, steps
from rca_app.results.water import gauges_above
from rca_app.text import number
from rca_app.work.comparisons import ComparedPeriods
from rca_core.errors import listed

SAME_MONTHS = "the same months of the training years"
READING_THE_STEPS = (
    "Each bar is what the mean moved by because that part's own behaviour changed, with its 95% "
    f"interval. “{UNCLEAR}” pools the parts that ordinary variation could explain one by one. "
    "Readings are taken as true: a faulty sensor shows as a change, and the opposite just below."
)


def periods(analysis: Analysis, asked: ComparedPeriods) -> str:
    """The later period against the earlier."""
    before = analysis.clock.span(*asked.before) if asked.before else SAME_MONTHS
    return f"{analysis.clock.span(*asked.after)}, against {before}"


def headline(analysis: Analysis, asked: ComparedPeriods) -> str:
    """How the mean changed, and the largest part of that which is clear."""
    found, unit = comparison(analysis, asked), analysis.unit(asked.target)
    moved = f"{'rose' if found.change > 0 else 'fell'} by {number(abs(found.change), unit)}"
    opening = f"The mean at {asked.target} {moved if found.change else 'did not change'}"
    table = steps(analysis, asked)
    if pd.isna((first := table.iloc[0])["node"]):
        part = "branch" if asked.by_branch else "node"
        return f"{opening}, but no one {part} changed by more than it ordinarily varies."
    part = f"{number(first['share'], unit, signed=True)}, {_where(analysis, asked, first['node'])}"
    rest = table["share"].iloc[-1] if pd.isna(table["node"].iloc[-1]) else 0.0
    if table.index[-1] == UNCLEAR and abs(rest) > abs(first["share"]):
        part += f", but {number(rest, unit, signed=True)} is in parts with no clear change"
    return f"{opening}: the largest clear change, {part}."


def _where(analysis: Analysis, asked: ComparedPeriods, node: str) -> str:
    model = analysis.model
    if asked.by_branch and len(branches(analysis, asked.target)[node]) > 1:
        return f"began at or above {node}"
    if unseen := [n for n in model.graph.pred[node] if n in comparison(analysis, asked).unseen]:
        return f"began at {listed([node, *unseen], 4, 'or')}, which cannot be told apart"
    if model.balanced(asked.target) and gauges_above(model, node):
        return f"is in what the river gains or loses between {_upper(analysis, node)} and {node}"
    return f"began at {node}" if model.graph.pred[node] else f"began at or above {node}"


def _upper(analysis: Analysis, node: str) -> str:
    above = gauges_above(analysis.model, node)
    return above[0] if len(above) == 1 else "the gauges just above"


def relation(analysis: Analysis, asked: ComparedPeriods, node: str) -> tuple[str, str]:
    """The title of the axis on which a node's readings are drawn, and how to read that chart."""
    model, parents = analysis.model, analysis.model.equations[node].parents
    if not parents:
        return "Share of the time for which it was exceeded", (
            f"Nothing upstream of {node} is measured, so these are its readings, highest first."
        )
    if model.balanced(asked.target) and model.flows >= {node, *parents}:
        return f"Flow from {listed(parents, 3)}", (
            "Above the line the reach gains water, and below it the reach loses some. An "
            "abstraction moves the points down, and a changed rating tilts them."
        )
    return f"Implied by {listed(parents, 3)}", (
        "The line is the earlier period's relation. Later points that stay on it only follow "
        "upstream; those that leave it show a change here."
    )
