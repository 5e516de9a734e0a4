"""What the commands do without a browser. Results go to the output, remarks to standard error."""

import re
import sys
from argparse import Namespace
from dataclasses import fields
from pathlib import Path

import pandas as pd

import rca_core as rca
from rca_app import tables
from rca_core.errors import AmbiguityError
from rca_core.io import tidy
from rca_core.io.export import to_csv
from rca_core.io.series.options import Options


def analyze(options: Namespace) -> None:
    """Write every row's scores, and its contributions to the target."""
    data = _read_series(options)
    frame = data.frame
    until = _time(frame.index, options.train_until, "--train-until")
    shown = slice(options.start and _time(frame.index, options.start, "--start"), None)
    graph = rca.read_graph(options.graph, reverse=options.reverse, columns=frame.columns)
    model = rca.fit(
        frame.loc[:until],
        graph,
        options.method,
        mechanism=options.mechanism,
        noise=options.noise,
        shared_drivers=options.shared_drivers,
    )
    for note in (*data.notes, *graph.graph.get("notes", ()), *model.notes):
        print(note, file=sys.stderr)
    result = model.attribute(frame, options.target, shown, options.tail, progress=_show_progress)
    parts = [tables.all_scores(model.score(frame).rows(shown)), tables.all_contributions(result)]
    _write(to_csv(pd.concat(parts, axis=1)), options.output)


def report(options: Namespace) -> None:
    """Write the report of a project file."""
    from rca_app import project
    from rca_app.report import build_report

    workspace = project.load(options.project)
    if options.output.exists() and options.output.samefile(options.project):
        raise rca.RcaError("The report would overwrite the project. Choose another --output.")
    _write(build_report(workspace, progress=_show_progress).encode(), options.output)


def _read_series(options: Namespace) -> rca.Dataset:
    try:
        data = rca.read_series(
            *options.files, **{f.name: getattr(options, f.name) for f in fields(Options)}
        )
    except AmbiguityError as doubt:
        flags = (
            "--dayfirst or --monthfirst"
            if doubt.option == "dayfirst"
            else "--decimal . or --decimal ,"
        )
        raise rca.RcaError(f"{doubt.question} Pass {flags}") from doubt
    if options.keep:
        data = tidy.keep_matching(data, options.keep)
    return tidy.resample(data, options.resample) if options.resample else data


def _time(index: pd.Index, text: str, flag: str) -> str | int:
    """A flag's value as a bound for `.loc`. Dates must be year first: others are ambiguous."""
    if not isinstance(index, pd.DatetimeIndex):
        if not text.isdecimal():
            raise rca.RcaError(f"The data has no times, so {flag} must be a row number.")
        return int(text)
    try:
        if re.match(r"\d{4}(-|$)", text):
            index.slice_indexer(text, None)
            return text
    except (TypeError, ValueError, KeyError):
        pass
    raise rca.RcaError(f"{flag} '{text}' is not a date. Write it like 2018-12-31.")


def _show_progress(share: float) -> None:
    if sys.stderr.isatty():
        print(f"{share:4.0%}", end="\r", file=sys.stderr)


def _write(content: bytes, path: Path | None) -> None:
    if path is None:
        sys.stdout.buffer.write(content)
        return
    try:
        path.write_bytes(content)
    except OSError as error:
        raise rca.RcaError(
            f"Could not write {path}: {error.strerror}. Choose another --output."
        ) from error
