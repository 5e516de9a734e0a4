"""Text files as tables: which separator they use, and their cells."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import islice
from typing import Any

import pyarrow as pa
import pyarrow.csv

from rca_core.errors import RcaError, counted
from rca_core.io.decoding import decode, without_filler
from rca_core.io.limits import check_shape
from rca_core.io.series.cells import Kind, kind_of
from rca_core.io.series.grids import grid_table, is_grid
from rca_core.io.series.header import Header, find_header
from rca_core.io.series.options import Log, Options
from rca_core.io.series.sections import sections
from rca_core.io.series.table import NoTableError, Row, Table, is_comment, is_filled
from rca_core.io.sources import File

SEPARATORS = {",": "commas", "\t": "tabs", ";": "semicolons", "|": "bars", " ": "spaces"}
ONE_COLUMN = "\x1f"
HEAD_LINES = 3000
HEAD_CHARACTERS = 3_000_000
PLAIN_DIGITS = str.maketrans("０１２３４５６７８９．－", "0123456789.-", "\ufeff")
_SPACED = re.compile(r'"([^"]*)"|(\S+(?: {1,2}[AP]M\b)?)')
_LIST_OF_NUMBERS = re.compile(r"[\d,]*\.\d+,\d+[.,]\d|[\d,.]*,\d,\d")
_MARKUP = re.compile(r"\s*<(!doctype|!--|html|\?xml|[^<>]*\sxmlns)", re.I)


def text_of(file: File, options: Options, log: Log) -> str:
    """A file's text, with plain digits and line ends."""
    file, filled = without_filler(file)
    if filled:
        cut = ", with any line that they broke off" * ("amid" in filled)
        log.note(f"Filler bytes {filled} the text were skipped{cut}.")
    text, code_page = decode(file, options.encoding)
    if code_page:
        log.note(f"The text is not valid UTF-8, and was read as {code_page}. Check the names.")
    if not text.isascii() and re.search("[０-９\ufeff]", text):
        text = text.translate(PLAIN_DIGITS)
    if "\n" not in text[:HEAD_CHARACTERS].rstrip():
        text = text.replace("\r", "\n")
    return _unwrapped(text)


def text_tables(text: str, name: str, options: Options, log: Log) -> Iterator[Table]:
    """The table in a text, or each of several that open with comments of their own."""
    closed = text[:200].lstrip().startswith("<") and re.search(r"</[\w:.-]+>\s*$", text[-200:])
    if closed or _MARKUP.match(text[:2000]):
        raise RcaError(f"{name} is a web page or XML, not a table. Export it as CSV.")
    parts = sections(text) if options.header_rows is None else [text]
    if len(parts) > 1:
        log.note(f"The file holds {len(parts)} tables, each under its own comments.")
    for place, part in enumerate(parts, 1):
        try:
            yield replace(table_in(part, name, options, log), part=place * (len(parts) > 1))
        except NoTableError:
            if len(parts) == 1:
                raise
            log.note(f"Table {place} of the file has no readings.")


