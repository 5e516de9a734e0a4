"""Work that saves itself: a folder for each unguessable token, written atomically.

A folder holds the two parts of a project file. The readings are named by their content and written
first, so `project.json` never points at a file that is missing or half written. Tabs take turns at
it through `SharedWork`.
"""

import os
import re
import secrets
import shutil
import threading
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path

from rca_app.work import project_file
from rca_app.work.folders import flush, home
from rca_app.work.workspace import Workspace
from rca_core import RcaError
from rca_core.io import project as files
from rca_core.io.sources import File

Revision = tuple[int, int, int]
NAME = "The saved work"
REMOVAL = threading.Lock()
"""Held while work is deleted, and by whatever adds to its folder from another thread."""


def new_token() -> str:
    """128 random bits."""
    return secrets.token_hex(16)


def is_token(text: str) -> bool:
    return bool(re.fullmatch(r"[0-9a-f]{32}", text))


def folder_of(token: str) -> Path:
    """Where the work is saved, or would be."""
    if not is_token(token):
        raise RcaError("That link to saved work is incomplete. Copy all of it, and try again.")
    return home() / "work" / token


def revision(token: str) -> Revision | None:
    """Something that changes with every save; None if nothing is saved."""
    try:
        status = (folder_of(token) / files.DOCUMENT).stat()
    except (OSError, RcaError):
        return None
    return status.st_mtime_ns, status.st_ino, status.st_size


def save(token: str, workspace: Workspace) -> None:
    """Save the workspace whole, or leave the last one as it was."""
    folder, data = folder_of(token), workspace.data
    series = f"{data.digest}.parquet" if data else None
    try:
        folder.parent.mkdir(mode=0o700, exist_ok=True)
        folder.mkdir(mode=0o700, exist_ok=True)
        if data and series and not (folder / series).exists():
            write(folder / series, files.series_bytes(data.frame))
        document = project_file.to_document(workspace) | {"readings": series}
        write(folder / files.DOCUMENT, files.document_bytes(document))
    except OSError as error:
        raise RcaError(
            f"Your work could not be saved on this computer ({error.strerror}). Free some space, "
            "or download the project from the Data page."
        ) from error
    with suppress(OSError):  # the work is saved, and the next save clears what is left
        flush(folder.parent)
        for stale in [*folder.glob("*.parquet"), *folder.glob("*.part")]:
            if stale.name != series:
                stale.unlink()


def write(path: Path, content: bytes) -> None:
    """Put a private file in place whole, or not at all."""
    part = path.with_name(f"{new_token()}.part")
    try:
        part.touch(mode=0o600)
        with part.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        part.replace(path)
    finally:
        part.unlink(missing_ok=True)
    flush(path.parent)


def _read(path: Path) -> File:
    try:
        return File(NAME, path.read_bytes())
    except OSError as error:
        raise files.DamagedError(NAME, error.strerror) from error


def load(token: str) -> Workspace:
    """The saved work."""
    folder = folder_of(token)
    document = files.read_document(_read(folder / files.DOCUMENT))
    series = document.get("readings")
    frame = files.open_frame(folder / Path(str(series)).name, NAME) if series else None
    return project_file.from_document(NAME, document, frame)


def title(token: str) -> str | None:
    """What the saved work is called and when it was last changed, if it can be read."""
    try:
        path = folder_of(token) / files.DOCUMENT
        name = files.read_document(_read(path)).get("title") or "Untitled"
        return f"{name} · {datetime.fromtimestamp(path.stat().st_mtime, UTC):%Y-%m-%d %H:%M} UTC"
    except (RcaError, OSError):
        return None


def delete(token: str) -> None:
    """Remove the saved work for good."""
    try:
        with suppress(FileNotFoundError), REMOVAL:
            shutil.rmtree(folder_of(token))
    except OSError as error:
        raise RcaError(
            f"The saved work could not be deleted ({error.strerror}). Try again."
        ) from error
