"""Which of a Dask cluster's workers have this version of Headwater."""

from collections.abc import Mapping
from pkgutil import resolve_name
from typing import Any

from rca_app.commands.remarks import say
from rca_app.commands.version import VERSION
from rca_core.errors import RcaError, listed

OURS = f"Headwater {VERSION}"
ASK = (resolve_name, "rca_app.commands.version:VERSION")
"""A call that any Python can make, whatever it has installed."""


class Roster:
    """Asks each worker for its version as it joins."""

    def __init__(self, client: Any) -> None:
        self.client, self._begun = client, False
        self._has: dict[str, str] = {}
        self.threads()
        try:
            has = _described(client.run_on_scheduler(*ASK))
        except ImportError as error:
            has = _described(error)
        if has != OURS:  # the scheduler unpacks the jobs too
            raise RcaError(_mismatch("scheduler", {client.scheduler.address: has}))

    def threads(self) -> dict[str, int]:
        """The threads of each worker that may be used.

        Another version is an error at first. Once work has begun, that worker is only left out.
        """
        if self.client.status != "running":
            raise ConnectionError
        present, answers = self.client.nthreads(), {}
        if new := sorted(present.keys() - self._has.keys()):
            for worker, answer in self.client.run(*ASK, workers=new, on_error="return").items():
                if not isinstance(answer, OSError):  # one that is dying cannot be reached
                    answers[worker] = _described(answer)
        if others := {worker: has for worker, has in answers.items() if has != OURS}:
            if not self._begun:
                raise RcaError(_mismatch("worker", others))
            say(f"Left out: {_mismatch('worker', others)}")
        self._has = {w: has for w, has in (self._has | answers).items() if w in present}
        usable = {worker: present[worker] for worker, has in self._has.items() if has == OURS}
        self._begun |= bool(usable)
        return usable


def _described(answer: str | Exception) -> str:
    if isinstance(answer, ModuleNotFoundError):
        return "no Headwater" if answer.name == "rca_app" else "an earlier Headwater"
    return f"Headwater {answer}" if isinstance(answer, str) else f"a broken Headwater ({answer!r})"


def _mismatch(role: str, versions: Mapping[str, str]) -> str:
    each = listed(f"the {role} at {address} has {has}" for address, has in versions.items())
    return f"This is {OURS}, but {each}. Install {OURS} there, and start the {role} again."
