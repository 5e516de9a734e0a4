"""Where an output's name leads, and whether it is safe to write there."""

import errno
import io
import os
import stat
import sys
import tempfile
from argparse import Namespace
from collections.abc import Hashable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TextIO

from rca_core import RcaError
from rca_core.io.sources import files_in

OUTPUTS = ("output", "faults", "cleaned")
"""The options that name an output. Every other path among a command's options is an input."""
MOST_LINKS = 40


def check(options: Namespace) -> None:
    """Refuse an output that is an input, is another output, or cannot be written."""
    taken = {_identity(path): f"the {role}, {path}" for role, path in _inputs(options)}
    for role, folder in _folders(options):
        taken |= {_identity(path): f"the {role}, {path}" for path in files_in(folder)}
    taken.pop(None, None)
    printed, remarks = _file_behind(sys.stdout), _file_behind(sys.stderr)
    if remarks in taken:  # even the refusal must not go there
        sys.stderr = io.StringIO() if printed in taken else sys.stdout
        raise RcaError(f"Standard error goes to {taken[remarks]}. Redirect it to another file.")
    if options.output is None:
        if sys.stdout is None:
            raise RcaError("Standard output is closed. Name a file with --output.")
        if printed in taken:
            raise RcaError(
                f"Standard output goes to {taken[printed]}. Redirect it to another file."
            )
        if printed:
            taken[printed] = "the file that standard output goes to"
    for flag in OUTPUTS:
        if (path := getattr(options, flag, None)) is None:
            continue
        if (identity := _identity(path)) in taken:
            raise RcaError(
                f"--{flag} {path} would overwrite {taken[identity]}. Choose another name."
            )
        for role, folder in _folders(options):
            if Path(os.path.realpath(path)).is_relative_to(os.path.realpath(folder)):
                raise RcaError(
                    f"--{flag} {path} is in the folder of the {role}, {folder}, where it would "
                    "replace a file or be read as one. Choose another folder."
                )
        if identity:
            taken[identity] = f"--{flag} {path}"
        with blamed_on(path):
            _try_writing(path)
        if identity == remarks and file_to_replace(path):
            raise RcaError(f"Standard error goes to --{flag} {path}. Redirect it to another file.")


def file_to_replace(path: Path) -> Path | None:
    """The ordinary file, old or new, at the end of any links. None for a pipe or a device."""
    with suppress(FileNotFoundError):
        if not stat.S_ISREG(path.stat().st_mode):
            return None
    return Path(os.path.realpath(path)) if descriptor(path) is None else None


def descriptor(path: Path) -> int | None:
    """The open stream that a name such as /dev/stdout or /dev/fd/63 stands for."""
    for _ in range(MOST_LINKS):
        if path.name.isdecimal() and os.path.realpath(path.parent) == os.path.realpath("/dev/fd"):
            return int(path.name)
        if not path.is_symlink():
            break
        path = path.parent / path.readlink()
    return None


@contextmanager
def blamed_on(path: Path | None) -> Iterator[None]:
    """Turn a failure to write into an error that names the output as the user did."""
    try:
        yield
    except OSError as error:
        full = error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
        remedy = "Make room, or choose another folder" if full else "Choose another name or folder"
        raise RcaError(
            f"Could not write {path or 'to standard output'}: {error.strerror or error}. {remedy}."
        ) from error


def _inputs(options: Namespace) -> Iterator[tuple[str, Path]]:
    for name, value in vars(options).items():
        for path in value if isinstance(value, list) else [value]:
            if isinstance(path, Path) and name not in OUTPUTS:
                yield "readings" if name == "files" else name, path


def _folders(options: Namespace) -> list[tuple[str, Path]]:
    return [(role, path) for role, path in _inputs(options) if os.path.isdir(path)]  # noqa: PTH112


def _identity(path: Path) -> Hashable:
    """What all the names of one file share. None for a device such as /dev/null."""
    real = Path(os.path.realpath(path))
    for name in (path, real):
        with suppress(OSError):
            status = name.stat()
            return None if stat.S_ISCHR(status.st_mode) else (status.st_dev, status.st_ino)
    return str(real).casefold() if sys.platform in ("darwin", "win32") else real


def _file_behind(stream: TextIO | None) -> Hashable:
    """The identity of the ordinary file that a stream was redirected to, if it was."""
    with suppress(OSError, ValueError):
        if stream and stat.S_ISREG((status := os.fstat(stream.fileno())).st_mode):
            return status.st_dev, status.st_ino
    return None


def _try_writing(path: Path) -> None:
    """Fail as the write would, but change nothing. Opening a named pipe would end it."""
    if (number := descriptor(path)) is not None:
        os.write(number, b"")
    elif path.is_dir():
        raise OSError(errno.EISDIR, "It is a folder")
    elif path.exists() and not os.access(path, os.W_OK):
        raise OSError(errno.EACCES, "It is read-only")
    elif file := file_to_replace(path):
        try:
            tempfile.TemporaryFile(dir=file.parent).close()
        except PermissionError as error:
            raise OSError(error.errno, "No new file may be made in its folder") from error
