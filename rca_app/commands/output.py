"""Writing all of a command's outputs, so that they replace the old ones together or not at all."""

import io
import os
import secrets
import shutil
import sys
from collections.abc import Sequence
from contextlib import AbstractContextManager, nullcontext, suppress
from pathlib import Path
from typing import BinaryIO

from rca_app.commands import stopping
from rca_app.commands.destinations import blamed_on, descriptor, file_to_replace
from rca_app.work.folders import flush
from rca_core import RcaError


def write(outputs: Sequence[tuple[Path | None, bytes]]) -> None:
    """Write each content to its path, or to standard output for None.

    What a pipe or a device has taken cannot be taken back, so those are written once every file is
    ready. A reader that leaves early costs no file: BrokenPipeError is raised at the end.
    """
    files: list[_Replacement] = []
    streams = []
    with stopping.tidying(lambda: _tidy(files)):
        for path, content in outputs:
            with blamed_on(path):
                if path and (target := file_to_replace(path)):
                    files.append(_Replacement(path, target))
                    files[-1].stage(content)
                else:
                    streams.append((path, content))
        taken = [_pour(path, content) for path, content in streams]
        with stopping.postponed():
            _replace_all(files)
    if not all(taken):
        raise BrokenPipeError


class _Replacement:
    """A file's new content, and a way back to its old, under hidden names beside it."""

    def __init__(self, given: Path, target: Path) -> None:
        self.given, self.target, self.existed = given, target, target.exists()
        self.new = target.with_name(f".headwater-{secrets.token_hex(8)}.new")
        self.old = self.new.with_suffix(".old")
        self.litter = [self.new, self.old]

    def stage(self, content: bytes) -> None:
        self.new.touch(0o600 if self.existed else 0o666, exist_ok=False)
        with self.new.open("wb") as file:
            if self.existed:
                _copy_permissions(self.target, self.new)
            file.write(content)
            file.flush()
            os.fsync(file.fileno())

    def keep_old(self) -> None:
        if self.existed:
            try:
                self.old.hardlink_to(self.target)
            except OSError:  # not every file system has links
                shutil.copy2(self.target, self.old)

    def undo(self) -> str:
        """Put back what was there, and return what to tell the user if that fails too."""
        try:
            if self.existed:
                self.old.replace(self.target)
            else:
                self.target.unlink()
        except OSError:
            self.litter.remove(self.old)
            return f" {self.given} is new." + f" The old one is {self.old}." * self.existed
        return ""


def _tidy(files: Sequence[_Replacement]) -> None:
    for file in files:
        for path in file.litter:
            with suppress(OSError):
                path.unlink()


def _replace_all(files: Sequence[_Replacement]) -> None:
    for file in files[:-1]:  # nothing can fail after the last
        with blamed_on(file.given):
            file.keep_old()
    for done, file in enumerate(files):
        try:
            with blamed_on(file.given):
                file.new.replace(file.target)
        except RcaError as error:
            stuck = "".join(earlier.undo() for earlier in files[:done])
            raise RcaError(f"{error}{stuck}") from error
    for folder in {file.target.parent for file in files}:
        flush(folder)


def _copy_permissions(old: Path, new: Path) -> None:
    """The group, owner, mode and access lists, as far as this user and file system allow."""
    if os.name == "posix":
        status = old.stat()
        with suppress(OSError):
            os.chown(new, -1, status.st_gid)
            os.chown(new, status.st_uid, -1)
    with suppress(OSError):
        shutil.copystat(old, new)


def _pour(path: Path | None, content: bytes) -> bool:
    """Whether the pipe or device took all of it."""
    with blamed_on(path), suppress(BrokenPipeError):
        with _opened(path) as stream:
            stream.write(content)
        return True
    return False


def _opened(path: Path | None) -> AbstractContextManager[BinaryIO]:
    """A stream that is open already is written where it stands, so that `>>` still appends."""
    if path is not None:
        number = descriptor(path)
        return path.open("wb") if number is None else open(number, "wb", closefd=False)
    try:
        return open(sys.stdout.fileno(), "wb", closefd=False)
    except io.UnsupportedOperation:  # a caller in Python has put a buffer in its place
        return nullcontext(sys.stdout.buffer)
