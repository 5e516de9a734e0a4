"""Adjacency matrices: a cell that is not zero is an edge from its row to its column."""

from rca_core.errors import RcaError
from rca_core.io.graphs.rows import Row, is_number
from rca_core.io.graphs.sketch import Sketch
from rca_core.io.words import heading_words

_WORDS = dict.fromkeys(["", "-", "false", "no", "na", "nan"], False)
_WORDS |= dict.fromkeys(["x", "true", "yes"], True)


def _value(cell: str) -> bool | None:
    return float(cell.replace(",", ".")) != 0 if is_number(cell) else _WORDS.get(cell.lower())


def read(table: list[Row], sketch: Sketch) -> bool:
    """Read the table if it is a matrix, and say whether it was."""
    while table and sum(map(bool, table[0].cells)) < 2:
        table = table[1:]  # titles
    if len(table) < 3:
        return False
    head, body = table[0].cells, [row.cells for row in table[1:]]
    sources = [cells[0] for cells in body]
    if len(head) > 2 and len(set(head[1:]) & set(sources)) > len(head) / 2 and _labelled(body):
        full = len(head) < len(body[0])  # R leaves out the corner cell
        targets, values = head if full else head[1:], [cells[1:] for cells in body]
    elif sorted(head) == sorted(sources) and len(body[0]) == len(head) + 1:
        targets, values = head, [cells[1:] for cells in body]
    elif len(head) > 2 and all(cell in "01" for row in table for cell in row.cells if cell):
        raise RcaError("It looks like a matrix with no names. Put the names in a first row.")
    elif _is_square(body, len(head)) and not any("id" in heading_words(cell) for cell in head):
        sources, targets, values = head, head, body
    else:
        return False
    if len(set(sources)) < len(sources) or len(set(targets)) < len(targets):
        raise RcaError("The matrix has a name twice. Give each row and each column its own.")
    sketch.note("Read as an adjacency matrix, with edges from each row to its non-zero columns.")
    for target in targets:
        sketch.node(target)
    for row, source, cells in zip(table[1:], sources, values, strict=True):
        if len(cells) != len(targets):
            raise RcaError(f"Line {row.line} needs {len(targets)} values, one for each column.")
        sketch.node(source)
        for target, cell in zip(targets, cells, strict=True):
            if (value := _value(cell)) is None:
                raise RcaError(f"Line {row.line} has '{cell[:40]}' in the matrix. Write 0 or 1.")
            if value:
                sketch.edge(source, target)
                if source != target and is_number(cell) and float(cell.replace(",", ".")) != 1:
                    sketch.note("The matrix's weights were not kept, nor read as lags.")
    return True


def _labelled(body: list[list[str]]) -> bool:
    """Whether the second column holds values, where an edge list would have names."""
    return any(len(cells) > 1 and _value(cells[1]) is not None for cells in body)


def _is_square(body: list[list[str]], size: int) -> bool:
    """Whether the rows are a bare matrix: square, all values, and mostly zero on the diagonal."""
    if len(body) != size or any(len(cells) != size for cells in body):
        return False
    values = [[_value(cell) for cell in cells] for cells in body]
    diagonal = sum(bool(row[i]) for i, row in enumerate(values))
    return all(None not in row for row in values) and diagonal < size / 2
