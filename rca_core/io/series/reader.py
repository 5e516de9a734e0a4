"""The steps of reading, in order."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from rca_core.aliases import set_aliases
from rca_core.errors import AmbiguityError, RcaError, listed
from rca_core.io.dataset import Dataset
from rca_core.io.series import clocks, zones
from rca_core.io.series.block import Block
from rca_core.io.series.date_order import ANSWERS, SingleDayError
from rca_core.io.series.extract import extract
from rca_core.io.series.join import check_dated, join, parts_of
from rca_core.io.series.naming import aliases_for, names_of
from rca_core.io.series.opening import tables_of
from rca_core.io.series.options import Log, Options
from rca_core.io.series.records import records_of
from rca_core.io.series.table import NoTableError, Table
from rca_core.io.sources import unpacked


def read(sources: Sequence[Any], options: Options) -> Dataset:
    """Read every table of every file, and join their series."""
    check_zone(options)
    log = Log()
    empty: list[NoTableError] = []
    tables = tables_of(unpacked(sources), options, log, empty)
    blocks = []
    for found in blocks_of(tables, options, log):
        if isinstance(found, NoTableError):
            empty.append(found)
        elif isinstance(found, RcaError):
            raise found
        else:
            blocks.append(found)
    if not blocks:
        raise empty[0] if empty else RcaError("There is no table to read. Check the files.")
    check_dated(blocks)
    records = records_of(clocks.on_one_clock(blocks, clocks.needs_utc(blocks), log), options, log)
    if empty:
        log.note(f"Skipped, as they hold no readings: {listed((f.source for f in empty), 4)}.")
    names = names_of(records)
    frame, units = join(records, names, options, log)
    set_aliases(frame, aliases_for(records, names))
    seen = {kind: tuple(found) for kind, found in log.found.items()}
    notes = sentences(log, len({table.source for table in tables}))
    return Dataset(frame, notes, units, seen, parts_of(records))


def check_zone(options: Options) -> None:
    """Refuse a time zone that is not known."""
    if options.timezone is not None and not zones.zone_of(options.timezone):
        raise RcaError(
            f"'{options.timezone}' is not a known time zone. Write it like UTC+1, or like "
            "Europe/London for a clock that changes in summer."
        )


def blocks_of(
    tables: list[Table], options: Options, log: Log, *, limited: bool = True
) -> list[Block | RcaError]:
    """Each table's series, or why it has none. Dates that one table settles hold for all."""

    def attempt(table: Table, **answers: Any) -> Block | RcaError:
        log.table = table.source
        try:
            return extract(table, replace(options, **answers), log, limited=limited)
        except RcaError as error:
            return error

    outcomes = [attempt(table) for table in tables]
    settled = set(log.orders)
    for i, table in enumerate(tables):
        usual = settled != {"ymd"} and (settled or not table.declared.any_order)
        if isinstance(outcomes[i], SingleDayError) and usual:
            outcomes[i] = attempt(table, yearfirst=False)
    settled = set(log.orders)
    for i, doubt in enumerate(outcomes):
        about_dates = isinstance(doubt, AmbiguityError) and doubt.option in ANSWERS["dmy"]
        if about_dates and len(settled) == 1:
            outcomes[i] = attempt(tables[i], **ANSWERS[min(settled)])
    return outcomes


def sentences(log: Log, tables: int) -> tuple[str, ...]:
    """The notes, each naming its tables unless it holds for all of them."""
    sentences = []
    for note, about in log.notes.items():
        sources = [source for source in dict.fromkeys(about) if source]
        sentences.append(f"{listed(sources, 3)}: {note}" if 0 < len(sources) < tables else note)
    return tuple(sentences)
