"""The steps of reading, in order."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from rca_core.errors import AmbiguityError, RcaError, listed
from rca_core.io.dataset import Dataset
from rca_core.io.series import delimited, workbooks
from rca_core.io.series.extract import Block, extract
from rca_core.io.series.join import join
from rca_core.io.series.options import Log, Options
from rca_core.io.series.shapes import side_by_side
from rca_core.io.series.table import NoTableError, Table
from rca_core.io.sources import File, is_zip, unpacked


def read(sources: Sequence[Any], options: Options) -> Dataset:
    """Read every table of every file, and join their series."""
    log = Log()
    files = list(unpacked(sources))
    failures: list[NoTableError] = []
    tables = [table for file in files for table in _tables(file, options, log, failures)]
    tables = [part for table in tables for part in side_by_side(table, options, log)]
    blocks = _blocks(tables, options, log, failures)
    if not blocks:
        raise failures[0] if failures else RcaError("There is no table to read. Check the files.")
    log.table = ""
    if failures:
        log.note(f"Skipped, as they hold no readings: {listed((f.source for f in failures), 4)}.")
    frame, units = join(blocks, options, log)
    found = {kind: tuple(names) for kind, names in log.found.items()}
    return Dataset(frame, _sentences(log, len(tables)), units, found)


def _tables(
    file: File, options: Options, log: Log, failures: list[NoTableError]
) -> Iterator[Table]:
    log.table = file.name
    try:
        if file.content.startswith(b"PAR1"):
            yield workbooks.parquet_table(file)
        elif is_zip(file) or file.content.startswith(workbooks.OLD_EXCEL):
            yield from workbooks.excel_tables(file, options, log)
        else:
            yield from delimited.text_tables(file, options, log)
    except NoTableError as failure:
        failures.append(failure)


def _blocks(
    tables: list[Table], options: Options, log: Log, failures: list[NoTableError]
) -> list[Block]:
    """Each table's series. One table whose dates settle day and month settles them for all."""
    blocks: dict[int, Block] = {}
    undecided: dict[int, AmbiguityError] = {}
    for i, table in enumerate(tables):
        log.table = table.source
        try:
            blocks[i] = extract(table, options, log)
        except NoTableError as failure:
            failures.append(failure)
        except AmbiguityError as doubt:
            undecided[i] = doubt
    for i, question in undecided.items():
        if question.option != "dayfirst" or len(log.dayfirst) != 1:
            raise question
        log.table = tables[i].source
        blocks[i] = extract(tables[i], replace(options, dayfirst=min(log.dayfirst)), log)
    return [blocks[i] for i in sorted(blocks)]


def _sentences(log: Log, tables: int) -> tuple[str, ...]:
    """The notes, each naming its tables unless it holds for all of them."""
    sentences = []
    for note, about in log.notes.items():
        sources = [source for source in dict.fromkeys(about) if source]
        sentences.append(f"{listed(sources, 3)}: {note}" if 0 < len(sources) < tables else note)
    return tuple(sentences)
