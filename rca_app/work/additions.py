"""The files that were added to a record, and which readings are new since the last review."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any


@dataclass(frozen=True)
class Addition:
    """Readings from `start` to `end` that were added from the files named in `source`."""

    source: str
    start: Any
    end: Any
    recorded: datetime


def latest_batch(additions: Sequence[Addition], reviewed: Iterable[datetime]) -> list[Addition]:
    """The last addition, and those before it with no review in between.

    Reviews since the last addition do not count, or the first of them would hide what is left.
    """
    if not additions:
        return []
    last = max((time for time in reviewed if time < additions[-1].recorded), default=None)
    return [addition for addition in additions if last is None or addition.recorded > last]
