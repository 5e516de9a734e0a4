"""Which series a set of files holds, and reading only some of them.

Whatever depends on the whole set (names, the order of dates, the zone) is settled once, in the
catalogue, so that a series is the same whichever others are read with it.
"""

from collections import Counter
from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import combinations
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from rca_core.aliases import set_aliases
from rca_core.errors import RcaError, listed, suggest
from rca_core.io.dataset import Dataset
from rca_core.io.series import clocks, reader
from rca_core.io.series.block import Block
from rca_core.io.series.join import check_dated, join
from rca_core.io.series.json_files import parsing
from rca_core.io.series.naming import aliases_for, names_of
from rca_core.io.series.options import Log, Options
from rca_core.io.series.records import one_or_two, possible_records, ran_side_by_side, records_of
from rca_core.io.series.table import NoTableError, Table
from rca_core.io.series.wide import Wide, survey
from rca_core.io.sources import unpacked

COMPARED = 3
"""How many of the series that wide files share are read to tell whether they ran side by side.
Two stations differ in nearly all, and reading all would defeat the catalogue."""


class CatalogueEntry(NamedTuple):
    """A series: its record, its name in the files, and the source and table of each part."""

    record: int
    column: str
    parts: tuple[tuple[int, int], ...]
    aliases: Collection[str]


@dataclass(frozen=True)
class Catalogue:
    """Where each series is. It holds no readings, so it is small enough to send to a worker."""

    sources: dict[int, Any]
    layouts: dict[int, Wide]
    entries: dict[str, CatalogueEntry]
    problems: dict[str, RcaError]
    """Why a file could not be read, by its name."""
    options: Options
    orders: frozenset[str]
    utc: bool
    by_date: bool

    @property
    def files(self) -> dict[str, tuple[Any, ...]]:
        """The sources that hold each series."""
        return {
            name: tuple(self.sources[i] for i in dict.fromkeys(i for i, _ in entry.parts))
            for name, entry in self.entries.items()
        }

    @property
    def outline(self) -> pd.DataFrame:
        """A frame with no rows, which has the name and the aliases of every series."""
        frame = pd.DataFrame(columns=list(self.entries))
        set_aliases(frame, {name: entry.aliases for name, entry in self.entries.items()})
        return frame

    def only(self, names: Collection[str]) -> "Catalogue":
        """The part of it that these series need."""
        wanted = set(names)
        entries = {name: entry for name, entry in self.entries.items() if name in wanted}
        columns: dict[int, set[str]] = {}
        for entry in entries.values():
            for source, _ in entry.parts:
                columns.setdefault(source, set()).add(entry.column)
        return replace(
            self,
            sources={i: self.sources[i] for i in sorted(columns)},
            layouts={i: wide.only(columns[i]) for i, wide in self.layouts.items() if i in columns},
            entries=entries,
        )


def catalogue(sources: Sequence[Any], options: Options | None = None) -> Catalogue:
    """List the series: a plain wide table's from its top, and any other's by reading it."""
    options, log = options or Options(), Log()
    reader.check_zone(options)
    layouts, problems, tables = {}, {}, {}
    for i, source in enumerate(sources):
        # Whether "side by side" parts two files depends on their readings.
        narrow = len(sources) == 1 or options.join != "side by side"
        if narrow and not _is_json(source) and (found := survey(source, options)):
            layouts[i], times = found
            one = layouts[i].only(list(layouts[i].series)[:1])
            tables[i, 0] = one.table_of([*times, pa.array(np.zeros(len(times[0])))])
            continue
        try:
            tables |= {(i, j): t for j, t in enumerate(_whole(source, options, log))}
        except RcaError as problem:
            problems[Path(str(getattr(source, "name", source))).name] = problem
    blocks = {}
    outcomes = reader.blocks_of(list(tables.values()), options, log, limited=False)
    for (place, table), outcome in zip(tables.items(), outcomes, strict=True):
        if isinstance(outcome, Block):
            wide = layouts.get(place[0])
            blocks[place] = _spread(outcome, wide, {}) if wide else outcome
        elif not isinstance(outcome, NoTableError):
            problems[table.source] = outcome
    blocks |= _with_samples(blocks, layouts, options, log)
    utc = clocks.needs_utc(list(blocks.values()))
    placed = clocks.on_one_clock(list(blocks.values()), utc, log)
    entries, by_date = _entries(placed, list(blocks), options)
    orders = frozenset(log.orders)
    return Catalogue(
        dict(enumerate(sources)), layouts, entries, problems, options, orders, utc, by_date
    )


def _is_json(source: Any) -> bool:
    """Whether a path holds JSON, which with a row a line would pass for a wide table."""
    with suppress(OSError, TypeError, ValueError):
        if Path(source).is_file():
            with Path(source).open(encoding="utf-8-sig", errors="replace") as stream:
                return bool(parsing.START.match(stream.read(2**12)))
    return False


def _whole(source: Any, options: Options, log: Log) -> list[Table]:
    empty: list[NoTableError] = []
    tables = reader.tables_of(unpacked([source]), options, log, empty)
    if empty and not tables:
        raise empty[0]
    return tables


