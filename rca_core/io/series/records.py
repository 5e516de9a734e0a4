"""Which tables continue one another. Two stations never do, and a doubt is put to the user."""

import re
from collections.abc import Iterator
from itertools import combinations

import numpy as np
import pandas as pd

from rca_core.errors import AmbiguityError, counted
from rca_core.io.series import dates
from rca_core.io.series.block import Block
from rca_core.io.series.cells import MEANINGLESS, says_only, vocabulary, words_of
from rca_core.io.series.options import Options
from rca_core.io.series.units import factor

Record = list[Block]
"""Tables that hold the same series, to be joined end to end."""

_QUANTITIES = MEANINGLESS | vocabulary(
    "flow discharge level stage q h mean daily water rain rainfall abfluss wasserstand débit "
    "caudal latency temperature height"
)
_LOGGED = _QUANTITIES | vocabulary(
    "temp air wt t pressure pres abs baro depth head cond conductivity sp spcond ec ph do oxygen "
    "dissolved turb turbidity salinity humidity rh precip precipitation batt battery volt voltage "
    "velocity temperatur druck avg min max c f deg degc m cm mm ft kpa psi us ntu mg l v"
)
_PERIOD = r"(?<!\d)(19|20)\d\d([-_]?\d\d){0,2}(?!\d)|(part|sheet) ?_?\d+|\(\d+\)"
_PERIOD += r"|normal|incident|train(ing)?|test|before|after|old|new(?![a-z ])|baseline|anomal[a-z]+"
_JOINS = {
    "different stations, side by side": "side by side",
    "one station, end to end": "end to end",
}
_OVERLAPS = {
    "different stations, side by side": "side by side",
    "one station, averaged where they differ": "end to end",
}
_REPEATS = {"the first file's": "first", "the last file's": "last", "their mean": "mean"}


def records_of(blocks: list[Block], options: Options) -> list[Record]:
    """Group the tables by their names and headers. Pairs that `doubts` asks about stay together.

    `options.join` answers those questions, or, where there are none, overrules the grouping.
    """
    records = _grouped(blocks, None)
    if options.join is None or not records:
        return records
    if any(any(doubts(record, options)) for record in records):
        return records if options.join == "end to end" else _grouped(blocks, options)
    return [blocks] if options.join == "end to end" else [[block] for block in blocks]


def _grouped(blocks: list[Block], apart_in_doubt: Options | None) -> list[Record]:
    records: list[Record] = []
    for block in blocks:
        fitting = [
            record
            for record in records
            if _continues(record, block)
            and not (apart_in_doubt and any(_doubt(b, block, apart_in_doubt) for b in record))
        ]
        if fitting:
            family = _family(block.label)
            max(fitting, key=lambda record: _family(record[0].label) == family).append(block)
        else:
            records.append([block])
    return records


def _family(label: str) -> str:
    """A label without the words that name a period, so that one gauge's files share it."""
    return "".join(words_of(re.sub(_PERIOD, " ", label.casefold())))


def _same_station(a: Block, b: Block) -> bool | None:
    if a.place and b.place and a.place != b.place:
        return False
    same = a.station.same_as(b.station)
    return True if same is None and a.place and b.place else same


def _continues(record: Record, block: Block) -> bool:
    """Whether a table may hold more of the same series, rather than others of the same name."""
    if all(block.series.keys().isdisjoint(other.series) for other in record):
        return False
    if block.dated != record[0].dated:
        return False
    same = [_same_station(other, block) for other in record]
    if False in same or any(block.variant and b.variant not in {"", block.variant} for b in record):
        return False
    units = {name: unit for other in record for name, unit in other.units.items()}
    shared = [name for name in block.series if name in units]
    if True in same:
        return all(_conversion(block.units[name], units[name]) for name in shared)
    vague = block.for_station or all(says_only(name, _QUANTITIES) for name in shared)
    return not vague or _family(record[0].label) == _family(block.label)


def _conversion(source: str, target: str) -> float | None:
    return factor(source, target) if source and target else 1.0


def doubts(record: Record, options: Options) -> Iterator[AmbiguityError]:
    """The questions to settle before these tables are made one."""
    if len(record) > 1:
        spans = [block.span for block in record]
        for (i, a), (j, b) in combinations(enumerate(record), 2):
            meet = spans[i][0] <= spans[j][1] and spans[j][0] <= spans[i][1]
            if (meet or j == i + 1) and (doubt := _doubt(a, b, options)):
                yield doubt


def _doubt(a: Block, b: Block, options: Options) -> AmbiguityError | None:
    shared = [name for name in a.series if name in b.series]
    same = _same_station(a, b)
    both = f"Two tables called {a.source}" if a.source == b.source else f"{a.source} and {b.source}"
    if same and a.station.logger and b.station.logger not in {"", a.station.logger}:
        return AmbiguityError(
            f"{both} are both headed '{a.station}', but come from different loggers, "
            f"{a.station.logger} and {b.station.logger}.",
            "join",
            _JOINS,
        )
    for name in shared if a.timed and b.timed else ():
        size = _conversion(b.units[name], a.units[name]) or 1.0
        ours, theirs = _readings(a.series[name]), _readings(b.series[name]) * size
        common = ours.index.intersection(theirs.index)
        differ = common[~np.isclose(ours[common], theirs[common], rtol=1e-5, atol=0)]
        throughout = len(differ) > max(1, 0.2 * min(len(ours), len(theirs)))
        if len(differ) and (options.repeats is None or (throughout and not same)):
            at = differ[0]
            return AmbiguityError(
                f"{both} give different readings of '{name}' at {counted(len(differ), 'time')}, "
                f"such as {ours[at]:g} and {theirs[at]:g} at {str(at).removesuffix(' 00:00:00')}."
                + (f" Both are of {a.station or 'one station'}." if same else ""),
                *(("repeats", _REPEATS) if same else ("join", _OVERLAPS)),
            )
        if not same and not len(common) and _alternate(ours.index, theirs.index):
            return AmbiguityError(
                f"{both} both have '{name}' for the same period, at different moments.",
                "join",
                _JOINS,
            )
    logged = sum(says_only(name, _LOGGED) for name in shared)
    if not same and 2 * logged >= len(shared) > 0 and _unrelated(a.label, b.label):
        return AmbiguityError(
            f"{both} have the same columns, such as '{shared[0]}', and do not both say where they "
            "were measured.",
            "join",
            _JOINS,
        )
    return None


def _readings(series: pd.Series) -> pd.Series:
    series = series[np.isfinite(series.to_numpy())]
    return series[~series.index.duplicated()]


def _alternate(a: pd.Index, b: pd.Index) -> bool:
    """Whether the readings of each keep falling between those of the other."""
    return len(np.unique(np.searchsorted(np.sort(a.values), b.values))) > 4


def _unrelated(*labels: str) -> bool:
    """Whether file names differ in more than the period, which may be a month's name."""
    bare = (" ".join(w for w in words_of(label) if w not in dates.MONTHS) for label in labels)
    return len(set(map(_family, labels))) > 1 and len(set(map(_family, bare))) > 1
