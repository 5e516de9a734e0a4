"""Edge lists: a row an edge, with or without a header and lags."""

import csv
import io
import re

import networkx as nx

from rca_core.errors import RcaError
from rca_core.io.export import quote_formula
from rca_core.io.graphs.names import folded
from rca_core.io.graphs.rows import Row, column, is_number
from rca_core.io.graphs.sketch import Sketch, lags_text, parse_lags
from rca_core.io.words import heading_words

_ROLES = {
    "source": "source|src|from|cause|upstream|up|parent|origin|start|caller|node1|von|quelle",
    "target": "target|tgt|dst|dest|destination|to|into|effect|downstream|down|child|end|callee"
    "|sink|node2|nach|ziel",
    "lags": "lag|timelag|delay",
}
_FILLERS = "node|id|name|station|gauge|site|series|service|variable|time|steps|flows|drains|next"
_MISSING = {"", "na", "n/a", "nan", "null", "none", "-"}
NO_GAUGE = re.compile(r"(?i)|(0|-1|-9{2,})([.,]0+)?|[-–—.]|#?n/?a|<na>|nan|null|none|nil")


def role_of(cell: str, *, strict: bool) -> str | None:
    """What a heading says its column is. A strict heading has no words but the usual ones."""
    words = re.sub(r"node (?=[12])", "node", " ".join(heading_words(cell))).split()
    words = [re.sub(f"(?<=..)({_FILLERS})$", "", word) or word for word in words]
    if strict:
        words = [" ".join(word for word in words if not re.fullmatch(_FILLERS, word))]
    roles = [
        r for r, known in _ROLES.items() if any(re.fullmatch(f"({known})s?", w) for w in words)
    ]
    return roles[0] if len(roles) == 1 else None


def _layout(cells: list[str], body: list[Row], sketch: Sketch) -> dict[str, int]:
    """The column of each role that the headings name: of several, the one with most series."""
    found: dict[str, list[int]] = {}
    for strict in (True, False):
        for position, cell in enumerate(cells):
            role = role_of(cell, strict=strict)
            # A heading such as "record start" or "distance to sea" has a role's word by chance.
            if role and (strict or role == "lags" or not is_measured(column(body, position))):
                found.setdefault(role, []).append(position)
    return {
        role: max(positions, key=lambda position: sketch.matches(column(body, position)))
        for role, positions in found.items()
    }


def is_measured(cells: list[str]) -> bool:
    """Whether most cells are dates or fractions, where names should be."""
    pattern = r"\d{4}-\d\d-\d\d.*|\d\d?([./])\d\d?\1\d{4}.*|-?\d+[.,]0*[1-9]\d*"
    filled = [cell for cell in cells if cell]
    return sum(bool(re.fullmatch(pattern, cell)) for cell in filled) > len(filled) / 2


def _header_row(table: list[Row], sketch: Sketch) -> int | None:
    """The row of headings. Words that are also nodes or series are no evidence of one."""
    for index, (_, cells) in enumerate(table[:20]):
        strict = {role_of(cell, strict=True) for cell in cells} - {None}
        both = {"source", "target"}
        if index and not both <= strict:
            continue
        later = set(map(folded, {cell for row in table[index + 1 :] for cell in row.cells}))
        fresh = not (sketch.matches(cells) or {folded(cell) for cell in cells if cell} & later)
        if both <= strict and (index == 0 or fresh):
            return index
        if index == 0 and fresh and table[1:]:
            plain = any(re.fullmatch(_FILLERS, cell.lower()) for cell in cells)
            if (
                both <= set(_layout(cells, table[1:], sketch))
                or "lags" in strict
                or (strict and plain)
            ):
                return index
    return None


