"""A job runs once for all who want it, and stops when nobody does."""

import threading

import pytest

from rca_app.results.background import Job
from rca_core import RcaError

HANG = 30


class Tab:
    """An owner of claims."""


def started(job, *owners):
    for owner in owners:
        job.claim(owner)
    job.start()
    return job


def test_two_owners_share_one_run_and_one_of_them_may_leave():
    runs, go, first, second = [], threading.Event(), Tab(), Tab()

    def work(progress):
        runs.append(1)
        go.wait(HANG)
        progress(0.5)
        return "found"

    job = started(started(Job("search", work), first), second)
    job.release(first)
    go.set()
    assert job.wait(HANG)
    assert (job.result(), runs) == ("found", [1])


def test_work_that_nobody_wants_stops_and_starts_afresh_when_wanted():
    steps, tab = [], Tab()
    inside, go, left = threading.Event(), threading.Event(), threading.Event()

    def work(progress):
        try:
            steps.append("begun")
            inside.set()
            go.wait(HANG)
            progress(0.5)
            steps.append("finished")
        finally:
            left.set()

    job = started(Job("search", work), tab)
    assert inside.wait(HANG)
    job.release(tab)
    go.set()
    assert left.wait(HANG)
    assert (steps, job.wait(0)) == (["begun"], False)
    assert started(job, tab).wait(HANG)
    assert steps == ["begun", "begun", "finished"]


def test_a_job_fails_with_the_one_that_it_waits_for():
    def refuse(_):
        raise RcaError("Too few rows.")

    tab, ran = Tab(), []
    first = Job("faults", refuse)
    first.claim(tab)
    second = started(Job("events", ran.append, first), tab)
    assert second.wait(HANG)
    with pytest.raises(RcaError, match="Too few rows"):
        second.result()
    assert not ran
