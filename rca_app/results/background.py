"""Slow work on a thread of its own, which goes on for as long as somebody wants its result."""

import atexit
import logging
import threading
from collections.abc import Callable
from typing import Any, Generic, TypeVar
from weakref import WeakSet

from rca_core import RcaError
from rca_core.arrays import Progress
from rca_core.threads import interruptible

T = TypeVar("T")
GLANCE = 0.05
"""Seconds after which a job that waits for another looks whether it is still wanted."""
LAST_WAIT = 2.0
"""Seconds that a process which is ending gives a job to stop, so as not to cut it off in C code."""
_running: WeakSet["Job[Any]"] = WeakSet()
_ending = threading.Event()


class _AbandonedError(BaseException):
    """Unwinds work that nobody wants. No `except Exception` on the way can swallow it."""


class Job(Generic[T]):
    """One computation, shared by all who claim it. It starts `after` another, if one is given.

    A claim lasts until it is released or its owner is gone. With none left, the work stops at its
    next step, and starts afresh if it is claimed and started again.
    """

    def __init__(
        self, label: str, work: Callable[[Progress], T], after: "Job[Any] | None" = None
    ) -> None:
        self.label, self.share = label, 0.0
        self.error: Exception | None = None
        self._work, self._after = work, after
        self._result: list[T] = []
        self._owners: WeakSet[object] = WeakSet()
        self._thread: threading.Thread | None = None
        self._lock, self._done = threading.Lock(), threading.Event()

    def claim(self, owner: object) -> None:
        with self._lock:
            self._owners.add(owner)

    def release(self, owner: object) -> None:
        with self._lock:
            self._owners.discard(owner)

    @property
    def stage(self) -> "Job[Any]":
        """The job whose progress is this one's: itself, or that which it waits for."""
        return self._after if self._after and not self._after.wait(0) else self

    def start(self) -> None:
        """Begin, unless it is under way or done."""
        if self._after:
            self._after.start()
        with self._lock:
            if self._thread is None and not self._done.is_set():
                self._thread = threading.Thread(target=self._run, name=self.label, daemon=True)
                self._thread.start()
                _running.add(self)

    def wait(self, seconds: float | None) -> bool:
        """Whether it has a result or an `error`, within so many seconds."""
        return self._done.wait(seconds)

    def result(self) -> T:
        """What a job that is done has found. Raises its error, if it failed."""
        if self.error:
            raise self.error
        return self._result[0]

    def _run(self) -> None:
        while True:
            self._attempt()
            with self._lock:  # it may have been claimed again while it was stopping
                if self._done.is_set() or not self._owners or _ending.is_set():
                    self._thread, self.share = None, 0.0
                    return

    def _attempt(self) -> None:
        try:
            self._check()
            if self._after:
                while not self._after.wait(GLANCE):
                    self._check()
                    self._after.start()
                if self._after.error:
                    self.error = self._after.error
                    self._done.set()
                    return
            with interruptible(self._check):
                self._result.append(self._work(self._report))
        except _AbandonedError:
            return
        except Exception as error:
            if not isinstance(error, RcaError) and threading.main_thread().is_alive():
                logging.getLogger(__name__).exception("%s failed", self.label)
            self.error = error
        self._done.set()

    def _report(self, share: float) -> None:
        self._check()
        self.share = min(max(share, self.share), 1.0)

    def _check(self) -> None:
        if not self._owners or _ending.is_set():
            raise _AbandonedError


@atexit.register
def _stop_all() -> None:
    _ending.set()
    for job in list(_running):
        if thread := job._thread:
            thread.join(LAST_WAIT)