def read(table: list[Row], sketch: Sketch, header: bool | None) -> None:
    """Read the edges. Headings say which column is which; otherwise the cause comes first."""
    start = next((i for i, row in enumerate(table) if sum(map(bool, row.cells)) > 1), len(table))
    above, table = table[:start], table[start:]
    if not table:
        raise RcaError("No row has two names. Write one edge a line, as upstream,downstream.")
    at = None if header is False else _header_row(table, sketch)
    if at is None and (header or (header is None and _is_unknown_header(table, sketch))):
        at = 0
    headings = [] if at is None else table[at].cells
    for row in above + table[: at or 0]:
        sketch.note("Lines above the edges were skipped", " ".join(row.cells).strip()[:60])
    body = table if at is None else table[at + 1 :]
    layout = _complete_layout(headings, body, sketch)
    _join_spellings(body, layout, sketch)
    outlets = _outlets(headings, body, layout, sketch)
    for line, cells in body:
        if cells == headings and cells is not headings and _repeats(cells, body):
            sketch.note("A repeat of the header was skipped.")
            continue
        if any(cells[len(headings) or max(layout.values()) + 1 :]):
            raise RcaError(
                f"Line {line} has more cells than expected. Add a header such as "
                "source,target,lags, and put names or lags that hold a separator in double quotes."
            )
        cell = {role: cells[i] if i < len(cells) else "" for role, i in layout.items()}
        try:
            if cell["source"] and cell["target"] in outlets:
                add_outlet(cell["source"], cell["target"], sketch)
            else:
                _add(cell, len(cells), sketch)
        except RcaError as error:
            raise RcaError(f"Line {line}: {error}") from None


def _repeats(headings: list[str], body: list[Row]) -> bool:
    """Whether a row that equals the header is one: its words are nowhere else."""
    return not any(set(headings) & set(row.cells) for row in body if row.cells != headings)


def whole(name: str, sketch: Sketch) -> str:
    """An id without the ".0" that it gets in a column with gaps, unless a series has that too."""
    number = re.fullmatch(r"(\d+)[.,]0", name)
    return number[1] if number and not sketch.matches([name]) else name


def _join_spellings(body: list[Row], layout: dict[str, int], sketch: Sketch) -> None:
    """Where a gauge is both 103 and 103.0, write every id without its point."""
    ends = layout["source"], layout["target"]
    names = {name for end in ends for name in column(body, end)}
    if any(whole(name, sketch) in names for name in names if whole(name, sketch) != name):
        for _, cells in body:
            cells[:] = [whole(c, sketch) if i in ends else c for i, c in enumerate(cells)]


def _outlets(
    headings: list[str], body: list[Row], layout: dict[str, int], sketch: Sketch
) -> set[str]:
    """The targets that stand for "nothing downstream" and are no node."""
    sources, targets = (set(column(body, layout[role])) for role in ("source", "target"))
    codes = {
        t for t in targets - sources if t and NO_GAUGE.fullmatch(t) and not sketch.matches([t])
    }
    names = set()
    if headings[:2] == ["source", "target"]:  # as `write` heads them, whatever nodes are called
        names = codes - {"-1"}
    elif "1" in sources | targets or not _lists_downstream_ids(headings, layout):
        names = {code for code in codes if code.startswith("0")}
    if names:
        sketch.note("Read as nodes (to mark an outlet, leave the cell empty)", *sorted(names))
    return codes - names


def _lists_downstream_ids(headings: list[str], layout: dict[str, int]) -> bool:
    """Whether a row is a gauge and the next one, as under "id,downstream", and not two ends."""
    roles = [
        role_of(headings[layout[end]], strict=False) for end in ("source", "target") if headings
    ]
    return roles == [None, "target"]


def add_outlet(gauge: str, code: str, sketch: Sketch) -> None:
    """Add a gauge whose row says, by `code`, that it has none beyond it."""
    sketch.node(gauge)
    if code:
        sketch.note("Read as 'no gauge', not as a name", code)


def lags_in(cell: str) -> tuple[int, ...]:
    """The lags in a cell, which may say that there are none."""
    return () if cell.lower() in _MISSING else parse_lags(cell)


