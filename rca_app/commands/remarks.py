"""Notes, progress and errors, which go to standard error."""

import os
import sys


def say(*lines: str, end: str = "\n") -> None:
    """Print the lines. The work goes on if nobody is left to read them."""
    if sys.stderr is None or not lines:
        return
    try:
        print(*lines, sep="\n", end=end, file=sys.stderr, flush=True)
    except OSError:
        nowhere = os.open(os.devnull, os.O_WRONLY)
        os.dup2(nowhere, sys.stderr.fileno())  # or Python fails on the same lines as it exits
        os.close(nowhere)


def show_progress(share: float) -> None:
    if sys.stderr and sys.stderr.isatty():
        say(f"{share:4.0%}", end="\r")
