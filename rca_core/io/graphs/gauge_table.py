"""Tables with a row a gauge or reach, where one column among many holds the next one's id.

Headings only nominate columns: "DIST_DN_KM" and "flow_period_start" look like ends of edges too.
The pair that is read is the one in which the second column's values are found in the first.
"""

import re
from dataclasses import dataclass

from rca_core.errors import RcaError
from rca_core.io.graphs import edge_list
from rca_core.io.graphs.edge_list import NO_GAUGE, role_of, whole
from rca_core.io.graphs.names import folded
from rca_core.io.graphs.rows import Row, column
from rca_core.io.graphs.sketch import Sketch, check_size
from rca_core.io.words import heading_words

_ID = r"(id|no|nr|num|number|code|comid|link|linkno|seg|segment|hydroseq)"
# Words of headings, the plainest first.
_DOWNSTREAM = (
    rf"(next|id|main)?(down|downstream|dwn|dn|ds){_ID}?|down(stream)?[a-z]+|next(down|ds)[a-z]+"
    r"|unterl(ieger|auf)\w*|unterstrom|nachfolger|aval|abajo|jusante|valle|benedenstrooms",
    rf"(next|to|into|target|receiver|receiving|successor|child){_ID}?|(flows?|drains?)(in)?to|nach",
)
_UPSTREAM = (rf"(next)?(up|upstream|us|parent|from){_ID}?s?|oberl(ieger|auf)\w*|amont|arriba",)
_NAMING = rf"\w*{_ID}|name|gauge|gage|station|site|reach|node|basin|catchment|pegel|hru"
_COUNTER = r"|unnamed\d*|index|row(nr|no|num|number)?|x|[of]id|objectid\d*|ogcfid"
_ENDS = {"source", "target"}
_SEA = re.compile(r"(?i)outlet|sea|ocean|mouth|sink|terminal|end|no|false|9{3,}")


@dataclass(frozen=True)
class _GaugeColumn:
    """`ids` are its cells as they compare: a spreadsheet writes gauge 0103 as 103 or 103.0."""

    position: int
    heading: str
    cells: list[str]
    ids: list[str]

    def says(self, pattern: str) -> bool:
        return any(re.fullmatch(pattern, word) for word in heading_words(self.heading))


def _comparable(cell: str) -> str:
    if re.fullmatch(r"[1-9]\d{0,2}([ ,.]\d{3})+", cell):  # shown with thousands separators
        return re.sub(r"\D", "", cell)
    number = re.fullmatch(r"0*(\d+)(?:[.,]0+)?", cell)
    return number[1] if number else cell.casefold()


def read(table: list[Row], sketch: Sketch) -> bool:
    """Read the table if it is one of gauges, and say whether it was."""
    filled = [sum(map(bool, row.cells)) for row in table[:50]]
    start = next((i for i, count in enumerate(filled) if count > max(filled) / 2), 0)
    if len(table) < start + 2:
        return False
    headings = table[start].cells
    body = [row for row in table[start + 1 :] if row.cells != headings]
    if body and len(headings) > 2 and all(len(row.cells) == len(headings) + 1 for row in body):
        headings = ["", *headings]  # R leaves out the heading of its row names
    if not (found := _find_columns(headings, body, sketch)):
        return False
    key, pointer, downstream, columns = found
    for row in table[:start]:
        sketch.note("Lines above the edges were skipped", " ".join(row.cells).strip()[:60])
    for row in body:
        if any(row.cells[len(headings) :]):
            raise RcaError(
                f"Line {row.line} has more cells than expected. "
                "Put names that hold a separator in double quotes."
            )
    ends = [key.heading, pointer.heading][:: 1 if downstream else -1]
    sketch.note(f"Edges run from the column '{ends[0]}' to the column '{ends[1]}'.")
    distinct = [c for c in columns if all(c.cells) and len(set(c.cells)) == len(set(key.cells))]
    naming = max([key, *distinct], key=lambda c: (c is not pointer) * sketch.matches(c.cells))
    if naming is not key:
        sketch.note(f"Nodes are named by the column '{naming.heading}', which matches the series.")
    layout = {"key": key.position, "pointer": pointer.position, "name": naming.position}
    if lags := next(filter(_is_lags, columns), None):
        layout["lags"] = lags.position
    edge_list.note_columns(headings, layout, sketch)
    _add_rows(body, key, pointer, naming, layout.get("lags"), downstream, sketch)
    return True


def _is_lags(own: _GaugeColumn) -> bool:
    return role_of(own.heading, strict=False) == "lags" and not edge_list.is_measured(own.cells)


