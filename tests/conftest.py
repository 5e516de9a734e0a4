"""Fixtures for every test."""

from pathlib import Path

import pytest

import rca_core as rca

NO_SERVICE = "unset://"  # so that no test can reach the real Environment Agency
SHARED = Path(__file__).resolve().parents[2] / "shared" / "data"


@pytest.fixture(scope="session")
def shared():
    """The folder of real data sets, which their licences keep out of the repository."""
    if not SHARED.is_dir():
        pytest.skip("needs the real data sets in ../shared/data")
    return SHARED


@pytest.fixture(autouse=True)
def headwater_home(tmp_path_factory, monkeypatch):
    """Keep tests away from the user's own saved work, and from outside services."""
    home = tmp_path_factory.mktemp("headwater-home")
    monkeypatch.setenv("HEADWATER_HOME", str(home))
    monkeypatch.setenv("HEADWATER_EA_URL", NO_SERVICE)
    return home


@pytest.fixture(scope="session")
def ribble(shared):
    """The paper's river: its flows and its graph."""
    return _river(shared / "ribble")


@pytest.fixture(scope="session")
def danube(shared):
    """The 31-gauge network: its flows and its graph."""
    return _river(shared / "danube")


def _river(folder):
    return rca.read_series(folder / "flows.csv").frame, rca.read_graph(folder / "edges.csv")
