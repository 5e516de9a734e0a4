"""What the series of several tables are called once they stand side by side."""

import re
from collections import Counter, defaultdict

from rca_core.io.series.cells import MEANINGLESS, says_only
from rca_core.io.series.records import Record
from rca_core.io.series.table import JOINER, numbered


def names_of(records: list[Record]) -> list[dict[str, str]]:
    """For each record, the final name of each of its series.

    A series keeps its name unless that says nothing or is taken; then its station or file names it.
    """
    own = [list(dict.fromkeys(n for block in record for n in block.series)) for record in records]
    uses = Counter(name for names in own for name in names)
    files = _short_labels([record[0].label for record in records])
    labels = _labels(records, own, files)
    at_station = Counter(
        label for label, record in zip(labels, records, strict=True) if record[0].for_station
    )
    one_each = max(at_station.values(), default=0) == 1
    wanted = []
    for (first, *_), label, file, names in zip(records, labels, files, own, strict=True):
        clashes = bool(first.station.name) and any(uses[name] > 1 for name in names)
        for name in names:
            if first.for_station:
                alone = one_each or says_only(name, MEANINGLESS)
                new = label if alone and len(names) == 1 else f"{label}{JOINER}{name}"
            elif len(names) == 1 and uses[name] > 1:
                new = label
            elif len(names) == 1 and says_only(name, MEANINGLESS):
                new = file
            else:
                new = f"{label}{JOINER}{name}" if clashes or uses[name] > 1 else name
            wanted.append(new)
    final = iter(numbered(wanted))
    return [{name: next(final) for name in names} for names in own]


def aliases_for(records: list[Record], names: list[dict[str, str]]) -> dict[str, set[str]]:
    """For each series that a station or a format names, what its heading and file would call it."""
    files = _short_labels([first.file_label or first.label for first, *_ in records])
    aliases: dict[str, set[str]] = {}
    for record, file, renamed in zip(records, files, names, strict=True):
        station = str(record[0].station)
        for own, name in renamed.items():
            headings = {block.headings.get(own, own) for block in record if own in block.series}
            if headings != {own} or (station and name != own):
                places = filter(None, [file, station])
                aliases[name] = headings | {f"{p}{JOINER}{h}" for p in places for h in headings}
                if len(renamed) == 1:
                    aliases[name].add(file)
            if record[0].tagged:
                aliases.setdefault(name, set()).update(name.split(JOINER))
    return aliases


def _labels(records: list[Record], own: list[list[str]], files: list[str]) -> list[str]:
    """Each record's station, with whatever tells it from a namesake; failing that, its file."""
    firsts = [record[0] for record in records]
    stations = [str(block.station) if block.for_station else block.station.name for block in firsts]
    labels = [station or file for station, file in zip(stations, files, strict=True)]
    namesakes = defaultdict(list)
    for i, label in enumerate(labels):
        namesakes[label].append(i)
    for label, places in namesakes.items():
        names = [name for i in places for name in own[i]]
        if len(set(names)) == len(names):
            continue
        marks = [
            (b.station.code, b.station.logger, b.variant, b.units[own[i][0]], files[i])
            for i in places
            for b in [firsts[i]]
        ]
        telling = max(zip(*marks, strict=True), key=lambda mark: len(set(mark)))
        if len(set(telling)) > 1:
            for i, mark in zip(places, telling, strict=True):
                labels[i] = f"{label} {mark}".strip()
    return labels


def _short_labels(labels: list[str]) -> list[str]:
    """File names without the last words that they all share."""
    pieces = [re.split(r"(?=[-_ ])", label) for label in labels]
    while len(set(labels)) > 1 and all(len(p) > 1 and p[-1] == pieces[0][-1] for p in pieces):
        pieces = [p[:-1] for p in pieces]
    return ["".join(p) for p in pieces]