def _spread(block: Block, wide: Wide, real: dict[str, pd.Series]) -> Block:
    """A block with every series of the file: the `real` ones, and a stand-in for each other.

    A stand-in is infinite, so that it has times but is never compared with a reading.
    """
    series = dict.fromkeys(wide.series, pd.Series(np.inf, block.index)) | real
    return replace(block, series=series, units={n: unit for n, (_, unit) in wide.series.items()})


def _with_samples(
    blocks: dict[tuple[int, int], Block], layouts: dict[int, Wide], options: Options, log: Log
) -> dict[tuple[int, int], Block]:
    """The wide files that may continue another, with all their times and some real series."""
    place_of = {id(block): place for place, block in blocks.items()}
    sampled = {}
    for record in possible_records(list(blocks.values())):
        uses = Counter(name for block in record for name in block.series)
        for block in record if len(record) > 1 else ():
            place = place_of[id(block)]
            if wide := layouts.get(place[0]):
                shared = sorted(name for name in wide.series if uses[name] > 1)
                table = wide.only(shared[:COMPARED]).table()
                for read in reader.blocks_of([table] if table else [], options, log):
                    if isinstance(read, Block):
                        sampled[place] = _spread(read, wide, read.series)
    return sampled


def _entries(
    blocks: list[Block], places: list[tuple[int, int]], options: Options
) -> tuple[dict[str, CatalogueEntry], bool]:
    place_of = {id(block): place for block, place in zip(blocks, places, strict=True)}
    records = records_of(blocks, options, Log())
    entries, tops, tidied = {}, {}, dict[int, pd.Series]()
    final = names_of(records)
    aliases = aliases_for(records, final)
    for number, (record, names) in enumerate(zip(records, final, strict=True)):
        for column, name in names.items():
            # Rows without times are numbered on from those of every table before them.
            holders = [block for block in record if column in block.series or not block.timed]
            parts = tuple(place_of[id(block)] for block in holders)
            entries[name] = CatalogueEntry(number, column, parts, aliases.get(name, ()))
            if holders[0].dated:
                values = holders[0].series[column]
                if id(values) not in tidied:
                    tidied[id(values)] = values[~values.index.duplicated()].sort_index()
                tops[name] = tidied[id(values)]
    return entries, bool(tops) and clocks.go_by_date(tops, clocks.steps_of(tops))


def read_named(whole: Catalogue, names: Collection[str]) -> Dataset:
    """These series as a whole read gives them, on the times of the tables that hold them."""
    if missing := [name for name in names if name not in whole.entries]:
        unread = f" It may be in {listed(whole.problems, 3)}, which could not be read."
        raise RcaError(
            f"The files have no series '{missing[0]}'. {suggest(missing[0], whole.entries)}".strip()
            + unread * bool(whole.problems)
        )
    if not names:
        raise RcaError("No series was asked for. Name at least one.")
    part, log = whole.only(names), Log(orders=set(whole.orders))
    blocks = _blocks(part, log)
    check_dated(list(blocks.values()))
    placed = clocks.on_one_clock(list(blocks.values()), part.utc, log)
    blocks = dict(zip(blocks, placed, strict=True))
    renamed: dict[int, dict[str, str]] = {}
    places: dict[int, set[tuple[int, int]]] = {}
    for name, entry in part.entries.items():
        holders = [blocks[place] for place in entry.parts if place in blocks]
        if not any(entry.column in block.series for block in holders):
            files = listed(Path(str(getattr(f, "name", f))).name for f in part.files[name])
            raise RcaError(f"'{entry.column}' of {files} holds no numbers. Check that column.")
        renamed.setdefault(entry.record, {})[entry.column] = name
        places.setdefault(entry.record, set()).update(blocks.keys() & entry.parts)
    records = [
        [kept for place in sorted(places[number]) if (kept := _with(blocks[place], own)).series]
        for number, own in renamed.items()
    ]
    for record in records if part.options.join is None else ():
        _check_successive(record, part.options)
    frame, units = join(records, list(renamed.values()), part.options, log, part.by_date)
    notes = reader.sentences(log, len({b.source for b in placed}))
    return Dataset(frame, notes, units, doubts=tuple(log.doubts))


def _check_successive(record: list[Block], options: Options) -> None:
    """Refuse tables that the catalogue joined, if its sample missed that they ran side by side."""
    for a, b in combinations(record, 2):
        if ran_side_by_side(a, b, options):
            raise one_or_two(a, b)


def _blocks(part: Catalogue, log: Log) -> dict[tuple[int, int], Block]:
    needed = {place for entry in part.entries.values() for place in entry.parts}
    tables: dict[tuple[int, int], Table] = {}
    for i, source in part.sources.items():
        narrow = part.layouts[i].table() if i in part.layouts else None
        found = [narrow] if narrow else _whole(source, part.options, log)
        tables |= {(i, j): table for j, table in enumerate(found) if (i, j) in needed}
    outcomes = reader.blocks_of(list(tables.values()), part.options, log, limited=False)
    for outcome in outcomes:
        if isinstance(outcome, RcaError) and not isinstance(outcome, NoTableError):
            raise outcome
    return {p: b for p, b in zip(tables, outcomes, strict=True) if isinstance(b, Block)}


def _with(block: Block, names: Collection[str]) -> Block:
    """Only these series, except that a table without times needs one to count its rows by."""
    kept = {name: values for name, values in block.series.items() if name in names}
    return replace(block, series=kept) if kept or block.timed else block
