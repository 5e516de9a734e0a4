"""Ending on Ctrl-C, SIGTERM or a closed terminal, with nothing left behind.

The handler tidies up and ends the process. It raises no exception, because one that lands in an
import or a finalizer is printed, swallowed or turned into another.
"""

import os
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, NoReturn

SIGNALS = [s for s in signal.Signals if s.name in ("SIGINT", "SIGTERM", "SIGHUP")]
Handler = Callable[[int, Any], object]


def end(number: int, _frame: object = None) -> NoReturn:
    """Die of the signal, so that a shell reports 128 plus its number, and leaves its loop."""
    if os.name == "posix":
        signal.signal(number, signal.SIG_DFL)
        signal.raise_signal(number)
    os._exit(128 + number)  # a container's first process cannot die of its own signal


def listen(handler: Handler = end) -> dict[int, Any]:
    """The handlers that this one replaces. A signal that is ignored, as under nohup, stays so."""
    if threading.current_thread() is not threading.main_thread():
        return {}
    heard = [s for s in SIGNALS if signal.getsignal(s) not in (signal.SIG_IGN, None)]
    return {number: signal.signal(number, handler) for number in heard}


@contextmanager
def listening(handler: Handler = end) -> Iterator[None]:
    """Listen until the block ends."""
    replaced = listen(handler)
    try:
        yield
    finally:
        for number, earlier in replaced.items():
            signal.signal(number, earlier)


@contextmanager
def tidying(tidy: Callable[[], object]) -> Iterator[None]:
    """Call `tidy` however the block ends, a stop included. It must be safe to call twice."""

    def stop(number: int, _frame: object) -> None:
        listen(lambda *_: None)  # a second Ctrl-C must not cut it short
        try:
            tidy()
        finally:
            end(number)

    with listening(stop):
        try:
            yield
        finally:
            tidy()


@contextmanager
def postponed() -> Iterator[None]:
    """Let a short block finish before a stop takes effect."""
    heard: list[int] = []
    try:
        with listening(lambda number, _frame: heard.append(number)):
            yield
    finally:
        if heard:
            signal.raise_signal(heard[0])
