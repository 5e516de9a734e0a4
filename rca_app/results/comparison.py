"""A comparison of two periods, and the steps that lead from one mean to the other."""

from dataclasses import replace

import numpy as np
import pandas as pd

from rca_app.results.analysis import Analysis
from rca_app.results.water import part_name
from rca_app.work.comparisons import ComparedPeriods
from rca_core import RcaError
from rca_core.arrays import Array
from rca_core.attribution.branches import Branches
from rca_core.attribution.periods import Comparison, compare

MOST_STEPS = 8
UNCLEAR, SMALLER = "No clear change", "Smaller changes"


def earlier_rows(analysis: Analysis, asked: ComparedPeriods) -> Array:
    """Whether each row is in the earlier period."""
    index, rows = analysis.frame.index, np.zeros(len(analysis.frame), bool)
    rows[index.slice_indexer(*(asked.before or analysis.training))] = True
    if asked.before is None and isinstance(index, pd.DatetimeIndex):
        later = index.slice_indexer(*asked.after)
        rows[later] = False
        rows &= index.month.isin(index[later].month)
    return rows


def comparison(analysis: Analysis, asked: ComparedPeriods) -> Comparison:
    """The comparison that was asked for."""

    def work_out() -> Comparison:
        before = earlier_rows(analysis, asked)
        if asked.before is None and not before.any():
            raise RcaError("Training has no other rows in those months. Choose an earlier period.")
        return compare(analysis.model, analysis.frame, asked.target, before, slice(*asked.after))

    return analysis.remember(("comparison", replace(asked, by_branch=False)), work_out)


def branches(analysis: Analysis, target: str) -> dict[str, list[str]]:
    """The target's lineage, cut at its lowest confluence."""
    return Branches.among(analysis.model, target, analysis.players(target)).opened()


def is_clear(table: pd.DataFrame) -> pd.Series:
    """Whether each share's interval leaves out zero."""
    return (table["lower"] > 0) | (table["upper"] < 0)


def steps(analysis: Analysis, asked: ComparedPeriods) -> pd.DataFrame:
    """The "share", "lower", "upper" and "node" of each clear change, largest first, then the rest.

    The index has each step's name. A step that pools several has no node.
    """
    found, model = comparison(analysis, asked), analysis.model
    groups = {node: [node] for node in found.shares.index}
    groups = branches(analysis, asked.target) if asked.by_branch else groups
    table = found.table(groups).sort_values("share", key=abs, ascending=False, kind="stable")
    clear = table.index[is_clear(table)]
    shown = clear if len(clear) <= MOST_STEPS else clear[: MOST_STEPS - 1]
    pools = {SMALLER: clear.drop(shown), UNCLEAR: table.index.drop(clear)}
    pooled = {name: [n for g in its for n in groups[g]] for name, its in pools.items() if len(its)}

    def name(node: str) -> str:
        if len(groups[node]) > 1:
            return f"{node} and above"
        return part_name(model, node, False) if model.balanced(asked.target) else node

    parts = [table.loc[shown].assign(node=shown).rename(index=name)]
    return pd.concat(parts + ([found.table(pooled).assign(node=None)] if pooled else []))
