"""What running jobs here and on a cluster have in common: their order, and how they fail."""

from collections import Counter, deque
from collections.abc import Callable, Generator
from typing import TypeVar

from rca_core import RcaError

Job = TypeVar("Job")
T = TypeVar("T")
Outcomes = Generator[tuple[int, T | RcaError], None, None]
"""Each job's place in the list, with its result or what stopped it, as soon as it is ready."""
TRIES = 3
LESS_MEMORY = "Use fewer workers, or --resample."
KILLED = f"Its worker died each time, perhaps for lack of memory. {LESS_MEMORY}"


def attempt(work: Callable[[Job], T], job: Job) -> T | RcaError:
    """The job's result, or an error that can be sent to another process."""
    try:
        return work(job)
    except RcaError as error:
        return RcaError(str(error))
    except MemoryError:
        return RcaError(f"It ran out of memory. {LESS_MEMORY}")
    except Exception as error:  # noqa: BLE001 (whatever it was, the other jobs go on)
        return RcaError(f"Unexpected error: {error!r}")


class Backlog:
    """The places of the jobs that wait.

    A job whose worker died goes last and runs alone, so that it is not blamed for what another did,
    and takes no other with it.
    """

    def __init__(self, jobs: int) -> None:
        self.waiting, self.deaths = deque(range(jobs)), Counter[int]()

    def only_suspects(self) -> bool:
        """Whether jobs wait, and each of them has lost a worker."""
        return bool(self.waiting) and self.waiting[0] in self.deaths

    def can_start(self, running: int, room: int) -> bool:
        """Whether the next job may join those that are running, where `room` of them fit."""
        return bool(self.waiting) and running < (1 if self.only_suspects() else room)

    def lost(self, place: int) -> Outcomes:
        """Queue a job again, or fail it if its worker has died too often."""
        self.deaths[place] += 1
        if self.deaths[place] < TRIES:
            self.waiting.append(place)
        else:
            yield place, RcaError(KILLED)
