"""Finding every list of readings in a document, and what is said around each."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import chain, islice
from typing import Any

from rca_core.io import limits
from rca_core.io.series.cells import MEANINGLESS, Kind, vocabulary, words_of
from rca_core.io.series.json_files import fields as columns
from rca_core.io.series.json_files.fields import SAMPLED, Fields, Keys, is_flat, is_rows, kind_in
from rca_core.io.series.json_files.parsing import too_deep

MOST_FACTS = 200
"""Of one object. A station's description has dozens; more is a look-up table."""
_HEADINGS = vocabulary("columns cols fields header headers names")


@dataclass
class Run:
    """A list of readings, with the keys that lead to it."""

    path: Keys
    fields: Fields
    time: Keys | None
    around: list[dict[Keys, str]] = field(default_factory=list)
    """What each object that holds it says besides, outermost first."""

    def __len__(self) -> int:
        return len(next(iter(self.fields.values())))


class DocumentWalk:
    """One walk through a document. `untimed` gathers the lists of numbers that it passed over."""

    def __init__(self, source: str) -> None:
        self.source, self.untimed = source, dict[str, None]()

    def runs(self, document: Any) -> list[Run]:
        """Those with times; failing any, the document itself if it is a table of numbers."""
        if found := self._within(document, (), {}, 0):
            return found
        self.untimed.clear()
        if type(document) is dict:
            table: Fields = {(key,): cells for key, cells in document.items()}
            same = all(map(is_flat, table.values())) and len(set(map(len, table.values()))) == 1
            table = table if same else {}
        else:
            table = self._table(document)
        numeric = {kind_in(cells) for cells in table.values()} == {Kind.NUMBER}
        return [Run((), table, None)] if numeric else []

    def _within(self, node: Any, path: Keys, clock: Fields, depth: int) -> list[Run]:
        """`clock` is a list of times further out, which lists of the same length may share."""
        if depth > limits.MOST_JSON_DEPTH:
            raise too_deep(self.source)
        if type(node) is dict:
            return self._in_object(node, path, clock, depth)
        if type(node) is not list or not node or is_flat(node):
            return []
        table = self._table(node)
        time = columns.time_of(table)

        def below(items: list[Any]) -> list[Run]:
            return [run for item in items for run in self._within(item, path, clock, depth + 1)]

        nested = [keys for keys, cells in table.items() if list in map(type, cells)]
        if not table or (nested and not time):
            return below(node)
        if not time:
            return []
        # Times above, such as that of the last update, yield to more of them below.
        first = below(node[:SAMPLED]) if nested else []
        if sum(map(len, first)) > len(node[:SAMPLED]):
            return first + below(node[SAMPLED:])
        return [Run(path, self._unnested(table, nested), time)]

    def _table(self, node: list[Any]) -> Fields:
        if is_rows(node):
            return columns.of_rows(node, [], self.source)
        return columns.of_records(node, self.source) if dict in map(type, node) else {}

    def _in_object(self, node: dict[str, Any], path: Keys, clock: Fields, depth: int) -> list[Run]:
        arrays, rest = self._arrays(node)
        time = columns.time_of(arrays)
        clock = {time: arrays[time]} if time else clock
        rows = len(next(iter(clock.values()), ()))
        table = clock | {keys: cells for keys, cells in arrays.items() if len(cells) == rows}
        found = [Run(path, table, next(iter(clock)))] if len(table) > 1 else []
        rest |= {keys[0]: cells for keys, cells in arrays.items() if keys not in table}
        others = {}
        for key, child in rest.items():
            inner = self._within(child, (*path, key), clock, depth + 1)
            found += inner
            if not inner:
                others[key] = child
        if found:
            facts = dict(islice(self._facts(others, ()), MOST_FACTS))
            for run in found:
                run.around.insert(0, facts)
        return found

    def _arrays(self, node: dict[str, Any]) -> tuple[Fields, dict[str, Any]]:
        """An object's columns, and the rest. Its rows are columns too, if it names their places."""
        rest, named = dict(node), dict[Keys, list[Any]]()
        headings = {key: _names_in(node[key]) for key in node if _HEADINGS & set(words_of(key))}
        rows = next((key for key in node if is_rows(node[key])), None) if headings else None
        for key, names in headings.items():
            if rows and len(set(names)) == len(names) == len(node[rows][0]):
                named = columns.of_rows(rest.pop(rows), names, self.source)
                rest.pop(key, None)
                for about in [k for k in rest if is_flat(rest[k]) and k != "index"]:
                    if len(rest[about]) == len(names):  # such as each column's type or unit
                        rest[about] = dict(zip(names, rest[about], strict=True))
                break
        arrays: Fields = {(key,): rest.pop(key) for key in list(rest) if is_flat(rest[key])}
        return arrays | named, rest

    def _unnested(self, table: Fields, nested: list[Keys]) -> Fields:
        """The table with a row for each reading, where each of its records lists several."""
        bare = not any(kind_in(cells) is Kind.NUMBER for cells in table.values())
        for keys in nested:
            lists = [cell if type(cell) is list else [] for cell in table[keys]]
            items = list(chain.from_iterable(lists))
            if dict not in map(type, items):
                continue
            inner = columns.of_records(items, self.source)
            if bare or any(own[0].lower() in MEANINGLESS for own in inner):
                limits.check_json_values(len(items) * (len(table) + len(inner)), self.source)
                rows = [row for row, own in enumerate(lists) for _ in own]
                outer = {k: [cells[row] for row in rows] for k, cells in table.items() if k != keys}
                return outer | {(*keys, *k) if k in outer else k: v for k, v in inner.items()}
        return table

    def _facts(self, node: Any, keys: Keys) -> Iterator[tuple[Keys, str]]:
        if type(node) is dict:
            for key, child in node.items():
                yield from self._facts(child, (*keys, key))
        elif type(node) is not list:
            if node is not None:
                yield keys, " ".join(str(node).split())
        elif len(node) == 1:
            yield from self._facts(node[0], keys)
        elif is_flat(node) and kind_in(node) is Kind.TEXT:
            yield keys, ", ".join(map(str, node[:SAMPLED]))
        elif node:
            self.untimed[keys[-1]] = None


def _names_in(value: Any) -> list[str]:
    """The names of columns, from "a,b", ["a", "b"] or [{"name": "a"}, {"name": "b"}]."""
    names = value.split(",") if type(value) is str else value if type(value) is list else []
    names = [name.get("name") or name.get("id") if type(name) is dict else name for name in names]
    return [str(name).strip() for name in names if type(name) in (str, int)]
