"""Running jobs in this machine's processes, or on a Dask cluster.

Either way, results come back as they are ready, and a job whose worker dies is run again.
"""

import multiprocessing
import sys
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from typing import Any, TypeVar

from rca_core import RcaError

Job = TypeVar("Job")
T = TypeVar("T")
Outcomes = Iterator[tuple[int, T | BaseException]]
"""Each job's place in the list, with its result or what stopped it."""
TRIES = 3
KILLED = "Its worker died each time, perhaps for lack of memory. Use fewer workers, or --resample."
PATIENCE = 15
"""Seconds to wait for a scheduler to answer."""


def on_this_machine(work: Callable[[Job], T], jobs: Sequence[Job], workers: int) -> Outcomes[T]:
    """Each worker is a pool of its own, since one process that dies takes its whole pool down."""
    context = multiprocessing.get_context("spawn")
    waiting, tries = list(range(len(jobs)))[::-1], [0] * len(jobs)
    idle = [ProcessPoolExecutor(1, context) for _ in range(workers)]
    running: dict[Future[T], tuple[int, ProcessPoolExecutor]] = {}
    try:
        while waiting or running:
            while waiting and idle:
                place, pool = waiting.pop(), idle.pop()
                try:
                    running[pool.submit(work, jobs[place])] = place, pool
                except BrokenProcessPool:  # it died between two jobs
                    waiting.append(place)
                    idle.append(ProcessPoolExecutor(1, context))
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                (place, pool), error = running.pop(future), future.exception()
                died = isinstance(error, BrokenProcessPool)
                idle.append(ProcessPoolExecutor(1, context) if died else pool)
                tries[place] += 1
                if died and tries[place] < TRIES:
                    waiting.append(place)
                else:
                    yield place, RcaError(KILLED) if died else error or future.result()
    finally:
        for pool in [*idle, *(pool for _, pool in running.values())]:
            pool.shutdown(wait=not running, cancel_futures=True)


def on_cluster(work: Callable[[Job], T], jobs: Sequence[Job], address: str) -> Outcomes[T]:
    """The scheduler itself runs a lost job again."""
    with _connect(address) as client:
        from distributed import KilledWorker, as_completed

        if not client.nthreads():
            print(f"Waiting for a worker to join {address}.", file=sys.stderr)
        places = {client.submit(work, job, pure=False): place for place, job in enumerate(jobs)}
        for future in as_completed(list(places), loop=client.loop):
            try:
                outcome = future.result()
            except KilledWorker:
                outcome = RcaError(KILLED)
            except Exception as error:  # noqa: BLE001 (whatever it was, the other jobs go on)
                lost = RcaError("The cluster dropped the job. Check its scheduler, and run again.")
                outcome = lost if future.cancelled() else error
            yield places.pop(future), outcome
            future.release()


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise RcaError(
            "--scheduler needs Dask. In Headwater's folder, run: pip install '.[cluster]'"
        ) from None
    try:
        return Client(address, timeout=PATIENCE, set_as_default=False)
    except (OSError, ValueError) as error:
        raise RcaError(
            f"No Dask scheduler answers at {address}. Start one, and give its address, such as "
            "tcp://127.0.0.1:8786."
        ) from error
