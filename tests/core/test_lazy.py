import copy
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from rca_core.lazy import cached_property


class Job:
    def __init__(self, work):
        self.work = work

    @cached_property
    def result(self):
        return self.work()


def test_one_instance_does_not_wait_for_another():
    started, other_done = threading.Event(), threading.Event()

    def long_fit():
        started.set()
        return other_done.wait(20)

    with ThreadPoolExecutor(1) as pool:
        slow = pool.submit(lambda: Job(long_fit).result)
        started.wait(20)
        assert Job(lambda: 7).result == 7
        other_done.set()
        assert slow.result()  # it was still at work when the other finished


def test_threads_that_ask_together_share_one_computation():
    calls, together = [], threading.Barrier(4)
    job = Job(lambda: calls.append(threading.Event().wait(0.05)) or object())

    def ask(_):
        together.wait(20)
        return job.result

    with ThreadPoolExecutor(4) as pool:
        assert len(set(pool.map(ask, range(4)))) == 1
    assert len(calls) == 1


def test_a_failure_is_not_kept_and_instances_can_be_copied():
    job = Job(lambda: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        job.result  # noqa: B018
    job.work = list
    assert job.result == copy.deepcopy(job).result == []
