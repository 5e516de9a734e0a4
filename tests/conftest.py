"""Fixtures for every test."""

from pathlib import Path

import pytest

SHARED = Path(__file__).resolve().parents[2] / "shared" / "data"


@pytest.fixture(scope="session")
def shared():
    """The folder of real data sets, which their licences keep out of the repository."""
    if not SHARED.is_dir():
        pytest.skip("needs the real data sets in ../shared/data")
    return SHARED


@pytest.fixture(autouse=True)
def headwater_home(tmp_path_factory, monkeypatch):
    """Keep tests away from the user's own saved work."""
    home = tmp_path_factory.mktemp("headwater-home")
    monkeypatch.setenv("HEADWATER_HOME", str(home))
    return home
