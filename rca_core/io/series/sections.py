"""Text files that hold several tables, each under a block of comments."""

import re

from rca_core.io.series.cells import Kind, kind_of

_COMMENTS = re.compile(r"^(?:#(?!N/A).*\n\s*)+(?=(.*))", re.M)


def sections(text: str) -> list[str]:
    """Cut a file where comments open another table, rather than remark on the same one.

    Another table has other column names, or comments that begin as the file's do and then differ.
    """
    first = _COMMENTS.match(text)
    if not first or text.find("#", first.end()) < 0:
        return [text]
    opening = re.match(r"#\W*[^\W\d]{3,}", text)
    starts, current = [0], first
    for block in _COMMENTS.finditer(text, first.end()):
        renamed = _names(block) not in ([], _names(current))
        reopened = opening and block[0].startswith(opening[0]) and block[0].count("#") > 1
        if block[1] and (renamed or (reopened and block[0].split() != current[0].split())):
            if _has_readings(text[max(starts[-1], block.start() - 3000) : block.start()]):
                starts.append(block.start())
            current = block
    return [text[a:b] for a, b in zip(starts, [*starts[1:], None], strict=True)]


def _names(block: re.Match[str]) -> list[str]:
    """The column names under a block of comments, or on its last line; none if it has none."""
    mark = re.search(r"[,;\t|]", block[1])
    below, last = (
        [cell.strip('#" \r') for cell in line.split(mark[0] if mark else None)]
        for line in (block[1], block[0].strip().splitlines()[-1])
    )
    for cells in (below, last) if mark else (below,):
        worded = all(kind_of(cell) in {Kind.TEXT, Kind.EMPTY} for cell in cells)
        if worded and len(cells) == len(below) > 1:
            return cells
    return []


def _has_readings(text: str) -> bool:
    return len(re.findall(r"^(?!#).*\d", text, re.M)) > 1
