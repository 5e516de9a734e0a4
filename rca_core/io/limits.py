"""How much the readers accept. Each limit is checked before the memory is spent."""

from rca_core.errors import RcaError

MOST_BYTES = 500 * 2**20
"""Of all files together, once unpacked."""
MOST_ROWS = 20_000_000
MOST_SERIES = 5000
MOST_VALUES = 250_000_000
"""Times × series, gaps included."""
MOST_JSON_VALUES = 10_000_000
"""In one file, counting its lists and objects. Each takes about 100 bytes once parsed."""
MOST_JSON_DEPTH = 50
"""Lists and objects within one another. Agencies' replies go about ten deep."""
MOST_FILES = 100_000
"""In a folder: enough for a file a day from each of 25 stations over ten years."""


def check_bytes(size: int, name: str) -> None:
    """Refuse data that is, or unpacks to, too much."""
    if size > MOST_BYTES:
        raise RcaError(
            f"{name} takes the data past the limit of {MOST_BYTES // 2**20} MB, counted unpacked. "
            "Export a shorter period or fewer series."
        )


def check_shape(rows: int, columns: int, name: str) -> None:
    """Refuse a table that is too long, too wide, or too large in all."""
    for size, limit, what in (
        (rows, MOST_ROWS, "rows"),
        (columns, MOST_SERIES, "series"),
        (rows * columns, MOST_VALUES, "values (times × series)"),
    ):
        if size > limit:
            raise RcaError(
                f"{name} has at least {size:,} {what}, and the limit is {limit:,}. "
                "Export a shorter period, a coarser step or fewer series."
            )


def check_json_values(count: int, name: str) -> None:
    """Refuse JSON that would take too much memory once parsed."""
    if count > MOST_JSON_VALUES:
        raise RcaError(
            f"{name} has about {count:,} values or more, and the limit for JSON is "
            f"{MOST_JSON_VALUES:,}. Export it as CSV or Parquet, or in several files."
        )
