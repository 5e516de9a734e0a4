"""Showing that slow work is under way."""

from collections.abc import Iterator
from contextlib import contextmanager
from time import monotonic

import streamlit as st

from rca_app.text import md
from rca_core.arrays import Progress


@contextmanager
def progress_bar(label: str) -> Iterator[Progress]:
    """A bar that appears once work has taken a moment. Any click interrupts the work."""
    slot, due = st.empty(), monotonic() + 0.3

    def report(share: float) -> None:
        nonlocal due
        if monotonic() > due:
            slot.progress(min(max(share, 0.0), 1.0), md(label))
            due = monotonic() + 0.15

    try:
        yield report
    finally:
        slot.empty()
