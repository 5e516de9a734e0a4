"""Jobs that go wrong, in a module that a worker can import."""

import os
import signal
import threading

from rca_app.commands.basins import scan_beside_others


def fragile(job):
    """Kills its own worker the first few times."""
    tally, deaths = job
    with tally.open("a") as file:
        file.write(".")
    if len(tally.read_text()) <= deaths:
        os.kill(os.getpid(), signal.SIGKILL)
    return tally.name


def fatal_first_basin(basin):
    if basin.name == "c1":
        os._exit(0)
    return scan_beside_others(basin)


def endless(job):
    os.write(1, b"begun\n")
    threading.Event().wait()


def raising(error):
    raise error
