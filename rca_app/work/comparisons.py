"""A comparison of two periods, as the user asked for it."""

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class ComparedPeriods:
    """Each period has its first and last time. With no `before`, it is the training years' rows in
    the same months as `after`."""

    target: str
    before: tuple[Any, Any] | None
    after: tuple[Any, Any]
    by_branch: bool = False
