"""Where Headwater is installed, and where it keeps files on this computer."""

import os
from contextlib import suppress
from pathlib import Path

from rca_core import RcaError


def home() -> Path:
    """The folder named by HEADWATER_HOME, else ~/.headwater; created private to the user."""
    try:
        folder = Path(os.environ.get("HEADWATER_HOME") or "~/.headwater").expanduser()
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    except (OSError, RuntimeError) as error:  # RuntimeError: the user has no home directory
        raise RcaError(
            f"Headwater cannot create its folder ({error}). "
            "Set HEADWATER_HOME to a folder that you can write to."
        ) from error
    return folder


def flush(folder: Path) -> None:
    """Put a folder's list of files on disk, so that a rename in it outlasts a power cut."""
    with suppress(OSError):  # not every system can flush a folder
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def app_folder() -> Path:
    """The folder with app.py, pages/, data/ and .streamlit/: in the package, or the checkout."""
    package = Path(__file__).resolve().parents[1]
    bundle = package / "bundle"
    return bundle if bundle.is_dir() else package.parent
