"""`headwater events`: the events, faults and cleaned record of every basin in a graph."""

import os
import sys
from argparse import Namespace
from collections.abc import Mapping
from pathlib import Path

import pandas as pd

import rca_core as rca
from rca_app.commands import workers
from rca_app.commands.basins import Basin, Scan, basins_of, scan, scan_beside_others
from rca_app.commands.inputs import questions_as_flags, read_graph, reading_options
from rca_app.commands.output import show_progress, write
from rca_app.results.cleaned import FLAGS
from rca_core.errors import counted, listed
from rca_core.io import tidy
from rca_core.io.export import to_csv, to_excel
from rca_core.io.series.catalogue import catalogue
from rca_core.threads import cores

SOME_FAILED = 3
"""The exit status when some basins were written and others were not."""


def run(options: Namespace) -> int:
    """Scan every basin, write what was found, and return the exit status."""
    _check_outputs(options)
    basins, scans, failed = _basins(options), {}, []
    for done, (place, outcome) in enumerate(_outcomes(basins, options), 1):
        name = basins[place].name
        heading = f"[{done}/{len(basins)}] Basin of {name}"
        if isinstance(outcome, Scan):
            scans[name] = outcome
            counts = counted(len(outcome.events), "event"), counted(len(outcome.faults), "fault")
            _say(f"{heading}: {listed(counts)}.", *(f"  {note}" for note in outcome.notes))
        else:
            failed.append(name)
            known = isinstance(outcome, rca.RcaError)
            _say(f"{heading} failed. {outcome if known else f'Unexpected error: {outcome!r}'}")
    if not scans:
        raise rca.RcaError("No basin could be scanned, so nothing was written.")
    _write(dict(sorted(scans.items())), options)
    if failed:
        _say(
            f"headwater: {len(failed):,} of {len(basins):,} basins failed, and are missing from "
            f"the output: {listed(sorted(failed), 50)}."
        )
    return SOME_FAILED if failed else 0


def _say(*lines: str) -> None:
    print(*lines, sep="\n", file=sys.stderr, flush=True)


def _check_outputs(options: Namespace) -> None:
    """Before the work, which may be long."""
    taken = {path.resolve() for path in (*options.files, options.graph)}
    for flag in ("output", "faults", "cleaned"):
        if (path := getattr(options, flag)) is None:
            continue
        if path.resolve() in taken:
            raise rca.RcaError(f"--{flag} would overwrite {path}. Choose another name.")
        if path.is_dir() or not os.access(path if path.exists() else path.parent, os.W_OK):
            raise rca.RcaError(f"Cannot write {path}. Choose another --{flag}.")
        taken.add(path.resolve())


def _basins(options: Namespace) -> list[Basin]:
    with questions_as_flags():
        files = catalogue([path.absolute() for path in options.files], reading_options(options))
        if not files.files:
            raise next(iter(files.problems.values()))
    for problem in files.problems.values():
        _say(f"Left out: {problem}")
    names = list(files.files)
    columns = dict(zip(names, names, strict=True))
    if options.keep:
        kept = tidy.keep_matching(rca.Dataset(pd.DataFrame(columns=names)), options.keep).frame
        columns = dict(zip(kept, (name for name in names if options.keep in name), strict=True))
    graph = read_graph(options, list(columns))
    for note in graph.graph.get("notes", ()):
        _say(note)
    return basins_of(graph, columns, files, options)


def _outcomes(basins: list[Basin], options: Namespace) -> workers.Outcomes[Scan]:
    if options.scheduler:
        yield from workers.on_cluster(scan_beside_others, basins, options.scheduler)
    elif len(basins) == 1:
        yield 0, scan(basins[0], show_progress)
    else:
        count = min(options.workers or cores(), len(basins))
        yield from workers.on_this_machine(scan_beside_others, basins, count)


def _write(scans: Mapping[str, Scan], options: Namespace) -> None:
    events = _together({name: found.events for name, found in scans.items()}, "importance")
    faults = _together({name: found.faults for name, found in scans.items()}, "evidence")
    write(_as_file(options.output, {"Events": events}), options.output)
    if options.faults:
        write(_as_file(options.faults, {"Faults": faults}), options.faults)
    if options.cleaned:
        flags = pd.DataFrame(FLAGS.items(), columns=["Flag", "Meaning"])
        sheets = {"Readings": _readings(scans), "Faults": faults, "Flags": flags}
        write(_as_file(options.cleaned, sheets), options.cleaned)
    if options.faults or options.cleaned:
        _say("Nothing was reviewed: every fault and correction is the program's own.")


def _together(tables: Mapping[str, pd.DataFrame], order: str) -> pd.DataFrame:
    named = [table.assign(basin=name) for name, table in tables.items()]
    whole = pd.concat([table for table in named if len(table)] or named[:1], ignore_index=True)
    return whole.sort_values(order, ascending=False, kind="stable")


def _readings(scans: Mapping[str, Scan]) -> pd.DataFrame:
    tables = [found.cleaned for found in scans.values() if found.cleaned is not None]
    if len({table.index.dtype.kind for table in tables}) > 1:
        raise rca.RcaError(
            "Some basins have times and others row numbers, so --cleaned cannot put them in one "
            "file. Run them apart."
        )
    return pd.concat(tables, axis=1, sort=True).reset_index(allow_duplicates=True)


def _as_file(path: Path | None, sheets: Mapping[str, pd.DataFrame]) -> bytes:
    """A workbook if the name asks for one, and otherwise the first table as CSV."""
    if path and path.suffix.lower() == ".xlsx":
        return to_excel(sheets)
    return to_csv(next(iter(sheets.values())))
