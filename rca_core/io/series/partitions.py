"""Folders in which one table is split over many files, as in `station=Alder/year=2021/part-0`."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import PurePosixPath
from typing import NamedTuple
from urllib.parse import unquote

from rca_core.errors import RcaError
from rca_core.io.limits import check_shape
from rca_core.io.series import stacking, stored_index, workbooks
from rca_core.io.series.cells import TIME_WORDS, Kind, kind_of, vocabulary, words_of
from rca_core.io.series.columns import NAMING
from rca_core.io.series.options import Log, Options
from rca_core.io.series.table import Declared, Table, numbered
from rca_core.io.sources import File

_PERIODS = TIME_WORDS | vocabulary("year yyyy month mm week quarter dd hour hh minute dt ds decade")
_PIECES = vocabulary("part partition batch chunk shard bucket")
_WRITTEN = r"part[-._]\d.*|.*[0-9a-f]{8}-?[0-9a-f]{4}.*"
"""The names that Spark, Dask and Arrow give the files of a table."""
_COUNTED = rf"{_WRITTEN}|(part|data|chunk|file)[-._]?\d*|0*\d\d?(_\d+)?|(19|20)\d\d([-_]?\d\d)*"
"""Under a key, these too only count the files."""
_NO_VALUE = "__HIVE_DEFAULT_PARTITION__"


class Piece(NamedTuple):
    """A file of a partitioned table, and what its folders' names say of it."""

    file: File
    keys: dict[str, str]


def grouped(files: Iterable[File]) -> Iterator[File | tuple[str, list[Piece]]]:
    """Each file that stands by itself, and then the name and pieces of each partitioned table."""
    found = defaultdict(list)
    for file in files:
        folders, stem = PurePosixPath(file.folder).parts, file.name.rsplit(".", 1)[0]
        if "_delta_log" in folders:
            raise RcaError(
                f"{folders[0]} holds a Delta table, whose files keep rows that were replaced. "
                "Export it as Parquet or CSV."
            )
        root = tuple(folder for folder in folders if not _key(folder)) or ("table",)
        keys = dict(filter(None, map(_key, folders)))
        parquet = file.content.startswith(workbooks.PARQUET)
        if keys or (folders and parquet and re.fullmatch(_WRITTEN, stem)):
            name = root[-1] if re.fullmatch(_COUNTED, stem) else stem
            found[root, name].append(Piece(file, keys))
        else:
            yield file
    yield from ((name, pieces) for (_, name), pieces in found.items())


def _key(folder: str) -> tuple[str, str] | None:
    if not (named := re.fullmatch(r"([^=]+)=(.*)", folder)):
        return None
    return unquote(named[1]), "" if named[2] == _NO_VALUE else unquote(named[2])


def check_size(name: str, pieces: list[Piece]) -> None:
    """Refuse a table that is too large, going by its folders and by Parquet's own counts."""
    check_shape(1, len(set(_series_names([piece.keys for piece in pieces]))), name)
    files = [piece.file for piece in pieces if piece.file.content.startswith(workbooks.PARQUET)]
    workbooks.check_parquet(files, name)


def _is_period(key: str, values: list[str]) -> bool:
    words = set(words_of(key))
    return bool(words & _PERIODS and not words & NAMING) or kind_of(max(values)) is Kind.TIME


def _labels(keys: list[dict[str, str]]) -> dict[str, list[str]]:
    names = dict.fromkeys(name for own in keys for name in own)
    return {name: [own.get(name, "") for own in keys] for name in names}


def _series_names(keys: list[dict[str, str]]) -> list[str]:
    labels = [
        (name, values)
        for name, values in _labels(keys).items()
        if not _is_period(name, values) and not set(words_of(name)) <= _PIECES
    ]
    return stacking.series_names(labels, len(keys))


def _of_series(table: Table, name: str) -> Table:
    if not name:
        return table
    declared = replace(table.declared, variant=f"{name} {table.declared.variant}".strip())
    return replace(table, sheet=f"{name} {table.sheet}".strip(), declared=declared)


def joined(
    name: str, parts: list[tuple[Table, dict[str, str]]], options: Options, log: Log
) -> list[Table]:
    """One table from the parts: periods follow one another, and any other key parts the series.

    Parts whose own headers say more than their columns' names stay tables of their own.
    """
    tables, keys = [table for table, _ in parts], [own for _, own in parts]
    series = _series_names(keys)
    if not parts or any(t.declared != Declared() or t.preamble or t.sheet for t in tables):
        return [_of_series(table, own) for table, own in zip(tables, series, strict=True)]
    log.table, labels = name, _labels(keys)
    named = [dict(zip(numbered(t.names), t.columns, strict=True)) for t in tables]
    units = {n: u for t in tables for n, u in zip(numbered(t.names), t.units, strict=False)}
    columns, lengths = stacking.stacked(named, name), [len(t.columns[0]) for t in tables]
    table = Table(name, list(columns), list(columns.values()), separator=tables[0].separator)
    undated = not stored_index.is_dated(table, options)
    for key, values in labels.items():
        asked = key in (options.time_column, *(options.name_columns or ()))
        code = values[0].isdecimal() and set(words_of(key)) <= NAMING | {"id"}
        constant = len(set(values)) == 1 and (code or kind_of(values[0]) is Kind.TEXT)
        if key not in columns and (asked or (undated if _is_period(key, values) else constant)):
            table.names.append(key)
            table.columns.append(stacking.repeated(values, lengths))
    if undated and table.names[0] == stored_index.ROW and stored_index.is_dated(table, options):
        log.left_out("not readings", ["the rows' numbers"])
        del table.names[0], table.columns[0]
    table.units = [units.get(column, "") for column in table.names]
    by = f", in folders by {' and '.join(labels)}" if labels else ""
    log.note(f"The files of {name}{by}{',' * bool(by)} were read as one table.")
    return [stacking.with_names(table, series, lengths)]
