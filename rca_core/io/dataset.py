"""Series as the rest of the library wants them."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from rca_core.lazy import cached_property


@dataclass(frozen=True)
class Doubt:
    """A note that needs a person's eye.

    If the files can be read another way, `offer` says how, and `options` are those to add to the
    call of `read_series`.
    """

    note: str
    offer: str = ""
    options: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Dataset:
    """Float columns on a sorted, unique time index (row numbers where there are no times).

    `notes` says in words what the reader decided or left out; `units` maps series to units;
    `found` lists the files' "columns", "sheets" and "flags", which the reader's options can name;
    `parts` has the label, first and last time of each table that was joined end to end;
    `doubts` are those of the notes that need a person's eye, each with what it offers.
    """

    frame: pd.DataFrame
    notes: tuple[str, ...] = ()
    units: Mapping[str, str] = field(default_factory=dict)
    found: Mapping[str, tuple[str, ...]] = field(default_factory=dict, repr=False)
    parts: tuple[tuple[str, Any, Any], ...] = field(default=(), repr=False)
    doubts: tuple[Doubt, ...] = field(default=(), repr=False)

    @cached_property
    def digest(self) -> str:
        """A fingerprint of the names, times and values."""
        index = self.frame.index
        digest = hashlib.sha256(repr((list(self.frame.columns), str(index.dtype))).encode())
        digest.update(np.ascontiguousarray(index.values).view(np.uint8).data)
        for _, column in self.frame.items():
            digest.update(np.ascontiguousarray(column.to_numpy()).data)
        return digest.hexdigest()
