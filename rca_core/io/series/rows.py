"""Telling rows of readings from footers, repeated headers and rows with no time."""

import numpy as np

from rca_core.arrays import Array
from rca_core.errors import RcaError, counted, listed
from rca_core.io.series import states
from rca_core.io.series.cells import Kind
from rca_core.io.series.columns import Column
from rca_core.io.series.options import Log


def rows_of_data(times: Array | None, used: list[Column], columns: list[Column], log: Log) -> Array:
    """Which rows to keep. `used` are the time columns, and `columns` the others."""
    every = np.ones(len([*used, *columns][0].cells) if used or columns else 0, dtype=bool)
    dated = times is not None and times.dtype.kind == "M"
    keep = ~np.isnat(times) if times is not None and dated else every
    numeric = [column for column in columns if column.kind is Kind.NUMBER or column.is_switch]
    numeric = numeric if dated else [column for column in numeric if not column.is_switch]
    if not numeric or (dated and keep.all()):
        return every
    if not keep.any():
        raise RcaError(
            f"No time in {log.table} is a real date, such as '{used[0].sample[0]}'. Correct them."
        )
    numbers = [column.parsed.numbers(".") for column in numeric]
    has_number = np.any([~np.isnan(found.values) for found in numbers], axis=0)
    if dated:
        worded = (c for c, n in zip(numeric, numbers, strict=True) if n.words is not None)
        for column in worded:
            has_number |= ~np.isnan(states.as_numbers(*column.labels))
    has_words = np.any([~every, *(n.words for n in numbers if n.words is not None)], axis=0)
    end = np.flatnonzero(keep if dated else ~has_words).max(initial=-1) + 1
    if not dated:  # words amid a lone series hold a row's place; at the end they are a footer
        keep = has_number | ~has_words | (len(numeric) == 1)
        keep[end or len(keep) :] &= (
            numbers[0].words is None or ~numbers[0].words[end or len(keep) :]
        )
    _check_one_table(np.flatnonzero((~keep & has_words & ~has_number)[:end]), numeric, log.table)

    if (lost := ~keep & has_number).any():
        example = [*used, *numeric][0].cells[lost.argmax()].as_py() or ""
        rows = counted(int(lost.sum()), "row")
        if lost[:end].sum() > max(2, 0.05 * len(keep)):
            raise RcaError(
                f"{rows} of {log.table} have no readable time, such as '{example}'. "
                "Write every time like 2019-03-16 09:00."
            )
        log.note(f"Left out {rows} with no readable time, such as '{example}'.")
    if remarks := int((~keep & ~has_number & has_words).sum()):
        log.note(f"Skipped {counted(remarks, 'row')} of text among or below the data.")
    return keep


def _check_one_table(worded: Array, numeric: list[Column], source: str) -> None:
    """Refuse other names in mid-table: the rows below them are other series."""
    names = [column.name for column in numeric]
    for row in worded[:1000]:
        cells = [str(column.cells[row].as_py() or "").strip() for column in numeric]
        if all(any(map(str.isalpha, cell)) for cell in cells) and cells != names:
            raise RcaError(
                f"{source} holds a second table, headed '{listed(cells, 3)}'. "
                "Save each table in a file of its own, and read them together."
            )
