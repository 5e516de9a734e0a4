"""Running jobs in processes on this machine, none of which outlives the command."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from multiprocessing import resource_tracker
from multiprocessing.connection import Connection, wait
from multiprocessing.process import BaseProcess

from rca_app.commands import stopping
from rca_app.commands.jobs import Backlog, Job, Outcomes, T, attempt
from rca_core import RcaError


def on_this_machine(work: Callable[[Job], T], jobs: Sequence[Job], workers: int) -> Outcomes[T]:
    """Each worker has a pipe of its own and one job at a time, so its death harms no other."""
    backlog = Backlog(len(jobs))
    processes: dict[Connection, BaseProcess] = {}
    running: dict[Connection, int] = {}
    with stopping.tidying(lambda: _end(*processes.values())):
        while backlog.waiting or running:
            while backlog.can_start(len(running), workers):
                if len(running) == len(processes):
                    with stopping.postponed():  # until it is on the list of those to end
                        processes.update([_start(work)])
                pipe = next(pipe for pipe in processes if pipe not in running)
                running[pipe] = backlog.waiting.popleft()
                with suppress(OSError):  # if it is dead, reading will say so
                    pipe.send(jobs[running[pipe]])
            ready = wait(list(running))
            for pipe in [pipe for pipe in running if pipe in ready]:
                place = running.pop(pipe)
                try:
                    outcome = pipe.recv()
                except (EOFError, OSError):
                    _end(processes.pop(pipe))
                    yield from backlog.lost(place)
                else:
                    yield place, outcome


def _start(work: Callable[[Job], T]) -> tuple[Connection, BaseProcess]:
    context = multiprocessing.get_context("spawn")
    try:
        ours, theirs = context.Pipe()
        process = context.Process(target=_serve, args=(work, theirs), daemon=True)
        with theirs, _deaf_to_ctrl_c():
            process.start()
    except OSError as error:
        raise RcaError(
            f"Could not start a worker: {error.strerror}. Use fewer --workers."
        ) from error
    return ours, process


@contextmanager
def _deaf_to_ctrl_c() -> Iterator[None]:
    """A process started meanwhile never hears Ctrl-C, even during its imports."""
    if os.name != "posix":
        yield
        return
    resource_tracker.ensure_running()  # first, because starting it lifts the block
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _end(*processes: BaseProcess) -> None:
    """A worker writes no file, so it has nothing to finish."""
    for process in processes:
        process.kill()
        process.join()


def _serve(work: Callable[[Job], T], pipe: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_die_with_parent, daemon=True).start()
    with suppress(EOFError, OSError):  # the parent has gone
        while True:
            pipe.send(attempt(work, pipe.recv()))


def _die_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
