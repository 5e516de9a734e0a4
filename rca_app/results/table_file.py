"""A table as JSON that gives back every value with its type. Reading it runs no code.

Parquet will not do: it turns tuples into arrays, and refuses a column of counts and durations.
"""

import json
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

PLAIN = (type(None), bool, int, float, str)
NUMPY_KINDS = "biufmMU"
"""Those of NumPy's types that hold a number, a time or text, and never an object."""


def to_bytes(table: pd.DataFrame) -> bytes:
    """Raises TypeError for a value that could not be given back as it is."""
    if not table.index.equals(pd.RangeIndex(len(table))):
        raise TypeError("The rows are not numbered from 0.")
    columns = [
        [_encoded(name), str(column.dtype), [_encoded(cell) for cell in column.tolist()]]
        for name, column in table.items()
    ]
    return json.dumps(columns).encode()


def from_bytes(content: bytes) -> pd.DataFrame:
    """Undo `to_bytes`. Raises ValueError for anything else."""
    try:
        return pd.DataFrame(
            {
                _decoded(name): pd.Series([_decoded(cell) for cell in cells], dtype=dtype)
                for name, dtype, cells in json.loads(content)
            }
        )
    except (TypeError, LookupError, ArithmeticError, RecursionError) as error:
        raise ValueError("This is not a table.") from error


def _encoded(value: Any) -> Any:
    """A plain value as it is, and any other as a list that begins with its kind."""
    if type(value) in PLAIN:
        return value
    if type(value) is tuple:
        return ["tuple", *map(_encoded, value)]
    if value is pd.NaT:
        return ["no time"]
    if isinstance(value, pd.Timedelta):
        return ["duration", _encoded(value.asm8)]
    if isinstance(value, pd.Timestamp) and value.tz is None:
        return ["time", _encoded(value.asm8)]
    if isinstance(value, np.generic) and value.dtype.kind in NUMPY_KINDS:
        number = value.astype(np.int64) if value.dtype.kind in "mM" else value
        return ["numpy", str(value.dtype), number.item()]
    raise TypeError(f"A {type(value).__name__} cannot be kept.")


def _scalar(dtype: str, value: Any) -> Any:
    if np.dtype(dtype).kind not in NUMPY_KINDS:
        raise TypeError(dtype)
    return np.array(value, dtype)[()]


KINDS: dict[str, Callable[..., Any]] = {
    "tuple": lambda *items: tuple(map(_decoded, items)),
    "no time": lambda: pd.NaT,
    "duration": lambda value: pd.Timedelta(_decoded(value)),
    "time": lambda value: pd.Timestamp(_decoded(value)),
    "numpy": _scalar,
}


def _decoded(value: Any) -> Any:
    return value if isinstance(value, PLAIN) else KINDS[value[0]](*value[1:])
