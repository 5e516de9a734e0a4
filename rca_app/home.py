"""Where Headwater keeps files on this computer."""

import os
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
