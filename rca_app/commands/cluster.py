"""Running jobs on a Dask cluster.

Each job is tied to one worker, whose version has been checked. Left to itself, the scheduler would
hand a job that kills workers to each in turn, and fail the jobs that were queued behind it.
"""

import asyncio
import logging
import math
import time
from collections import Counter
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, wait
from contextlib import suppress
from typing import Any

from rca_app.commands.jobs import Backlog, Job, Outcomes, T, attempt
from rca_app.commands.remarks import say
from rca_app.commands.roster import Roster
from rca_core import RcaError

PATIENCE = 15
"""Seconds to wait for a scheduler to answer."""
RESTART = 60
"""Seconds to wait for a dead worker's successor, when only jobs that lost a worker are left."""
POLL = 0.25
"""Seconds between looks at which workers there are."""
DROPPED = "The cluster dropped the job. Check its scheduler, and run again."
NONE_LEFT = "Its worker died, and no other is left. Start workers with more memory, and run again."


def on_cluster(work: Callable[[Job], T], jobs: Sequence[Job], address: str) -> Outcomes[T]:
    """If the scheduler goes away, the jobs that are left fail, and the rest still count."""
    left = set(range(len(jobs)))
    with _connect(address) as client, suppress(OSError, CancelledError):
        for place, outcome in _run(work, jobs, client):
            left.remove(place)
            yield place, outcome
    for place in sorted(left):
        yield place, RcaError(DROPPED)


def _run(work: Callable[[Job], T], jobs: Sequence[Job], client: Any) -> Outcomes[T]:
    from distributed import KilledWorker

    backlog, roster = Backlog(len(jobs)), Roster(client)
    running: dict[Future[Any], tuple[int, str]] = {}
    while backlog.waiting or running:
        threads = roster.threads()
        if not threads and not running and not (threads := _wait_for_workers(roster, backlog)):
            yield from ((place, RcaError(NONE_LEFT)) for place in backlog.waiting)
            return
        busy = Counter(worker for _, worker in running.values())
        for room in range(1, max(threads.values(), default=0) + 1):  # spread them evenly
            for worker, most in threads.items():
                if backlog.can_start(busy[worker], min(room, most)):
                    place = backlog.waiting.popleft()
                    task = client.submit(attempt, work, jobs[place], workers=[worker], pure=False)
                    running[_fetched(task)] = place, worker
                    busy[worker] += 1
        wait(running, POLL, FIRST_COMPLETED)
        for future, (place, worker) in list(running.items()):
            if worker in threads and not future.done():
                continue
            del running[future]
            if not future.done() or isinstance(future.exception(), KilledWorker):
                future.cancel()
                yield from backlog.lost(place)
            elif isinstance(error := future.exception(), CancelledError):
                yield place, RcaError(DROPPED)
            elif error:
                yield place, RcaError(f"Unexpected error: {error!r}")
            else:
                yield place, future.result()


def _fetched(task: Any) -> Future[Any]:
    """Done once the result is here. Dask's own future is done while a worker can still lose it."""

    async def result() -> Any:
        return await task

    return asyncio.run_coroutine_threadsafe(result(), task.client.loop.asyncio_loop)


def _wait_for_workers(roster: Roster, backlog: Backlog) -> dict[str, int]:
    """Their threads. Empty if none came, and the jobs that wait may be what killed the others."""
    say(f"Waiting for a worker to join {roster.client.scheduler.address}.")
    deadline = time.monotonic() + (RESTART if backlog.only_suspects() else math.inf)
    demand = roster.client.submit(int, pure=False)  # some clusters start workers only for a task
    while not (threads := roster.threads()) and time.monotonic() < deadline:
        time.sleep(POLL)
    demand.release()
    return threads


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise RcaError(
            "--scheduler needs Dask. In Headwater's folder, run: pip install '.[cluster]'"
        ) from None
    logging.getLogger("distributed.client").disabled = True  # or a lost scheduler is a traceback
    try:
        return Client(address, timeout=PATIENCE, set_as_default=False)
    except (OSError, ValueError) as error:
        raise RcaError(
            f"No Dask scheduler answers at {address}. Start one, and give its address, such as "
            "tcp://127.0.0.1:8786."
        ) from error
