"""Getting at the bytes of paths, open files and archives."""

import bz2
import gzip
import io
import lzma
import os
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from pathlib import Path, PurePosixPath
from typing import IO, Any, NamedTuple

from rca_core.errors import RcaError
from rca_core.io.limits import check_bytes

UNPACKING_ERRORS = (
    OSError, EOFError, RuntimeError, ValueError, zipfile.BadZipFile, zlib.error, lzma.LZMAError
)  # fmt: skip
_STREAMS: dict[bytes, Any] = {b"\x1f\x8b": gzip, b"\xfd7zXZ": lzma}
_STREAMS |= {b"BZh%d1AY" % level: bz2 for level in range(1, 10)}


class File(NamedTuple):
    """A file's name, without its folder, and its content."""

    name: str
    content: bytes


def read_file(source: Any) -> File:
    """Read a path or an open file, from its start. Nothing is ever fetched from a URL."""
    if isinstance(source, File):
        return source
    if isinstance(source, str | os.PathLike):
        path = Path(source)
        try:
            check_bytes(path.stat().st_size, path.name)
            with path.open("rb") as stream:
                return File(path.name, _read_within_limit(stream, path.name))
        except (OSError, ValueError) as error:
            reason = getattr(error, "strerror", None) or error
            raise RcaError(
                f"Could not open {str(source)[:200]}: {reason}. Check the path."
            ) from None
    if not hasattr(source, "read"):
        raise RcaError(f"Expected a path or an open binary file, not {type(source).__name__}.")
    name = Path(str(getattr(source, "name", "data"))).name
    if getattr(source, "seekable", bool)():
        source.seek(0)
    return File(name, _read_within_limit(source, name))


def _read_within_limit(stream: IO[Any], name: str, already: int = 0) -> bytes:
    parts = []
    while part := stream.read(2**27):
        parts.append(part.encode() if isinstance(part, str) else part)
        already += len(part)
        check_bytes(already, name)
    return b"".join(parts)


def unpacked(sources: Iterable[Any]) -> Iterator[File]:
    """The files, with each archive (zip, gzip, bzip2, xz) replaced by what it holds."""
    total = 0
    for source in sources:
        packed = read_file(source)
        try:
            files = _unpack(packed, total)
        except UNPACKING_ERRORS as error:
            raise RcaError(
                f"{packed.name} could not be unpacked ({error}). It may be damaged or have a "
                "password: download it again, or unpack it yourself."
            ) from error
        for file in files:
            total += len(file.content)
            check_bytes(total, file.name)
            yield file


def _unpack(file: File, already: int) -> list[File]:
    for magic, module in _STREAMS.items():
        if file.content.startswith(magic):
            with module.open(io.BytesIO(file.content)) as stream:
                return [File(Path(file.name).stem, _read_within_limit(stream, file.name, already))]
    if not is_zip(file):
        return [file]
    with open_zip(file, already) as archive:
        if {"[Content_Types].xml", "mimetype"} & set(archive.namelist()):  # an office document
            return [file]
        paths = [PurePosixPath(name) for name in archive.namelist() if not name.endswith("/")]
        return [
            File(path.name, archive.read(str(path)))
            for path in sorted(paths)
            if not path.name.startswith(".") and str(path) in archive.NameToInfo
        ]


def is_zip(file: File) -> bool:
    """Whether the content is a zip archive, as Excel workbooks also are."""
    return file.content.startswith(b"PK\x03\x04")


def open_zip(file: File, already: int = 0) -> zipfile.ZipFile:
    """Open an archive whose declared size is within the limit. `zipfile` holds it to that size."""
    archive = zipfile.ZipFile(io.BytesIO(file.content))
    check_bytes(already + sum(member.file_size for member in archive.infolist()), file.name)
    return archive
