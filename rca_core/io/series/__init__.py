"""One reader for time series, however they were exported.

A file becomes tables of cells (`opening`): by the module of its format (`formats`, `json_files`,
`netcdf`, `partitions`), or else in the general way (`delimited`, `sections`, `workbooks`, `grids`),
with names on top (`header`, `declarations`) and a row a time (`shapes`). Each column gets a role
(`roles`, from `times`, `keys`, `columns`, `strays` and `extras`) and its numbers (`numbers`,
`states`, `sentinels`, `units`), which yields series (`extract`). Those of all tables are then put
on one clock (`clocks`), grouped by station (`records`, `overlaps`), named (`naming`) and joined
(`join`, with `alignment`, `cadence` and `rates`). `plausibility` takes a last look at the result.
Every column of numbers ends as a series or in a note (`Log.left_out`).
`catalogue` reads only some of the series.
"""

from collections.abc import Collection, Sequence
from typing import Any

from rca_core.errors import RcaError
from rca_core.io.dataset import Dataset
from rca_core.io.series.options import Options


def read_series(
    *sources: Any,
    dayfirst: bool | None = None,
    yearfirst: bool | None = None,
    timezone: str | None = None,
    decimal: str | None = None,
    separator: str | None = None,
    encoding: str | None = None,
    header_rows: Sequence[int] | None = None,
    sheets: Collection[str] | None = None,
    time_column: str | None = None,
    name_columns: Sequence[str] | None = None,
    value_columns: Sequence[str] | None = None,
    sentinels: Collection[float] | None = None,
    exclude_flags: Collection[str] = (),
    repeats: str | None = None,
    join: str | None = None,
    hold: bool = False,
    align: bool | None = None,
    step: str | None = None,
    rates: Collection[str] = (),
) -> Dataset:
    """Read paths, folders or binary files: text, Excel, Parquet, JSON or NetCDF, packed or not.

    An option left at None is worked out from the files, and `Dataset.notes` says how. Where a file
    does not settle it, the error names the option to pass. `Dataset.doubts` has what may have been
    misread, with the options that give the other reading. docs/series.md describes each.
    """
    from rca_core.io.series.reader import read

    files = [f for each in sources for f in (each if type(each) in {list, tuple} else [each])]
    if not files:
        raise RcaError("No file was given. Pass at least one path or open file.")
    options = Options(
        dayfirst=dayfirst,
        yearfirst=yearfirst,
        timezone=timezone,
        decimal=decimal,
        separator=separator,
        encoding=encoding,
        header_rows=header_rows,
        sheets=_several(sheets),
        time_column=time_column,
        name_columns=_several(name_columns),
        value_columns=_several(value_columns),
        sentinels=sentinels,
        exclude_flags=_several(exclude_flags),
        repeats=repeats,
        join=join,
        hold=hold,
        align=align,
        step=step,
        rates=_several(rates or ()),
    )
    return read(files, options)


def _several(names: Any) -> Any:
    return [names] if isinstance(names, str) else names
