"""Results that were slow to find, kept in the folder of the saved work that they follow from.

A file is named by its question and by the code that answered it, and begins with a checksum of that
name and its content. Any other file is as good as absent. Nothing here raises: all of it can be
worked out again.
"""

import sys
from contextlib import suppress
from hashlib import sha256
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

import rca_app
import rca_core
from rca_app.work import autosave
from rca_core import RcaError

FOLDER = "derived"
MOST_FILES, MOST_BYTES = 24, 32 * 2**20
"""For one piece of work. The files that were used longest ago go first."""
LIBRARIES = ("numpy", "pandas", "scipy", "statsmodels", "scikit-learn", "networkx")


def fingerprint(*packages: Path) -> str:
    """A digest of these packages' source, and of the versions of what they compute with."""
    digest = sha256(sys.version.encode())
    for library in ("headwater", *LIBRARIES):
        with suppress(PackageNotFoundError):
            digest.update(f"{library} {version(library)}".encode())
    for package in packages:
        for path in sorted(package.rglob("*.py")):
            with suppress(OSError):  # what cannot be read has not been imported
                digest.update(path.relative_to(package).as_posix().encode() + path.read_bytes())
    return digest.hexdigest()


CODE = fingerprint(*(Path(package.__path__[0]) for package in (rca_core, rca_app)))
"""Taken on import, so that an update under a running server does not vouch for the old code."""


def read(token: str, question: str) -> bytes | None:
    """The answer that this code gave before, if it is there and whole."""
    with suppress(OSError, RcaError):
        path = _path(token, question)
        if path.stat().st_size <= MOST_BYTES:
            checksum, _, content = path.read_bytes().partition(b"\n")
            if checksum == _checksum(path, content):
                with suppress(OSError):
                    path.touch()
                return content
    return None


def write(token: str, question: str, content: bytes) -> None:
    """Keep an answer if there is room. Work that was deleted gets no folder again."""
    with suppress(OSError, RcaError), autosave.REMOVAL:
        path = _path(token, question)
        content = _checksum(path, content) + b"\n" + content
        if len(content) <= MOST_BYTES:
            path.parent.mkdir(mode=0o700, exist_ok=True)
            _make_room(path.parent, len(content))
            autosave.write(path, content)


def _path(token: str, question: str) -> Path:
    name = sha256(f"{CODE} {question}".encode(errors="backslashreplace")).hexdigest()
    return autosave.folder_of(token) / FOLDER / name


def _checksum(path: Path, content: bytes) -> bytes:
    return sha256(path.name.encode() + content).hexdigest().encode()


def _make_room(folder: Path, size: int) -> None:
    files = {path: path.stat() for path in folder.iterdir() if path.is_file()}
    for count, path in enumerate(sorted(files, key=lambda p: -files[p].st_mtime_ns), start=2):
        size += files[path].st_size
        if count > MOST_FILES or size > MOST_BYTES:
            path.unlink()
