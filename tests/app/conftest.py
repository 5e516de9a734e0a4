"""Fixtures for the application's tests."""

from dataclasses import replace
from datetime import UTC, datetime

import pytest

from rca_app.work.reviews import Review
from tests.app.pages import workspace_of
from tests.systems import CHAIN, simulate


@pytest.fixture
def faulty():
    """A workspace with a wrong reading in training, and a verdict that says so."""
    frame, graph = simulate(CHAIN, rows=400)
    day = frame.index[50]
    frame.loc[day, "b"] += 9
    review = Review(
        day, day, day, "b", ("b", "c"), "sensor fault", "=1+1", "", "", datetime.now(UTC)
    )
    return replace(workspace_of(frame, graph), reviews=(review,))
