"""Using the cores: a node to a thread, and linear algebra on one thread each.

The matrices here are thin, so BLAS gains little from more threads. When the cores are busy, as on a
server with several visitors, threads that wait for each other make the same work ten times slower.
"""

import os
import threading
from collections import deque
from collections.abc import Callable, Collection, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from functools import wraps
from typing import Any, ParamSpec, TypeVar

from rca_core.arrays import Progress

P = ParamSpec("P")
T = TypeVar("T")
Item = TypeVar("Item")
MOST_THREADS = 4
"""More would mostly wait for the interpreter, and each holds a node's working arrays."""
FEWEST_ROWS = 10_000
"""On shorter arrays, threads spend their time taking turns."""
_alone = ContextVar("alone", default=False)
_check: ContextVar[Callable[[], None]] = ContextVar("check", default=lambda: None)


class _Limit:
    """Holds BLAS to one thread from the first entry to the last exit, on any threads."""

    def __init__(self) -> None:
        self._lock, self._inside = threading.Lock(), 0
        self._controller: Any = None

    def __enter__(self) -> None:
        from threadpoolctl import ThreadpoolController

        with self._lock:
            if not self._inside:
                self._controller = self._controller or ThreadpoolController()
                self._limits = self._controller.limit(limits=1, user_api="blas")
            self._inside += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._inside -= 1
            if not self._inside:
                self._limits.restore_original_limits()


_limit = _Limit()


def on_one_thread(function: Callable[P, T]) -> Callable[P, T]:
    """Limit BLAS to one thread while the function runs."""

    @wraps(function)
    def limited(*args: P.args, **kwargs: P.kwargs) -> T:
        with _limit:
            return function(*args, **kwargs)

    return limited


def cores() -> int:
    """How many cores this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def on_one_core() -> Iterator[None]:
    """Start no threads meanwhile: for a job that runs beside others."""
    token = _alone.set(True)
    try:
        yield
    finally:
        _alone.reset(token)


@contextmanager
def interruptible(check: Callable[[], None]) -> Iterator[None]:
    """Meanwhile `for_each` calls `check` on this thread at each item. It may raise to stop."""
    token = _check.set(check)
    try:
        yield
    finally:
        _check.reset(token)


def for_each(
    work: Callable[[Item], T], items: Collection[Item], rows: int, progress: Progress | None = None
) -> dict[Item, T]:
    """Each item's result, in order, whatever the number of threads. Each works on `rows` rows.

    `progress` is called on the caller's thread, and may raise to stop the work.
    """
    threads = 1 if _alone.get() or rows < FEWEST_ROWS else min(cores(), MOST_THREADS, len(items))
    pool, done = ThreadPoolExecutor(threads) if threads > 1 else None, {}
    try:
        results = _in_turn(pool, work, items, 2 * threads) if pool else map(work, items)
        for item, result in zip(items, results, strict=True):
            done[item] = result
            _check.get()()
            if progress:
                progress(len(done) / len(items))
    finally:
        if pool:
            pool.shutdown(cancel_futures=True)
    return done


def _in_turn(
    pool: ThreadPoolExecutor, work: Callable[[Item], T], items: Collection[Item], ahead: int
) -> Iterator[T]:
    """`pool.map` with few items queued, since a process finishes those before it ends."""
    queued: deque[Future[T]] = deque()
    for item in items:
        queued.append(pool.submit(work, item))
        if len(queued) > ahead:
            yield queued.popleft().result()
    while queued:
        yield queued.popleft().result()
