"""A job that kills its worker fails alone, here or on a cluster."""

import pandas as pd
import pytest
from distributed import LocalCluster

from rca_app.commands import events
from rca_app.commands.cli import main
from rca_app.commands.cluster import on_cluster
from rca_app.commands.workers import on_this_machine
from tests.app.commands.fragile import fatal_first_basin, fragile, raising
from tests.app.commands.running import GIVEN


@pytest.fixture(scope="module")
def cluster():
    """One worker with two threads, so that a job has a neighbour when it kills the worker."""
    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 2}
    with LocalCluster(n_workers=1, **options) as running:
        yield running.scheduler_address


@pytest.mark.parametrize("remote", [False, True])
def test_a_killed_worker_loses_nothing(tmp_path, cluster, remote):
    jobs = [(tmp_path / name, deaths) for name, deaths in zip("abcd", (0, 1, 0, 0), strict=True)]
    outcomes = on_cluster(fragile, jobs, cluster) if remote else on_this_machine(fragile, jobs, 2)
    assert dict(outcomes) == dict(enumerate("abcd"))


@pytest.mark.parametrize("remote", [False, True])
def test_a_basin_that_always_kills_its_worker_fails_alone(
    desk, cluster, monkeypatch, capsys, remote
):
    monkeypatch.setattr(events, "scan_beside_others", fatal_first_basin)
    where = f"--scheduler {cluster}" if remote else "--workers 2"
    assert main(f"events {GIVEN} {where} --cleaned c.csv".split()) == 3
    assert "Basin of c1 failed. Its worker died each time" in capsys.readouterr().err
    assert {name[1] for name in pd.read_csv("c.csv", index_col=0)} == {"2", "3"}


def test_any_error_is_the_jobs_own():
    outcomes = dict(on_this_machine(raising, [MemoryError(), KeyError("x")], 1))
    assert "out of memory. Use fewer workers" in str(outcomes[0])
    assert str(outcomes[1]) == "Unexpected error: KeyError('x')"
