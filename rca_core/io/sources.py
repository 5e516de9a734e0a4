"""Getting at the bytes of paths, folders, open files and archives."""

import bz2
import gzip
import io
import lzma
import os
import re
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from pathlib import Path, PurePosixPath
from typing import IO, Any, NamedTuple

from rca_core.errors import RcaError
from rca_core.io import limits
from rca_core.io.limits import check_bytes

UNPACKING_ERRORS = (
    OSError, EOFError, RuntimeError, ValueError, zipfile.BadZipFile, zlib.error, lzma.LZMAError
)  # fmt: skip
_STREAMS: dict[bytes, Any] = {b"\x1f\x8b": gzip, b"\xfd7zXZ": lzma}
_STREAMS |= {b"BZh%d1AY" % level: bz2 for level in range(1, 10)}
_BOOKKEEPING = re.compile(r"\..*|_(SUCCESS|(common_)?metadata|temporary|(started|committed)_\d+)")
"""Hidden files, and those that Spark and Dask leave beside a table."""


class File(NamedTuple):
    """A file's name, without its folder, and its content."""

    name: str
    content: bytes
    folder: str = ""
    """If it came in a folder or an archive: the name of that, and the folders from there down."""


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
    """The files, with each folder and archive (zip, gzip, bzip2, xz) replaced by what it holds."""
    total = 0
    for packed in (file for source in sources for file in _files(source)):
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


def _files(source: Any) -> Iterator[File]:
    # Unlike Path.is_dir, os.path.isdir takes any text, and says that "" is no folder.
    if not (isinstance(source, str | os.PathLike) and os.path.isdir(source)):  # noqa: PTH112
        yield read_file(source)
        return
    folder = Path(source).resolve()
    paths = files_in(folder)
    check_bytes(sum(path.stat().st_size for path in paths), folder.name)
    for path in paths:
        yield read_file(path)._replace(folder=path.parent.relative_to(folder.parent).as_posix())


def files_in(folder: Path) -> list[Path]:
    """The files that are read from a folder and from those within it, in order."""

    def refuse(error: OSError) -> None:
        raise RcaError(f"Could not open {error.filename}: {error.strerror}. Check the path.")

    paths, seen = list[Path](), {folder.resolve()}
    for parent, folders, names in os.walk(folder, onerror=refuse, followlinks=True):
        inner = {Path(parent, name).resolve(): name for name in sorted(folders)}
        folders[:] = [
            n for p, n in inner.items() if p not in seen and not _BOOKKEEPING.fullmatch(n)
        ]
        seen.update(inner)
        found = (Path(parent, name) for name in names if not _BOOKKEEPING.fullmatch(name))
        paths += filter(Path.is_file, found)
        if len(paths) + len(seen) > limits.MOST_FILES:
            raise RcaError(
                f"{folder.name} holds more than the limit of {limits.MOST_FILES:,} files and "
                "folders. Name some of the folders within it, or save the table in fewer files."
            )
    return sorted(paths)


def _unpack(file: File, already: int) -> list[File]:
    for magic, module in _STREAMS.items():
        if file.content.startswith(magic):
            with module.open(io.BytesIO(file.content)) as stream:
                content = _read_within_limit(stream, file.name, already)
                return [File(Path(file.name).stem, content, file.folder)]
    if not is_zip(file):
        return [file]
    with open_zip(file, already) as archive:
        if {"[Content_Types].xml", "mimetype"} & set(archive.namelist()):  # an office document
            return [file]
        paths = [PurePosixPath(name) for name in archive.namelist() if not name.endswith("/")]
        root = PurePosixPath(file.folder, Path(file.name).stem)
        return [
            File(path.name, archive.read(str(path)), str(root / path.parent))
            for path in sorted(paths)
            if not _BOOKKEEPING.fullmatch(path.name) and str(path) in archive.NameToInfo
        ]


def is_zip(file: File) -> bool:
    """Whether the content is a zip archive, as Excel workbooks also are."""
    return file.content.startswith(b"PK\x03\x04")


def open_zip(file: File, already: int = 0) -> zipfile.ZipFile:
    """Open an archive whose declared size is within the limit. `zipfile` holds it to that size."""
    archive = zipfile.ZipFile(io.BytesIO(file.content))
    check_bytes(already + sum(member.file_size for member in archive.infolist()), file.name)
    return archive
