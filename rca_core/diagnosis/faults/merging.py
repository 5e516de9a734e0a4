"""One table of faults from those of several sheets, each of which may list the same fault."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from rca_core.arrays import Array
from rca_core.diagnosis.faults.sheet import Sheet
from rca_core.diagnosis.faults.thresholds import FAULTS


def merged(
    sheets: Sequence[Sheet], tables: Sequence[pd.DataFrame], times: pd.Index, step: Any
) -> pd.DataFrame:
    """Each fault once, strongest first, as the sheet that saw it best describes it.

    `times` are the record's, sorted and distinct.
    """
    numbered = [table.assign(sheet=k) for k, table in enumerate(tables) if len(table)]
    if not numbered:
        return tables[0]
    table = pd.concat(numbered).sort_values("start", kind="stable", ignore_index=True)
    table["first"], table["last"] = (times.searchsorted(table[end]) for end in ("start", "end"))
    positions, kept = [times.searchsorted(sheet.frame.index) for sheet in sheets], []
    for node, own in table.groupby("node"):
        readings = [rows[sheet.own[node]] for rows, sheet in zip(positions, sheets, strict=True)]
        kept += _distinct(own, readings, len(times), step)
    rows, firsts, lasts = np.array(kept, dtype=int).reshape(-1, 3).T
    table = table.loc[rows, tables[0].columns].assign(start=times[firsts], end=times[lasts])
    return table.sort_values("evidence", ascending=False, kind="stable", ignore_index=True)


def _distinct(
    table: pd.DataFrame, readings: Sequence[Array], size: int, step: Any
) -> list[tuple[int, int, int]]:
    """The row, first time and last of one node's faults. `readings` has its times by sheet."""
    read, accused, taken = np.zeros((3, size), dtype=bool)
    read[np.concatenate(readings)] = True
    for sheet, first, last in table[["sheet", "first", "last"]].to_numpy():
        own = readings[sheet]
        accused[own[slice(*np.searchsorted(own, [first, last + 1]))]] = True
    kept = []
    for row, first, last in sorted(_joined(table, step), key=lambda f: -table["evidence"][f[0]]):
        span = slice(first, last + 1)
        agreed = accused[span].sum() >= FAULTS.agreed * read[span].sum()
        renamed = taken[span].mean() > FAULTS.agreed  # as a drift, say, where it is an offset
        if (agreed or table["sure"][row]) and not renamed:
            taken[span] = True
            kept.append((row, first, last))
    return kept


def _joined(table: pd.DataFrame, step: Any) -> Iterator[tuple[int, int, int]]:
    """The strongest row, first time and last of each set of one kind's faults that touch."""
    lone = (table["kind"] == "offset") & (table["first"] == table["last"])
    for (_, is_step), rows in table.groupby(["kind", lone]):
        if is_step:  # each phase meets a step at its own next reading
            apart = rows["start"].diff() >= step
        else:
            apart = rows["first"] > rows["last"].cummax().shift() + 1
        for _, same in rows.groupby(apart.cumsum()):
            last = same["last"].min() if is_step else same["last"].max()
            yield same["evidence"].idxmax(), same["first"].min(), last
