"""Tables from a document's lists of readings, named by what stands around them."""

import re
from collections import defaultdict
from dataclasses import replace
from itertools import chain
from typing import Any

import pyarrow as pa

from rca_core.errors import RcaError, listed
from rca_core.io import limits
from rca_core.io.series import stacking
from rca_core.io.series.cells import MEANINGLESS, TIME_WORDS, Kind, kind_of, vocabulary, words_of
from rca_core.io.series.columns import columns_of, group_codes
from rca_core.io.series.json_files.fields import Fields, Keys, is_flat, kind_in, sample_of
from rca_core.io.series.json_files.parsing import parse
from rca_core.io.series.json_files.runs import DocumentWalk, Run
from rca_core.io.series.options import Log, Options
from rca_core.io.series.station import station_in
from rca_core.io.series.table import JOINER, Declared, NoTableError, Table, numbered

FEWEST_ROWS = 4
"""Beside a longer list, one with fewer rows describes the record, as a station's moves do."""
SHARED_TIMES = 0.25
"""Lists with no names are not pages of one record if this share of their times are repeats."""
_WRAPPERS = MEANINGLESS | vocabulary(
    "properties attributes data fields tags readings results observations measurements items "
    "records rows series points datapoints pointlist details"
)
"""Keys that hold readings and say nothing of them."""
_PAGING = vocabulary("page offset count total size limit rows next previous prev cursor links took")
_MISSING = re.compile(r"no ?data( value)?|(fill|missing) value")

Facts = dict[tuple[int, Keys], list[str]]
"""For each fact, by its level and keys, what it is around each run."""


def json_tables(text: str, source: str, options: Options, log: Log) -> list[Table]:
    """A table for each kind of list of readings. `options.sheets` chooses among several."""
    search = DocumentWalk(source)
    kinds = _alike(search.runs(parse(text, source, log)))
    if not kinds:
        raise NoTableError(source)
    wanted = _wanted(kinds, source, options, log)
    log.left_out("lists with no times", list(search.untimed))
    tables = []
    for name in wanted:
        log.table = f"{source} [{name}]" if len(wanted) > 1 else source
        log.note("Recognised as JSON.")
        try:
            table = _table(kinds[name], log)
        except UnicodeEncodeError:
            raise RcaError(f"{source} has half of a \\u character. Export it again.") from None
        if len(wanted) > 1:
            table = replace(table, sheet=name, declared=replace(table.declared, variant=name))
        tables.append(table)
    return tables


def _alike(runs: list[Run]) -> dict[str, list[Run]]:
    """The runs that are in the same place or have the same fields, under the name of that place."""
    by_path: dict[Keys, list[Run]] = defaultdict(list)
    by_fields: dict[frozenset[Keys], list[Run]] = defaultdict(list)
    for run in runs:
        by_path[run.path].append(run)
    for some in by_path.values():
        by_fields[frozenset(keys for run in some for keys in run.fields)] += some
    groups = list(by_fields.values())
    places = (_telling(some[0].path) or some[0].path or ("readings",) for some in groups)
    return dict(zip(numbered([place[-1] for place in places]), groups, strict=True))


