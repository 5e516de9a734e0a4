"""Reading a graph from text, as if it were a file."""

import io
from pathlib import Path

from rca_core import read_graph

FORMS = Path(__file__).parent / "forms"
"""Invented files, each in the form of real ones."""
RIVER = [(101, 103), (102, 103), (103, 106), (104, 105), (105, 106), (106, 109), (107, 108),
         (108, 109), (109, 110)]  # fmt: skip


def read(text, encoding="utf-8", **options):
    return read_graph(io.BytesIO(text.encode(encoding)), **options)


def edges(graph):
    """Such as "a>c b>c"."""
    return " ".join(sorted(f"{source}>{target}" for source, target in graph.edges))


def river(prefix=""):
    return {(f"{prefix}{source}", f"{prefix}{target}") for source, target in RIVER}


def notes(graph):
    return " ".join(graph.graph["notes"])