def table_in(text: str, name: str, options: Options, log: Log, *, limited: bool = True) -> Table:
    """The one table in a text. If its width is not `limited`, the text must be short."""
    lines = list(islice(io.StringIO(text[:HEAD_CHARACTERS], newline=""), HEAD_LINES))
    if len(text) > HEAD_CHARACTERS and len(lines) > 1:
        lines.pop()  # it may be cut short
    separator = options.separator
    if declared := re.fullmatch(r'"?sep=(.)"?[,;\s]*', lines[0] if lines else ""):
        separator, lines[0] = separator or declared[1], " " * len(lines[0])
    separator = separator or _sniff(lines)
    if separator in SEPARATORS and separator != ",":
        log.note(f"Columns are separated by {SEPARATORS[separator]}.")

    head = list(_rows(lines, separator, name))
    if separator == " ":
        widths = Counter(len(row) for row, _ in reversed(head) if row and not is_comment(row))
        head = list(_rows(lines, separator, name, max(widths, key=widths.__getitem__, default=0)))
    check_shape(text.count("\n"), 1, name)
    if limited:
        check_shape(1, max((len(row) for row, _ in head), default=0) // 3, name)
    if is_grid([row for row, _ in head]):
        rows = [row for row, _ in _rows(io.StringIO(text, newline=""), separator, name)]
        if grid := grid_table(rows, name, options, log, separator):
            return grid
    between = " " if separator == " " else "\t"
    header = find_header([row for row, _ in head], options.header_rows, log, between)
    skipped = head[header.start - 1][1] if header.start else 0
    body = text[sum(map(len, lines[:skipped])) :]
    columns = columns_in(body, separator, header, skipped, log)
    if not len(columns[0]):
        raise NoTableError(name)
    return Table(name, header.names, columns, header.units, header.preamble, separator)


def _rows(
    lines: Iterable[str], separator: str, name: str, width: int = 0
) -> Iterator[tuple[list[str], int]]:
    """Each row's cells, with the number of the line on which it ends."""
    if separator == " ":
        full = ""
        for number, raw in enumerate(lines, 1):
            line = re.sub(r"^\s*#\s+", "#", raw)
            cells = [quoted or bare for quoted, bare in _SPACED.findall(line)]
            if len(cells) > width > 0:  # in aligned columns, a name may hold single spaces
                aligned = re.split(r"\s{2,}", line.strip())
                cells = aligned if max(width - 1, 2) <= len(aligned) <= width else cells
            elif len(cells) == width:
                full = line
            elif cells and full:
                cells = _in_place(line, full) or cells
            yield cells, number
        return
    # A stray quote in a comment must not swallow the lines after it.
    safe = (s.replace('"', "") if s.startswith("#") and s.count('"') % 2 else s for s in lines)
    reader = csv.reader(safe, delimiter=separator, skipinitialspace=True)
    try:
        for row in reader:
            yield row, reader.line_num
    except csv.Error as error:
        raise RcaError(
            f"{name} cannot be split into cells near line {reader.line_num:,} ({error}). "
            "Look there for a quotation mark that is never closed."
        ) from error


def _in_place(line: str, full: str) -> list[str] | None:
    """A line with blank cells, matched to the columns of a full line that it is aligned with."""
    if "  " not in line + full or "\t" in line + full:
        return None
    slots = [match.span() for match in _SPACED.finditer(full)]
    cells = [""] * len(slots)
    for match in _SPACED.finditer(line):
        start, end = match.span()
        under = [j for j, (a, b) in enumerate(slots) if a < end and start < b]
        if len(under) != 1 or cells[under[0]] or end != slots[under[0]][1]:
            return None
        cells[under[0]] = match[1] or match[2] or ""
    return cells


def _unwrapped(text: str) -> str:
    """Undo what a spreadsheet does on saving a table that it had put all in one column."""
    top = text[:5000].splitlines()[:5]
    wrapped = all(re.fullmatch(r'"([^"]|"")*[,;]([^"]|"")*"', line) for line in top)
    if (
        len(top) < 3
        or not wrapped
        or kind_of(top[0].strip('"')) is not Kind.TEXT
        or kind_of(top[2].strip('"')) is not Kind.TEXT
    ):
        return text
    return re.sub(
        r'^"(.*)"(\r?)$', lambda line: line[1].replace('""', '"') + line[2], text, flags=re.M
    )


def _sniff(lines: list[str]) -> str:
    """The separator that cuts lines into equally many cells, most of them numbers and times."""
    lines = [line[:3000] for line in lines if line.strip() and not is_comment([line])]
    sample = [
        line
        for line in lines[len(lines) // 4 :: max(1, len(lines) // 40)]
        if re.search(r"\d", line)
    ]

    def merit(separator: str) -> float:
        rows = [next(_rows([line], separator, ""))[0] for line in sample]
        widths = Counter(map(len, rows))
        width = max(widths, key=lambda w: (widths[w], w), default=0)
        if any(map(_LIST_OF_NUMBERS.match, sample)) if separator == ONE_COLUMN else width < 2:
            return -1.0
        unwanted = {Kind.TEXT, Kind.TIME} if separator == ONE_COLUMN else {Kind.TEXT}
        clean = [sum(kind_of(c) not in unwanted and _digits(c) for c in row) for row in rows]
        share = sum(clean) / max(sum(_digits(line) for line in sample), 1)
        regular = widths[width] / max(len(rows), 1)
        names = [next(_rows([line], separator, ""))[0] for line in lines[:30]]
        fits = any(
            len(row) == width and all(kind_of(c) is not Kind.NUMBER for c in row) for row in names
        )
        uncut = sum(
            any(kind_of(c) is Kind.TEXT and re.search(r"[,;]\S", c) is not None for c in row)
            for row in rows
        )
        spaces = (0.1 + 0.6 * uncut / max(len(rows), 1)) * (separator == " ")
        return (share and 1 + 0.7 * share) + 0.3 * regular + 0.3 * fits - spaces

    return max([";", "\t", "|", ",", " ", ONE_COLUMN], key=merit)


def _digits(text: str) -> int:
    return sum(map(str.isdigit, text))


def columns_in(
    body: str, separator: str, header: Header, skipped: int, log: Log, *, remarks: bool = False
) -> list[Any]:
    """The cells under a header that ends on line `skipped`. Any `remarks` beyond it are cut off."""
    width = len(header.names)
    if fast := _fast_columns(body, separator, width):
        return fast
    rows = _rows(io.StringIO(body, newline=""), separator, log.table, width)
    if remarks:
        rows = _cut_to(width, rows, log)
    return _careful_columns(rows, separator, header, skipped, log)


def _cut_to(
    width: int, rows: Iterator[tuple[list[str], int]], log: Log
) -> Iterator[tuple[list[str], int]]:
    """The rows, at that width. Any numbers beyond it are reported once all have been read."""
    beyond: set[int] = set()
    for row, line in rows:
        beyond.update(j for j in range(width, len(row)) if kind_of(row[j]) is Kind.NUMBER)
        yield [*row, *[""] * width][:width], line
    log.left_out("having no heading", [f"column {j + 1}" for j in sorted(beyond)])


def _fast_columns(body: str, separator: str, width: int) -> list[Any] | None:
    """The cells of a regular table, or None if it needs care."""
    if separator == " " or re.search(r'[,;\t|] +"|^\s*[#%!/]', body[:20_000], re.M):
        return None
    names = [str(j) for j in range(width)]
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(body.encode()),
            pyarrow.csv.ReadOptions(column_names=names, block_size=2**24),
            pyarrow.csv.ParseOptions(delimiter=separator, ignore_empty_lines=width > 1),
            pyarrow.csv.ConvertOptions(
                column_types=dict.fromkeys(names, pa.string()),
                null_values=[""],
                strings_can_be_null=True,
                check_utf8=False,
            ),
        )
    except pa.ArrowInvalid:
        return None
    if '"' in body and table.num_rows < body.strip().count("\n") + 1:
        return None  # a quotation mark may have swallowed lines
    return [column.combine_chunks() for column in table.columns]


def _careful_columns(
    rows: Iterator[tuple[list[str], int]], separator: str, header: Header, skipped: int, log: Log
) -> list[Any]:
    """The cells of a table with comments, footers or rows of other lengths."""
    width = len(header.names)
    parts: list[list[Any]] = [[] for _ in range(width)]
    remarks, short, annotated, previous = 0, [], [], 0
    while batch := list(islice(rows, 100_000)):
        kept = []
        for row, line in batch:
            if line > previous + 1 and any(re.search(r"\n\s*\d[^\n]*\d", cell) for cell in row):
                raise RcaError(
                    f"Line {skipped + previous + 1:,} of {log.table} opens a quotation mark that "
                    "takes in the rows after it. Close or remove it."
                )
            previous = line
            if not is_filled(row):
                continue
            odd = len(row) < width or is_filled(row[width:])
            if is_comment(row) or (odd and _is_remark(row)):
                remarks += 1
                continue
            if len(row) > width and odd and _is_annotated(row, header.kinds, width):
                annotated.append(" ".join(row[width:]).strip())
            elif odd and (len(row) > width or not _lacks_only_words(row, header.kinds)):
                _check_length(row, width, separator, f"Line {skipped + line:,} of {log.table}")
                short.append(skipped + line)
            kept.append([*row, *[""] * (width - len(row))][:width])
        for part, cells in zip(parts, zip(*kept, strict=True), strict=False):
            part.append(pa.array([cell or None for cell in cells], pa.string()))
    if remarks:
        log.note(f"Skipped {counted(remarks, 'line')} of comments among or below the data.")
    if annotated:
        log.note(
            f"Ignored words after the last column of {counted(len(annotated), 'row')}, such as "
            f"'{annotated[0][:40]}'."
        )
    if short:
        log.note(
            f"{counted(len(short), 'row')} ended early, first on line {short[0]:,}; the rest of "
            "each is missing."
        )
    return [pa.chunked_array(part, pa.string()).combine_chunks() for part in parts]


def _is_remark(row: Row) -> bool:
    kinds = Counter(kind_of(cell) for cell in row)
    opens_with_words = kind_of(row[0]) is Kind.TEXT
    return kinds[Kind.TEXT] > 0 and (
        (opens_with_words and not (kinds[Kind.TIME] and kinds[Kind.NUMBER])) or len(row) == 1
    )


def _is_annotated(row: Row, kinds: list[Kind], width: int) -> bool:
    """Whether a long row has its readings in their places, and only words after them."""
    found = [kind_of(cell) for cell in row]
    in_place = all(
        f in {k, Kind.EMPTY} or k is Kind.EMPTY for k, f in zip(kinds, found, strict=False)
    )
    return in_place and Kind.NUMBER not in found[width:]


def _lacks_only_words(row: Row, kinds: list[Kind]) -> bool:
    """Whether a short row has every reading in its place, and only leaves off flags or remarks."""
    rest = set(kinds[len(row) :])
    return rest <= {Kind.TEXT, Kind.EMPTY} and _is_annotated(row, kinds, len(row))


def _check_length(row: Row, width: int, separator: str, where: str) -> None:
    """Refuse a row whose cells cannot be matched to the columns with certainty."""
    if len(row) > width or (separator == " " and len(row) > 1):
        raise RcaError(
            f"{where} has {counted(len(row), 'field')} where the table has {width}: "
            f"'{separator.join(row)[:80]}'. Correct that line, or state the separator and header "
            "rows."
        )