def _wanted(kinds: dict[str, list[Run]], source: str, options: Options, log: Log) -> list[str]:
    if len(kinds) == 1:
        return list(kinds)
    limits.check_shape(1, len(kinds), source)
    log.saw("sheets", kinds)
    if options.sheets is not None:
        if chosen := [name for name in kinds if name in options.sheets]:
            return chosen
        raise RcaError(f"{source} has no such list of readings. Choose from {listed(kinds)}.")
    rows = {name: sum(map(len, runs)) // len(runs) for name, runs in kinds.items()}
    fewest = min(FEWEST_ROWS, max(rows.values()))
    log.left_out("short lists beside the readings", [n for n in kinds if rows[n] < fewest])
    return [name for name in kinds if rows[name] >= fewest]


def _telling(keys: Keys) -> Keys:
    return tuple(key for key in keys if key.lower() not in _WRAPPERS)


def _table(runs: list[Run], log: Log) -> Table:
    facts, lengths = _facts(runs, log.table), list(map(len, runs))
    every = dict.fromkeys(keys for run in runs for keys in run.fields)
    limits.check_json_values(sum(lengths) * len(every), log.table)
    series = _series_names(runs, facts)
    limits.check_shape(1, len(set(series)), log.table)
    last = sorted(every, key=lambda keys: keys == ("geometry",))  # any name is better than a point
    fields = {
        keys: list(chain.from_iterable(run.fields.get(keys) or [None] * len(run) for run in runs))
        for keys in last
    }
    fields = _without_lists(fields, log)
    same = {keys: texts[0] for (_, keys), texts in facts.items() if len(set(texts)) == 1}
    units = _units(fields, same)
    names = _column_names(fields, runs, same)
    table = Table(
        log.table,
        list(names.values()),
        [_column(cells) for cells in fields.values()],
        [units.get(keys, "") for keys in fields],
    )
    if (own := _unit_of_each(facts, fields)) and not any(c.is_unit for c in columns_of(table)):
        table.names.append("unit")
        table.columns.append(stacking.repeated(own, lengths))
        table.units.append("")
    table = stacking.with_names(replace(table, declared=_declared(facts, same)), series, lengths)
    quoted = {names[keys] for keys, cells in fields.items() if str in map(type, cells)}
    numbers = (keys for (_, keys), texts in facts.items() if kind_of(texts[0]) is Kind.NUMBER)
    log.left_out("describing the readings", dict.fromkeys(map(_called, numbers)))
    return replace(table, declared=replace(table.declared, flags=_codes(table, quoted)))


def _facts(runs: list[Run], source: str) -> Facts:
    """The keys of each run's path count as facts with no name."""
    facts: Facts = defaultdict(lambda: [""] * len(runs))
    for place, run in enumerate(runs):
        for level, key in enumerate(run.path):
            facts[level, ()][place] = key
        for level, said in enumerate(run.around):
            for keys, text in said.items():
                facts[level, keys][place] = text
        limits.check_json_values(len(facts) * len(runs), source)
    return dict(facts)


def _called(keys: Keys) -> str:
    """A fact's name: its last key, after the one before if it is as bare as "name" or "value"."""
    bare = bool(keys) and keys[-1].lower().lstrip("@") in {"name", "id", "code", "key", "value"}
    return " ".join(keys[-1 - bare :])


def _series_names(runs: list[Run], facts: Facts) -> list[str]:
    """Runs that differ only in their period or page get one name, unless they share their times."""
    labels = [(_called(keys), texts) for (_, keys), texts in facts.items()]
    sure = [
        (name, texts)
        for name, texts in labels
        if not _PAGING & set(words_of(name)) and kind_of(max(texts, key=len)) is not Kind.TIME
    ]
    names = stacking.series_names(sure, len(runs))
    if len(set(names)) == len(runs):
        return names
    rows, distinct = 0, set()
    for name, run in zip(names, runs, strict=True):
        words = [c for keys, c in run.fields.items() if keys == run.time or kind_in(c) is Kind.TEXT]
        own = {(name, *map(str, row)) for row in zip(*words, strict=True)}
        rows += len(own)
        distinct |= own
    if len(distinct) > (1 - SHARED_TIMES) * rows:
        return names
    names = stacking.series_names(labels, len(runs))
    return numbered([name or "series" for name in names])


def _without_lists(fields: Fields, log: Log) -> Fields:
    """Lists of words, such as a reading's qualifiers, become text. Any others are left out."""
    kept, lists = {}, []
    for keys, cells in fields.items():
        if {list, dict}.isdisjoint(map(type, cells)):
            kept[keys] = cells
            continue
        inner = [cell for cell in cells if type(cell) in (list, dict) and cell]
        if (
            all(map(is_flat, inner))
            and kind_in(list(chain.from_iterable(inner))) is not Kind.NUMBER
        ):
            kept[keys] = [" ".join(map(str, c)) if type(c) in (list, dict) else c for c in cells]
        else:
            lists.append(JOINER.join(_telling(keys) or keys))
    log.left_out("lists or records", lists)
    return kept


def _is_unit(key: str) -> bool:
    return any(word.startswith("unit") or word == "uom" for word in words_of(key))


def _units(fields: Fields, same: dict[Keys, str]) -> dict[Keys, str]:
    """Each field's unit, from a table of units or from beside its value, which then is no field."""
    by_name = {keys[-1]: text for keys, text in same.items() if keys[1:] and _is_unit(keys[-2])}
    units = {keys: by_name.get(keys[-1], "") for keys in fields}
    for keys in [keys for keys in fields if _is_unit(keys[-1]) and _telling(keys[:-1])]:
        if (value := (*keys[:-1], "value")) not in fields:
            continue
        cells = fields.pop(keys)
        stated = {cell for cell in cells if cell}
        if len(stated) == 1:
            units[value] = str(stated.pop())
        else:  # the shared steps convert units in cells
            pairs = zip(fields[value], cells, strict=True)
            fields[value] = [v if v is None or not unit else f"{v} {unit}" for v, unit in pairs]
    return units


def _unit_of_each(facts: Facts, fields: Fields) -> list[str] | None:
    """The unit that is stated once for each run, nearest to it, if any is."""
    names = {keys[-1] for keys in fields}
    for (_, keys), texts in sorted(facts.items(), key=lambda fact: -fact[0][0]):
        named = keys and keys[-1] not in names and _is_unit(_called(keys))
        if named and kind_of(max(texts, key=len)) is Kind.TEXT:
            return texts
    return None


def _column_names(fields: Fields, runs: list[Run], same: dict[Keys, str]) -> dict[Keys, str]:
    """Each field's keys, less those that say nothing. A bare value is named for what holds it."""
    names = {keys: JOINER.join(_telling(keys) or keys[-1:]) for keys in fields}
    for keys in (keys for keys, name in names.items() if name == "data" and keys != runs[0].time):
        names[keys] = "value"  # over a column, "data" is the Italian and Portuguese for "date"
    time = runs[0].time
    if time in names and kind_in(fields[time]) is Kind.NUMBER:
        unix = len(sample_of(fields[time])[0]) >= len("1000000000")
        if unix and not set(words_of(names[time])) <= TIME_WORDS:
            names[time] = "time"
    if set(fields) == {("time",), ("value",)}:
        said = [text for keys, text in same.items() if keys[-1:] in (("__name__",), ("target",))]
        path = _telling(runs[0].path[-1:]) if len({run.path for run in runs}) == 1 else ()
        names["value",] = next(iter([*said, *path]), "value")
    return dict(zip(names, numbered(list(names.values())), strict=True))


def _column(cells: list[Any]) -> Any:
    """As floats if all are numbers and some have fractions, and otherwise as text."""
    types = set(map(type, cells)) - {type(None)}
    if float in types and types <= {int, float}:
        try:
            return pa.array(cells, pa.float64())
        except (pa.ArrowInvalid, OverflowError):
            pass  # a whole number with more digits than a float has
    return pa.array([None if c is None or c == "" else str(c) for c in cells], pa.string())


def _declared(facts: Facts, same: dict[Keys, str]) -> Declared:
    """The station, the zone and the codes for a missing reading, where the facts give them."""
    said = {" ".join(words_of(_called(keys))).removesuffix(" value"): t for keys, t in same.items()}
    codes = {
        float(text)
        for (_, keys), texts in facts.items()
        if keys and _MISSING.fullmatch(" ".join(words_of(keys[-1])))
        for text in texts
        if re.fullmatch(r"-?\d+(\.\d+)?(e[-+]?\d+)?", text)
    }
    return Declared(
        station=station_in("\n".join(f"{name}: {text}" for name, text in said.items())),
        zone=said.get("timezone") or said.get("time zone", ""),
        missing=sorted(codes),
    )


def _codes(table: Table, quoted: set[str]) -> list[int]:
    """The places of whole numbers in quotes beside a value in none, unless they name the series."""
    if "value" not in set(table.names) - quoted:
        return []
    columns = columns_of(table)
    codes = [c for c in columns if c.name in quoted and c.is_whole and not c.is_naming]
    keys = [c for c in columns if c.kind in (Kind.TIME, Kind.TEXT) or c.is_naming]
    dated = any(column.kind is Kind.TIME for column in keys)
    if not (codes and dated) or group_codes(keys).max() + 1 < len(table.columns[0]):
        return []
    return [columns.index(column) for column in codes]
