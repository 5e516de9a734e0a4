"""Names for the array types used throughout."""

from collections.abc import Callable
from typing import Any, TypeAlias

from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
Progress: TypeAlias = Callable[[float], object]
"""Called now and then with the share of the work that is done, from 0 to 1."""
TINY = 1e-300
"""Keeps a divisor, or the argument of a logarithm, off zero."""
ROUNDING = 1e-9
"""Numbers that differ by less than this share of their size are equal, but for rounding error."""


def share_of(progress: Progress | None, start: float, end: float) -> Progress | None:
    """Progress for a part of the work, which runs from `start` to `end` of the whole."""
    return progress and (lambda share: progress(start + share * (end - start)))


def thinned(values: Array, most: int) -> Array:
    """No more than about `most` values, evenly spread along the last axis."""
    return values[..., :: values.shape[-1] // most | 1]  # an even stride would skip some hours