def _add(cell: dict[str, str], width: int, sketch: Sketch) -> None:
    source, target, lags = cell["source"], cell["target"], cell.get("lags", "")
    if source and target and cell.get("type", "").lower() == "undirected":  # as Gephi writes
        sketch.described_edge(source, target, {"lags": lags_text(lags_in(lags))}, (False, False))
    elif source and target:
        sketch.edge(source, target, lags_in(lags))
    elif width == 1 or lags:
        sketch.note("Lines that are not edges were left out", (source or target or lags)[:60])
    elif name := source or target:
        sketch.node(name)
        sketch.note("Rows with one name give a node but no edge", name)


def _is_unknown_header(table: list[Row], sketch: Sketch) -> bool:
    """Whether the first row stands apart: words over numbers, or no series over series."""
    first, rest = table[0].cells, [row.cells for row in table[1:]]
    if not rest or set(first[:2]) & {cell for cells in rest for cell in cells[:2]}:
        return False
    for i, cell in enumerate(first):
        numbers = all(i < len(cells) and is_number(cells[i]) for cells in rest)
        if numbers and cell.lower() not in _MISSING and not re.search(r"\d", cell):
            return True
    series = all(sketch.matches([cell]) for cells in rest for cell in cells[:2])
    return series and not sketch.matches(first)


def _complete_layout(headings: list[str], body: list[Row], sketch: Sketch) -> dict[str, int]:
    if not headings:
        first = body[0].cells
        sketch.note(f"There is no header, so the first row is an edge: {first[0]} → {first[1]}.")
        if any(any(row.cells[2:]) for row in body):
            raise RcaError(
                "It has more than two columns and no header to say which is which. "
                "Add a first row such as source,target,lags."
            )
        return {"source": 0, "target": 1}
    layout = _layout(headings, body, sketch)
    free = [i for i, cell in enumerate(headings) if cell and i not in layout.values()]
    missing = [role for role in ("source", "target") if role not in layout]
    if len(free) < len(missing) or (missing and len(free) > len(missing)):
        raise RcaError(
            "Its header does not say where the edges are. Use source and target. "
            "In a table of gauges, use id and downstream_id."
        )
    for role in missing:
        layout[role] = free.pop(0)
    ends = headings[layout["source"]], headings[layout["target"]]
    if ends != ("source", "target"):
        sketch.note(f"Edges run from the column '{ends[0]}' to the column '{ends[1]}'.")
    if "caller" in ends[0].lower():
        sketch.note("Calls run against causation, so you may want to reverse all edges.")
    if types := [i for i in free if "undirected" in map(str.lower, column(body, i))]:
        layout["type"] = types[0]
    note_columns(headings, layout, sketch)
    return layout


def note_columns(headings: list[str], layout: dict[str, int], sketch: Sketch) -> None:
    """Say which columns were not used, and if lags seem to be in a unit of time."""
    if "lags" in layout and re.search(
        r"(?i)(\b|_)(h|min|s|ms|\w*(hour|day|minute|second)s?)\b", headings[layout["lags"]]
    ):
        sketch.note(f"'{headings[layout['lags']]}' was read as time steps of the data.")
    if free := [cell for i, cell in enumerate(headings) if cell and i not in layout.values()]:
        sketch.note("Columns not used", *free)


def write(graph: nx.DiGraph) -> str:
    """CSV that a spreadsheet shows as text. A node with no edge has a row to itself."""
    width = 3 if any(lags for *_, lags in graph.edges(data="lags")) else 2
    table = [[source, target, lags_text(lags)] for source, target, lags in graph.edges(data="lags")]
    table += [[node, "", ""] for node in nx.isolates(graph)]
    text = io.StringIO()
    bare = csv.writer(text, lineterminator="\n")
    quoted = csv.writer(text, lineterminator="\n", quoting=csv.QUOTE_ALL)
    bare.writerow(["source", "target", "lags"][:width])
    for row in table:
        writer = bare if all(re.fullmatch(r"[\w .]*", cell) for cell in row) else quoted
        writer.writerow(map(quote_formula, row[:width]))
    return text.getvalue()
