"""A file's text, with the means that the formats share to cut it into cells."""

import csv
import io
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from rca_core.errors import RcaError, counted
from rca_core.io.limits import check_shape
from rca_core.io.series.cells import Kind, kind_of
from rca_core.io.series.columns import columns_of, group_codes
from rca_core.io.series.delimited import columns_in
from rca_core.io.series.header import Header
from rca_core.io.series.options import Log
from rca_core.io.series.table import Declared, Table
from rca_core.lazy import cached_property

HEAD_LINES = 300
HEAD_CHARACTERS = 100_000


@dataclass(frozen=True)
class Text:
    """A file, or a part of one that has `skipped` lines before it. Lines count from 0."""

    whole: str
    source: str
    separator: str | None
    """As the user stated it."""
    log: Log
    skipped: int = 0

    @cached_property
    def lines(self) -> list[str]:
        """The first lines, with their ends."""
        return list(islice(io.StringIO(self.whole[:HEAD_CHARACTERS], newline=""), HEAD_LINES))

    def find(self, pattern: str, within: int = HEAD_LINES) -> int | None:
        """The first line that matches, whatever the case."""
        search = re.compile(pattern, re.I).search
        return next((i for i, line in enumerate(self.lines[:within]) if search(line[:5000])), None)

    def separator_of(self, line: int) -> str:
        """What parts the names on a line. Names may hold commas, so those come last."""
        bare = re.sub(r'"[^"]*"', "", self.lines[line])
        return self.separator or next((mark for mark in "\t;|" if mark in bare), ",")

    def cells(self, line: int, separator: str | None = None) -> list[str]:
        """A line's cells, without empty ones at the end."""
        text = self.lines[line].strip("\r\n") if line < len(self.lines) else ""
        mark = separator or self.separator_of(line)
        cells = [" ".join(c.split()) for c in next(csv.reader([text], delimiter=mark), [])]
        while cells and not cells[-1]:
            cells.pop()
        return cells

    def facts(self, end: int, mark: str) -> dict[str, str]:
        """What the lines before `end` say as a key, a `mark` and a value. Keys are lower case."""
        found: dict[str, str] = {}
        for line in self.lines[:end]:
            key, *value = re.split(mark, line.replace('"', ""), maxsplit=1)
            if said := " ".join("".join(value).strip(" \t\r\n:;,").split()):
                found.setdefault(" ".join(key.strip("# ").replace("_", " ").lower().split()), said)
        return found

    def below(self, line: int) -> str:
        """All the text after a line."""
        return self.whole[sum(map(len, self.lines[: line + 1])) :]

    def cut_at(self, starts: Sequence[int]) -> Iterator["Text"]:
        """The parts that begin at these characters."""
        skipped = self.skipped + self.whole.count("\n", 0, starts[0])
        for start, end in zip(starts, [*starts[1:], None], strict=True):
            yield replace(self, whole=self.whole[start:end], skipped=skipped)
            skipped += self.whole.count("\n", start, end)

    def table(
        self,
        last: int,
        separator: str,
        names: list[str],
        units: list[str],
        declared: Declared,
        *,
        remarks: bool = False,
    ) -> Table:
        """The rows under the header's `last` line. Any `remarks` after the columns are cut off."""
        body = self.below(last)
        whole, _, end = body.rpartition("\n")
        if (
            not remarks
            and end.strip()[:2].strip('"').isdigit()
            and end.count(separator) < len(names) - 1
        ):
            self.log.note("The last line was cut short, and was left out.")
            body = whole
        check_shape(body.count("\n"), len(names) // 3, self.source)
        first = next(filter(None, (self.cells(last + i, separator) for i in (1, 2, 3))), [])
        kinds = [kind_of(cell) for cell in [*first, *[""] * len(names)][: len(names)]]
        header = Header(last + 1, names, units, "", kinds)
        skipped = self.skipped + last + 1
        columns = columns_in(body, separator, header, skipped, self.log, remarks=remarks)
        return Table(self.source, names, columns, units, separator=separator, declared=declared)

    def matched(self, body: str, pattern: str) -> list[Any]:
        """A column for each group of a pattern, from the lines of readings in `body`.

        The last group takes the rest of the line, and is no column: numbers in it are reported.
        Words among the lines are skipped. A line that begins with a digit and does not fit is
        refused, unless it is the last, which a download may have cut short.
        """
        lines = pc.split_pattern(pa.array([body], pa.large_string()), "\n").flatten()
        check_shape(len(lines), 1, self.source)
        lines = pc.utf8_trim(pc.replace_substring(lines.cast(pa.string()), '"', ""), " \t\r;,")
        lines = lines.filter(pc.match_substring_regex(lines, r"^[^#]"))
        found = pc.extract_regex(lines, pattern)
        unfit = found.is_null().to_numpy(False)
        numeric = pc.match_substring_regex(lines, r"^\d").to_numpy(False)
        if (broken := (unfit & numeric)[:-1]).any():
            raise RcaError(
                f"{self.source} has a line that is not a time and its readings: "
                f"'{str(lines[broken.argmax()])[:80]}'. Correct or remove that line."
            )
        if unfit.any():
            self.log.note(f"Skipped {counted(int(unfit.sum()), 'line')} among or below the data.")
        *columns, rest = found.drop_null().flatten()
        beyond = {
            place
            for cells in pc.unique(rest)[:HEAD_LINES].to_pylist()
            for place, cell in enumerate(re.findall(r"[^\s;]+", cells), len(columns) + 1)
            if kind_of(cell.strip(",")) is Kind.NUMBER
        }
        self.log.left_out("having no heading", [f"column {place}" for place in sorted(beyond)])
        return [pc.if_else(pc.equal(cells, ""), None, cells) for cells in columns]


def decimal_in(columns: Sequence[Any]) -> str:
    """The decimal mark of a format that never groups thousands."""
    return "," if any(pc.any(pc.match_substring(c, ",")).as_py() for c in columns) else "."


def first_of(facts: Mapping[str, str], *keys: str) -> str:
    """The value of the first of these keys that a header has."""
    return next((facts[key] for key in keys if facts.get(key)), "")


def split_by(table: Table, places: Sequence[int]) -> Iterator[tuple[list[str], list[Any]]]:
    """Each combination that the columns at these places hold, and the cells of its rows."""
    keys = [columns_of(table)[place] for place in places]
    codes = group_codes(keys)
    if len(codes):
        for rows in np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1]):
            labels = [key.labels[1][key.labels[0][rows[0]]] for key in keys]
            yield labels, [column.take(rows) for column in table.columns]
