"""Results go to the output, and remarks to standard error."""

import sys
from pathlib import Path

import rca_core as rca


def show_progress(share: float) -> None:
    if sys.stderr.isatty():
        print(f"{share:4.0%}", end="\r", file=sys.stderr)


def write(content: bytes, path: Path | None) -> None:
    if path is None:
        sys.stdout.buffer.write(content)
        return
    try:
        path.write_bytes(content)
    except OSError as error:
        raise rca.RcaError(
            f"Could not write {path}: {error.strerror}. Choose another name or folder."
        ) from error
