"""Other names that a series answers to: its file's or its heading's, where a station names it.

The reader records them in `frame.attrs`, which pandas keeps when rows or columns are selected.
They are held as JSON text, because pandas deep-copies `attrs` at every operation.
"""

import json
from collections.abc import Collection, Mapping
from typing import Any

import networkx as nx
import pandas as pd

from rca_core.errors import RcaError, listed

KEY = "headwater.aliases"


def set_aliases(frame: pd.DataFrame, by_series: Mapping[str, Collection[str]]) -> None:
    """Record the aliases of a frame's series. A name that a series bears is never an alias."""
    kept = {
        series: others
        for series, names in by_series.items()
        if series in frame and (others := sorted({name for name in names if name not in frame}))
    }
    frame.attrs.pop(KEY, None)
    if kept:
        frame.attrs[KEY] = json.dumps(kept)


def aliases_of(frame: object) -> dict[str, list[str]]:
    """The aliases of each series that has some; none for anything but a frame."""
    if not isinstance(frame, pd.DataFrame):
        return {}
    return {s: names for s, names in json.loads(frame.attrs.get(KEY, "{}")).items() if s in frame}


class Aliases:
    """Turns aliases into the names of a frame's series. Whatever is no alias stays as it is."""

    def __init__(self, frame: object, reserved: Collection[str] = ()) -> None:
        taken = {*reserved, *(frame.columns if isinstance(frame, pd.DataFrame) else ())}
        self.candidates: dict[str, list[str]] = {}
        for series, names in aliases_of(frame).items():
            for name in set(names) - taken:
                self.candidates.setdefault(name, []).append(series)

    def name(self, name: Any) -> Any:
        """The series that a name stands for. One that fits several is refused."""
        found = self.candidates.get(name, [name]) if isinstance(name, str) else [name]
        if len(found) > 1:
            raise RcaError(
                f"'{name}' could be any of {listed(map(repr, found))}. Use one of these names."
            )
        return found[0]

    def names(self, names: Any) -> Any:
        """The same for one name, or for each of several."""
        if self.candidates and pd.api.types.is_list_like(names):
            return [self.name(name) for name in names]
        return self.name(names)

    def keys(self, option: Any) -> Any:
        """The same for the keys of an option that is given by node, and of mappings within it."""
        if not (self.candidates and isinstance(option, Mapping)):
            return option
        renamed = self._one_each(option)
        return {renamed[key]: self.keys(value) for key, value in option.items()}

    def members(self, groups: Any) -> Any:
        """The same for the values of an option that lists series."""
        if not (self.candidates and isinstance(groups, Mapping)):
            return groups
        return {key: self.names(names) for key, names in groups.items()}

    def graph(self, graph: nx.DiGraph) -> nx.DiGraph:
        """The same for a graph's nodes."""
        if self.candidates.keys().isdisjoint(graph):
            return graph
        return nx.relabel_nodes(graph, self._one_each(graph))

    def _one_each(self, names: Collection[Any]) -> dict[Any, Any]:
        given: dict[Any, Any] = {}
        for name in names:
            if (first := given.setdefault(series := self.name(name), name)) != name:
                raise RcaError(f"'{first}' and '{name}' are one series. Call it '{series}' only.")
        return {name: series for series, name in given.items()}
