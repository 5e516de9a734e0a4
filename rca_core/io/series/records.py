"""Which tables continue one another. Two stations never do, nor two that ran side by side."""

import re
from collections import defaultdict
from collections.abc import Callable
from functools import lru_cache, partial
from itertools import combinations, product

import networkx as nx

from rca_core.errors import AmbiguityError, listed
from rca_core.io.series import dates
from rca_core.io.series.block import Block
from rca_core.io.series.cells import MEANINGLESS, says_only, vocabulary, words_of
from rca_core.io.series.options import Log, Options
from rca_core.io.series.overlaps import concurrent, disagree, other_loggers, unit_factor

Record = list[Block]
"""Tables that hold the same series, to be joined end to end."""
Apart = Callable[[Block, Block], bool]
"""Whether two tables stay apart, though their names and headers would let them be joined."""

_QUANTITIES = MEANINGLESS | vocabulary(
    "flow discharge level stage q h mean daily water rain rainfall abfluss wasserstand débit "
    "caudal latency temperature height"
)
_PERIOD = r"(?<!\d)(19|20)\d\d([-_]?\d\d){0,2}(?!\d)|(part|sheet) ?_?\d+|\(\d+\)"
_PERIOD += r"|normal|incident|train(ing)?|test|before|after|old|new(?![a-z ])|baseline|anomal[a-z]+"
_PERIOD += r"|archived?|historic(al)?|recent|latest"


def records_of(blocks: list[Block], options: Options, log: Log) -> list[Record]:
    """Group the tables by their headers, file names and readings.

    `options.join` settles the tables that those leave in doubt, or, if there are none, all of them.
    """
    if options.join is not None and blocks:
        widest = possible_records(blocks)
        surest = _by_kin(blocks, _in_doubt)
        if options.join == "end to end":
            return widest if len(widest) < len(surest) else [blocks]
        return surest if len(widest) < len(surest) else [[block] for block in blocks]
    beside: list[tuple[Block, Block]] = []

    def apart(a: Block, b: Block) -> bool:
        if found := ran_side_by_side(a, b, options):
            beside.append((a, b))
        return found

    records = _across_file_names(_by_kin(blocks, apart), blocks, apart)
    continued = {id(block) for record in records if len(record) > 1 for block in record}
    for a, b in beside:
        alike = _family(a.label) == _family(b.label) and not other_loggers(a, b)
        if alike and continued & {id(a), id(b)}:  # a third table may as well continue either
            raise one_or_two(a, b)
    if beside:
        sources = dict.fromkeys(block.source for pair in beside for block in pair)
        log.note(
            f"Tables of {listed(sources)} have the same columns, but other readings over the same "
            "period, so they were kept apart. If they are one record, join them end to end."
        )
    return records


def one_or_two(a: Block, b: Block) -> AmbiguityError:
    """The question whether two tables that ran side by side are of one station."""
    both = f"Two tables called {a.source}" if a.source == b.source else f"{a.source} and {b.source}"
    shared = listed(repr(name) for name in a.series if name in b.series)
    return AmbiguityError(
        f"{both} give different readings of {shared} over the same period.",
        "join",
        {
            "different stations, side by side": "side by side",
            "one station, averaged where they differ": "end to end",
        },
    )


def possible_records(blocks: list[Block]) -> list[Record]:
    """The tables that their headers and file names would let be joined, whatever they read."""

    def never(_a: Block, _b: Block) -> bool:
        return False

    return _across_file_names(_by_kin(blocks, never), blocks, never)


def ran_side_by_side(a: Block, b: Block, options: Options) -> bool:
    """Whether two tables are concurrent. A rule for repeats makes one logger's two versions one."""
    same = bool(_same_station(a, b))
    versions = same and options.repeats is not None and not other_loggers(a, b)
    return not versions and concurrent(a, b, one_station=same)


def _in_doubt(a: Block, b: Block) -> bool:
    same = bool(_same_station(a, b))
    return (
        other_loggers(a, b) or concurrent(a, b, one_station=same) or (not same and disagree(a, b))
    )


def _by_kin(blocks: list[Block], apart: Apart) -> list[Record]:
    """Join the tables of one station, and those whose file names differ only in a period."""
    records: list[Record] = []
    for block in blocks:
        fitting = [
            record
            for record in records
            if any(not other.series.keys().isdisjoint(block.series) for other in record)
            and any(_are_kin(other, block) for other in record)
            and not any(_differ(other, block) or apart(other, block) for other in record)
        ]
        if fitting:
            max(fitting, key=partial(_likeness, block)).append(block)
        else:
            records.append([block])
    return records


def _across_file_names(records: list[Record], blocks: list[Block], apart: Apart) -> list[Record]:
    """Join records with the same series, first those whose file names begin alike.

    All are joined or none. Where two do not fit, file names are what tells the stations apart,
    and a gauge that closed must not be continued by another that opened later.
    """
    place = {id(block): i for i, block in enumerate(blocks)}
    for words in (1, 0):
        alike = defaultdict(list)
        for record in records:
            alike[tuple(words_of(record[0].label)[:words])].append(record)
        records = []
        for group in (group for some in alike.values() for group in _sharing_series(some)):
            pairs = (pair for two in combinations(group, 2) for pair in product(*two))
            if not any(_differ(*pair) or apart(*pair) for pair in pairs):
                whole = (block for record in group for block in record)
                records.append(sorted(whole, key=lambda block: place[id(block)]))
            else:
                records += group
    return sorted(records, key=lambda record: place[id(record[0])])


def _sharing_series(records: list[Record]) -> list[list[Record]]:
    """The records that are linked by series with names of their own, unlike "flow" or "value"."""
    linked, holders = nx.utils.UnionFind(range(len(records))), dict[str, int]()
    for i, record in enumerate(records):
        for name in (name for block in record if not block.for_station for name in block.series):
            if (first := holders.setdefault(name, i)) != i and not says_only(name, _QUANTITIES):
                linked.union(first, i)
    return [[records[i] for i in sorted(group)] for group in linked.to_sets()]


def _differ(a: Block, b: Block) -> bool:
    """Whether their headers say that they are of other stations, statistics or quantities."""
    same = _same_station(a, b)
    if same is False or a.dated != b.dated or (a.variant and b.variant not in {"", a.variant}):
        return True
    shared = a.units.keys() & b.units.keys() if same else ()
    return not all(unit_factor(a.units[name], b.units[name]) for name in shared)


def _likeness(block: Block, record: Record) -> tuple[bool, bool]:
    """Of the records that a table fits, its own logger's is best, and then its own file name's."""
    return not other_loggers(record[-1], block), _family(record[0].label) == _family(block.label)


def _are_kin(a: Block, b: Block) -> bool:
    return bool(_same_station(a, b)) or _family(a.label) == _family(b.label)


@lru_cache(maxsize=8192)
def _family(label: str) -> str:
    """A label without the words that name a period, so that one gauge's files share it."""
    words = words_of(re.sub(_PERIOD, " ", label.casefold()))
    return "".join(words[:1] + [word for word in words[1:] if word not in dates.MONTHS])


def _same_station(a: Block, b: Block) -> bool | None:
    if a.place and b.place and a.place != b.place:
        return False
    same = a.station.same_as(b.station)
    return True if same is None and a.place and b.place else same
