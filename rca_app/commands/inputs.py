"""Reading a command's files and dates."""

import re
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import fields, replace
from pathlib import Path

import networkx as nx
import pandas as pd

import rca_core as rca
from rca_app.commands.reading_flags import flag_for
from rca_core.errors import AmbiguityError
from rca_core.io import limits, tidy
from rca_core.io.graphs.formats import parse_graph
from rca_core.io.series.options import Options


def reading_options(options: Namespace) -> Options:
    return Options(**{field.name: getattr(options, field.name) for field in fields(Options)})


@contextmanager
def questions_as_flags() -> Iterator[None]:
    """Turn a question from the reader into an error that names the flag for each answer."""
    try:
        yield
    except AmbiguityError as doubt:
        flags = (flag_for(doubt.option, value) for value in doubt.choices.values())
        raise rca.RcaError(f"{doubt.question} Pass {' or '.join(flags)}") from doubt


def read_series(options: Namespace, *files: Path) -> rca.Dataset:
    """Some files, or else the command's own, as one record."""
    with questions_as_flags():
        data = rca.read_series(*(files or options.files), **vars(reading_options(options)))
    if options.keep:
        data = tidy.keep_matching(data, options.keep)
    return offers_as_flags(tidy.resample(data, options.resample) if options.resample else data)


def offers_as_flags(data: rca.Dataset) -> rca.Dataset:
    """The data, with the flags that take up each offer added to its note."""
    flags = {
        doubt.note: f" {doubt.offer}: {' '.join(flag_for(*pair) for pair in doubt.options.items())}"
        for doubt in data.doubts
        if doubt.offer
    }
    return replace(data, notes=tuple(note + flags.get(note, "") for note in data.notes))


def read_graph(options: Namespace, frame: pd.DataFrame) -> nx.DiGraph:
    """The graph, with its nodes named as the frame's series. Cycles are left to the fit."""
    with questions_as_flags():
        return parse_graph(
            options.graph,
            reverse=options.reverse,
            directed=options.directed,
            columns=frame,
            most_bytes=limits.MOST_BYTES,
        )


def time_bound(index: pd.Index, text: str, flag: str) -> str | int:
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