def _find_columns(
    headings: list[str], body: list[Row], sketch: Sketch
) -> tuple[_GaugeColumn, _GaugeColumn, bool, list[_GaugeColumn]] | None:
    """The ids, the column that points to them, whether it points downstream, and all columns."""
    ways = [(p, True) for p in _DOWNSTREAM] + [(p, False) for p in _UPSTREAM]
    heads = [_GaugeColumn(i, heading, [], []) for i, heading in enumerate(headings)]
    if sketch.matches(headings) or not any(head.says(way) for head in heads for way, _ in ways):
        return None
    check_size(edges=len(body))
    cells = [column(body, head.position) for head in heads]
    columns = [
        _GaugeColumn(head.position, head.heading, own, list(map(_comparable, own)))
        for head, own in zip(heads, cells, strict=True)
    ]
    # An end of an edge list is no gauge's own id.
    keys = [c for c in columns if role_of(c.heading, strict=True) not in _ENDS]
    keys = [c for c in keys if len(set(c.ids)) > 0.6 * len(body)]
    for pattern, downstream in ways:
        pairs = [
            (merit, key, pointer)
            for pointer in columns
            if pointer.says(pattern) and pointer.heading not in pointer.cells
            for key in keys
            if key is not pointer and key.heading not in pointer.cells
            if (merit := _merit(key, pointer))
        ]
        if pairs:
            _, key, pointer = max(pairs, key=lambda pair: pair[0])
            rivals = [c for c in columns if c is not key and _mirrors(c, pointer)]
            if any(_is_other_end(rival, key, pointer) for rival in rivals):
                return None
            return key, pointer, downstream, columns
    return None


def _targets(cell: str, known: set[str] | dict[str, str]) -> list[str]:
    """The ids in a cell, which may list several; none if it marks an outlet."""
    if cell and (own := _comparable(cell)) in known:
        return [own]
    parts = [_comparable(part) for part in re.findall(r"""[^\s,;|\[\]'"]+""", cell)]
    if all(part in known for part in parts):
        return parts
    return [] if NO_GAUGE.fullmatch(cell) else [_comparable(cell)]


def _merit(key: _GaugeColumn, pointer: _GaugeColumn) -> tuple[float, ...] | None:
    """How well one column holds the ids of another's rows; None if it does not."""
    known = set(key.ids) - {""}
    pairs = [
        (own, to)
        for own, c in zip(key.ids, pointer.cells, strict=True)
        for to in _targets(c, known)
    ]
    onward = [to for own, to in pairs if to != own and not _SEA.fullmatch(to)]
    share = sum(to in known for to in onward) / max(len(onward), 1)
    counter = bool(re.fullmatch(_COUNTER, "".join(heading_words(key.heading))))
    named = key.says(_NAMING) and not counter
    to_ids = pointer.says(f"{_NAMING}|next")
    # A few gauges of a large network may all lead to ones that have no row.
    plain = role_of(pointer.heading, strict=True) and not edge_list.is_measured(pointer.cells)
    if not onward or not (share >= 0.5 or (named and (plain or (share and to_ids)))):
        return None
    alike = folded(key.heading) in folded(pointer.heading)
    return share >= 0.5 and not counter, round(share, 1), named, alike, to_ids


def _mirrors(one: _GaugeColumn, other: _GaugeColumn) -> bool:
    """Whether two headings are a pair, such as "from" and "to", or "source_ix" and "target_ix"."""
    roles = {
        strict: {role_of(own.heading, strict=strict) for own in (one, other)}
        for strict in (True, False)
    }
    unshared = set(heading_words(one.heading)) ^ set(heading_words(other.heading))
    return roles[True] == _ENDS or (roles[False] == _ENDS and len(unshared) == 2)


def _is_other_end(other: _GaugeColumn, key: _GaugeColumn, pointer: _GaugeColumn) -> bool:
    """Whether a column and `pointer` are an edge list, whose `key` merely numbers its edges.

    It is not if it names each gauge's neighbour on the other side, or holds no gauges at all.
    """
    known = set(key.ids)
    if not known & set(pointer.ids):
        return True
    onward = {own: _targets(c, known) for own, c in zip(key.ids, pointer.cells, strict=True)}
    gauges = known | set(pointer.ids)
    back = [
        own in onward.get(neighbour, ())
        for own, cell in zip(key.ids, other.cells, strict=True)
        for neighbour in _targets(cell, known)
        if neighbour in gauges
    ]
    return sum(back) < 0.8 * len(back)


def _add_rows(
    body: list[Row],
    key: _GaugeColumn,
    pointer: _GaugeColumn,
    naming: _GaugeColumn,
    lags: int | None,
    downstream: bool,
    sketch: Sketch,
) -> None:
    spelt = {
        (own, whole(name, sketch)): None for own, name in zip(key.ids, naming.cells, strict=True)
    }
    names = {own: name for own, name in spelt if own}
    if twins := [name for own, name in spelt if own and name != names[own]]:
        raise RcaError(f"Two rows have the id of '{twins[0]}'. Give each gauge its own.")
    stated = [""] * len(body) if lags is None else column(body, lags)
    for row, own, cell, lag in zip(body, key.ids, pointer.cells, stated, strict=True):
        if not own or (len(row.cells) == 1 and pointer.position > 1):
            sketch.note("Lines that are not edges were left out", " ".join(row.cells).strip()[:60])
            continue
        others = [other for other in _targets(cell, names) if other != own]
        if not others or (
            others[0] not in names and _SEA.fullmatch(cell) and not sketch.matches([cell])
        ):
            edge_list.add_outlet(names[own], "" if _comparable(cell) == own else cell, sketch)
            continue
        for other in others:
            name = names.get(other) or whole(cell, sketch)
            if other not in names:
                sketch.note("Gauges that have no row of their own were added", name)
            try:
                ends = (names[own], name) if downstream else (name, names[own])
                sketch.edge(*ends, edge_list.lags_in(lag))
            except RcaError as error:
                raise RcaError(f"Line {row.line}: {error}") from None
