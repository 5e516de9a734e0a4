"""The project file: a zip archive of `project.json` and `series.parquet`. See docs/projects.md."""

import errno
import io
import json
import os
import zipfile
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from rca_core import aliases
from rca_core.errors import RcaError
from rca_core.io.limits import check_shape
from rca_core.io.sources import UNPACKING_ERRORS, File, read_file

FORMAT, VERSION = "headwater-project", 3
DOCUMENT, SERIES = "project.json", "series.parquet"
MOST_DOCUMENT_BYTES, MOST_SERIES_BYTES = 64 * 2**20, 2**31 + 2**28


class DamagedError(RcaError):
    """A project cannot be read."""

    def __init__(self, name: str, reason: object) -> None:
        super().__init__(
            f"{name} is damaged, or is not a Headwater project ({reason}). Try another copy of it."
        )


def pack(document: dict[str, Any], frame: pd.DataFrame | None) -> bytes:
    """A project file. The same content always gives the same bytes."""
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        archive.writestr(zipfile.ZipInfo(DOCUMENT), document_bytes(document), zipfile.ZIP_DEFLATED)
        if frame is not None:
            archive.writestr(zipfile.ZipInfo(SERIES), series_bytes(frame))
    return content.getvalue()


def unpack(source: Any) -> tuple[str, dict[str, Any], pd.DataFrame | None]:
    """A project file's name, document and series."""
    file = read_file(source)
    try:
        with zipfile.ZipFile(io.BytesIO(file.content)) as archive:
            sizes = {member.filename: member.file_size for member in archive.infolist()}
            if sizes[DOCUMENT] > MOST_DOCUMENT_BYTES or sizes.get(SERIES, 0) > MOST_SERIES_BYTES:
                raise DamagedError(file.name, "it unpacks to more than any project can hold")
            document = read_document(File(file.name, archive.read(DOCUMENT)))
            frame = read_frame(File(file.name, archive.read(SERIES))) if SERIES in sizes else None
    except KeyError:
        raise DamagedError(file.name, f"it has no {DOCUMENT}") from None
    except UNPACKING_ERRORS as error:
        raise DamagedError(file.name, error) from error
    return file.name, document, frame


def document_bytes(document: dict[str, Any]) -> bytes:
    """The document as JSON, marked with the format's version."""
    return json.dumps(
        {"format": FORMAT, "version": VERSION, **document}, indent=1, allow_nan=False
    ).encode()


def read_document(file: File) -> dict[str, Any]:
    """The document, if it is of a version that this release reads."""
    try:
        document = json.loads(file.content)
    except (ValueError, RecursionError) as error:
        raise DamagedError(file.name, "its JSON cannot be read") from error
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise DamagedError(file.name, "it lacks the format's mark")
    version = document.get("version")
    if type(version) is not int or version < 1:
        raise DamagedError(file.name, "it states no version")
    if version > VERSION:
        raise RcaError(
            f"{file.name} was saved by a newer Headwater, in format version {version}; this one "
            f"reads up to version {VERSION}. Update Headwater to open it."
        )
    return document


def series_bytes(frame: pd.DataFrame) -> bytes:
    """Parquet with the times in its first column, and a column of doubles for each series."""
    import pyarrow as pa
    import pyarrow.parquet

    time = "time"
    while time in frame:
        time = f"_{time}"
    columns = {time: frame.index.to_numpy()} | {
        name: column.to_numpy() for name, column in frame.items()
    }
    others = aliases.aliases_of(frame)
    table = pa.table(columns, metadata={aliases.KEY: json.dumps(others)} if others else None)
    content = io.BytesIO()
    pyarrow.parquet.write_table(table, content, use_dictionary=False, write_page_checksum=True)
    return content.getvalue()


def read_frame(file: File) -> pd.DataFrame:
    """Undo `series_bytes`."""
    import pyarrow as pa

    return _frame_in(pa.BufferReader(file.content), file.name)


def open_frame(path: Path, name: str) -> pd.DataFrame:
    """`read_frame` of a file on disk, which is never in memory as a whole."""
    import pyarrow as pa

    try:
        source = pa.OSFile(str(path))
    except OSError as error:
        raise DamagedError(name, os.strerror(error.errno or errno.EIO)) from error
    with source:
        return _frame_in(source, name)


def _frame_in(source: Any, name: str) -> pd.DataFrame:
    import pyarrow as pa
    import pyarrow.parquet

    try:
        parquet = pyarrow.parquet.ParquetFile(source, page_checksum_verification=True)
        check_shape(parquet.metadata.num_rows, parquet.metadata.num_columns - 1, name)
        (_, *names), (time, *types) = parquet.schema_arrow.names, parquet.schema_arrow.types
        dated = pa.types.is_timestamp(time) and time.tz is None
        if (
            not (dated or time == pa.int64())
            or set(types) != {pa.float64()}
            or len(set(names)) < len(names)
        ):
            raise DamagedError(name, "its series have the wrong form")
        # A column at a time, so that the readings are in memory only once.
        columns = (parquet.reader.read_column(place).to_numpy() for place in range(1 + len(names)))
        times, values = next(columns), np.empty((len(names), parquet.metadata.num_rows))
        for row, column in zip(values, columns, strict=True):
            row[:] = column
    except (pa.ArrowException, OSError, ValueError) as error:
        raise DamagedError(name, "its series cannot be read") from error
    index = pd.Index(times, name="time" if dated else "row")
    if not (len(index) and index.is_monotonic_increasing and index.is_unique):
        raise DamagedError(name, "its times are not in order")
    frame = pd.DataFrame(values.T, index, names, copy=False)
    stated = (parquet.schema_arrow.metadata or {}).get(aliases.KEY.encode(), b"{}")
    try:
        aliases.set_aliases(frame, {s: list(map(str, n)) for s, n in json.loads(stated).items()})
    except (ValueError, TypeError, AttributeError, RecursionError) as error:
        raise DamagedError(name, "the aliases of its series cannot be read") from error
    return frame
