"""`headwater events`: the events, faults and cleaned record of every basin in a graph."""

from argparse import Namespace
from collections.abc import Mapping
from contextlib import closing
from pathlib import Path

import pandas as pd

import rca_core as rca
from rca_app.commands import cluster, workers
from rca_app.commands.basins import (
    Basin,
    BasinResult,
    basins_of,
    rows_shown,
    scan,
    scan_beside_others,
)
from rca_app.commands.inputs import questions_as_flags, read_graph, reading_options
from rca_app.commands.jobs import Outcomes
from rca_app.commands.output import write
from rca_app.commands.remarks import say, show_progress
from rca_app.commands.workbook import workbook_for
from rca_app.results.cleaned import FLAGS, METHOD, METHODS, PARTS
from rca_core.errors import counted, listed
from rca_core.io import tidy
from rca_core.io.export import check_workbook, to_csv
from rca_core.io.series.catalogue import catalogue
from rca_core.threads import cores

SOME_FAILED = 3
"""The exit status when some basins were written and others were not."""


def run(options: Namespace) -> int:
    """Scan every basin, write what was found, and return the exit status."""
    basins, scans, failed = _basins(options), {}, []
    if basins and _is_workbook(options.cleaned):  # before the scan, and not after it
        series = sum(len(basin.columns) for basin in basins)
        check_workbook(rows_shown(basins[0]), 1 + (len(PARTS) + 1) * series)
    with closing(_outcomes(basins, options)) as outcomes:
        for done, (place, outcome) in enumerate(outcomes, 1):
            name = basins[place].name
            heading = f"[{done}/{len(basins)}] Basin of {name}"
            if isinstance(outcome, BasinResult):
                scans[name] = outcome
                found = counted(len(outcome.events), "event"), counted(len(outcome.faults), "fault")
                say(f"{heading}: {listed(found)}.", *(f"  {note}" for note in outcome.notes))
            else:
                failed.append(name)
                say(f"{heading} failed. {outcome}")
    if not scans:
        raise rca.RcaError("No basin could be scanned, so nothing was written.")
    _write(dict(sorted(scans.items())), options)
    if failed:
        say(
            f"headwater: {len(failed):,} of {len(basins):,} basins failed, and are missing from "
            f"the output: {listed(sorted(failed), 50)}."
        )
    return SOME_FAILED if failed else 0


def _basins(options: Namespace) -> list[Basin]:
    with questions_as_flags():
        files = catalogue([path.absolute() for path in options.files], reading_options(options))
        if not files.files:
            raise next(iter(files.problems.values()))
    for problem in files.problems.values():
        say(f"Left out: {problem}")
    outline, names = files.outline, list(files.files)
    if options.keep:
        outline = tidy.keep_matching(rca.Dataset(outline), options.keep).frame
        names = [name for name in names if options.keep in name]
    columns = dict(zip(outline, names, strict=True))
    graph = read_graph(options, outline)
    for note in graph.graph.get("notes", ()):
        say(note)
    return basins_of(graph, columns, files, options)


def _outcomes(basins: list[Basin], options: Namespace) -> Outcomes[BasinResult]:
    if options.scheduler:
        yield from cluster.on_cluster(scan_beside_others, basins, options.scheduler)
    elif len(basins) == 1:
        yield 0, scan(basins[0], show_progress)
    else:
        count = min(options.workers or cores(), len(basins))
        yield from workers.on_this_machine(scan_beside_others, basins, count)


def _write(scans: Mapping[str, BasinResult], options: Namespace) -> None:
    events = _together({name: found.events for name, found in scans.items()}, "importance")
    faults = _together({name: found.faults for name, found in scans.items()}, "evidence")
    outputs = [(options.output, {"Events": events})]
    if options.faults:
        outputs.append((options.faults, {"Faults": faults}))
    if options.cleaned:
        flags = pd.DataFrame(FLAGS.items(), columns=["Flag", "Meaning"])
        sheets = {"Readings": _readings(scans), "Faults": faults, "Flags": flags}
        sheets["Methods"] = pd.DataFrame(METHODS.items(), columns=["Method", "Meaning"])
        outputs.append((options.cleaned, sheets))
    write([(path, _as_file(path, sheets)) for path, sheets in outputs])
    if options.faults or options.cleaned:
        say("Nothing was reviewed: every fault and correction is the program's own.")


def _together(tables: Mapping[str, pd.DataFrame], order: str) -> pd.DataFrame:
    named = [table.assign(basin=name) for name, table in tables.items()]
    whole = pd.concat([table for table in named if len(table)] or named[:1], ignore_index=True)
    return whole.sort_values(order, ascending=False, kind="stable")


def _readings(scans: Mapping[str, BasinResult]) -> pd.DataFrame:
    tables = [found.cleaned for found in scans.values() if found.cleaned is not None]
    if len({table.index.dtype.kind for table in tables}) > 1:
        raise rca.RcaError(
            "Some basins have times and others row numbers, so --cleaned cannot put them in one "
            "file. Run them apart."
        )
    whole = pd.concat(tables, axis=1, sort=True)
    last = whole.columns.str.endswith(f" {METHOD}")  # as in one basin's record
    return whole.iloc[:, last.argsort(kind="stable")].reset_index(allow_duplicates=True)


def _as_file(path: Path | None, sheets: Mapping[str, pd.DataFrame]) -> bytes:
    """A workbook if the name asks for one, and otherwise the first table as CSV."""
    if path and _is_workbook(path):
        return workbook_for(path, sheets)
    return to_csv(next(iter(sheets.values())))


def _is_workbook(path: Path | None) -> bool:
    return path is not None and path.suffix.lower() == ".xlsx"
