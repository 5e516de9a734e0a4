"""The steps of reading, in order."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import islice
from typing import Any

from rca_core.aliases import set_aliases
from rca_core.errors import AmbiguityError, RcaError, listed, suggest
from rca_core.io.dataset import Dataset, Doubt
from rca_core.io.series import clocks, plausibility, rates, zones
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

MOST_TRIALS = 3
"""How many other readings are tried for a result that looks wrong. Each takes as long again."""


def read(sources: Sequence[Any], options: Options) -> Dataset:
    """Read every table of every file, and join their series."""
    check_zone(options)
    log = Log()
    empty: list[NoTableError] = []
    tables = tables_of(unpacked(sources), options, log, empty)
    data = _dataset(tables, empty, options, log)
    for pattern in options.rates:
        if not rates.matching([pattern], list(data.frame)):
            raise RcaError(
                f"There is no series '{pattern}' to read as a rate. {suggest(pattern, data.frame)}"
            )
    if all(doubt.offer for doubt in data.doubts):
        return data
    checks = _findings(data)
    doubts = (
        _with_offer(doubt, checks[doubt.note], tables, options) if doubt.note in checks else doubt
        for doubt in data.doubts
    )
    return replace(data, doubts=tuple(doubts))


def _findings(data: Dataset) -> dict[str, plausibility.Check]:
    return plausibility.findings(data.frame, data.found.get("columns", ()))


def _with_offer(
    doubt: Doubt, check: plausibility.Check, tables: list[Table], options: Options
) -> Doubt:
    """The doubt, offering the first other reading that works and passes every check."""
    for words, others in islice(plausibility.other_readings(check, tables, options), MOST_TRIALS):
        try:
            trial = _dataset(tables, [], replace(options, **others), Log())
        except RcaError:
            continue
        if not _findings(trial):
            return Doubt(doubt.note, words, others)
    return doubt


def _dataset(tables: list[Table], empty: list[NoTableError], options: Options, log: Log) -> Dataset:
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
    return Dataset(frame, notes, units, seen, parts_of(records), tuple(log.doubts))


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
