"""Workers with another version are refused, and a cluster that falls apart costs only its jobs."""

import subprocess
import sys
from contextlib import ExitStack

import pytest
from distributed import LocalCluster

from rca_app.commands import cluster
from rca_app.commands.cli import main
from rca_app.commands.version import VERSION
from tests.app.commands.fragile import fragile
from tests.app.commands.running import GIVEN, ROOT, contents, wait_until


@pytest.fixture
def scheduler():
    with LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address=None) as running:
        yield running


@pytest.fixture
def join(scheduler):
    """Start a worker that nothing restarts, and return its address."""

    def joined(folder=ROOT):
        known = set(scheduler.scheduler.workers)
        flags = "--host 127.0.0.1 --dashboard-address 127.0.0.1:0 --no-nanny --nthreads 1"
        command = [
            sys.executable,
            "-m",
            "dask",
            "worker",
            scheduler.scheduler_address,
            *flags.split(),
        ]
        worker = stack.enter_context(subprocess.Popen(command, cwd=folder))
        stack.callback(worker.kill)
        wait_until(lambda: set(scheduler.scheduler.workers) - known)
        return (set(scheduler.scheduler.workers) - known).pop()

    with ExitStack() as stack:
        yield joined


def release(folder, version=None):
    """A folder that holds another Headwater. The earliest did not state their version."""
    (folder / "rca_app/commands").mkdir(parents=True)
    (folder / "rca_app/__init__.py").touch()
    if version:
        (folder / "rca_app/commands/version.py").write_text(f"VERSION = {version!r}")
    return folder


def test_each_worker_with_another_version_is_named(desk, tmp_path, scheduler, join, capsys):
    (tmp_path / "rca_app.py").write_text("raise ModuleNotFoundError(name='rca_app')")
    has = {
        join(release(tmp_path / "later", "99.0")): "Headwater 99.0",
        join(release(tmp_path / "earlier")): "an earlier Headwater",
        join(tmp_path): "no Headwater",
    }
    before = contents(desk)
    line = f"events {GIVEN} --output a.csv --scheduler {scheduler.scheduler_address}"
    assert main(line.split()) == 2
    said = capsys.readouterr().err
    for worker, words in has.items():
        assert f"the worker at {worker} has {words}" in said
    assert f"Install Headwater {VERSION} there" in said
    assert contents(desk) == before


def test_one_that_joins_later_is_left_out(tmp_path, scheduler, join, capsys):
    join()
    outcomes = cluster.on_cluster(abs, [-1, -2, -3, -4], scheduler.scheduler_address)
    first, late = next(outcomes), join(release(tmp_path, "99.0"))
    assert dict([first, *outcomes]) == {0: 1, 1: 2, 2: 3, 3: 4}
    assert capsys.readouterr().err.count(f"{late} has Headwater 99.0") == 1


def test_the_others_are_done_before_a_job_can_kill_the_last_worker(
    tmp_path, scheduler, join, monkeypatch
):
    monkeypatch.setattr(cluster, "RESTART", 0)
    join()
    join()
    jobs = [(tmp_path / name, 9 * (name == "a")) for name in "abcd"]
    outcomes = dict(cluster.on_cluster(fragile, jobs, scheduler.scheduler_address))
    assert "no other is left" in str(outcomes.pop(0))
    assert outcomes == {1: "b", 2: "c", 3: "d"}


def test_what_was_done_outlives_the_scheduler(scheduler, join, monkeypatch):
    monkeypatch.setattr(cluster, "PATIENCE", 3)
    join()
    outcomes = cluster.on_cluster(abs, [-1, -2, -3], scheduler.scheduler_address)
    assert next(outcomes) == (0, 1)
    scheduler.close()
    assert {place: str(error) for place, error in outcomes} == dict.fromkeys(
        [1, 2], cluster.DROPPED
    )
