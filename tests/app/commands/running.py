"""Running the command in a process of its own, and seeing what it did to a folder."""

import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

ROOT = Path(__file__).parents[3]
GIVEN = "flows.csv --graph edges.csv --train-until 2000-10"
ANALYZE, EVENTS = f"analyze {GIVEN} --target c1", f"events {GIVEN} --workers 1"
REPORT = "report work.headwater"
OUTPUTS, OLD = ("a.csv", "b.csv", "c.csv"), b"an earlier result\n"
ALL_THREE = "--output a.csv --faults b.csv --cleaned c.csv"
PATIENCE = 120
"""Seconds after which a test gives up. None of them measures a time."""


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


@contextmanager
def started(line, before="", **streams):
    """`headwater LINE`, in a process group of its own, after the Python statements `before`."""
    script = (
        "import os, signal, sys\nsignal.signal(signal.SIGINT, signal.default_int_handler)\n"
        f"{before}\nfrom rca_app.commands.cli import main\nsys.exit(main())"
    )
    with subprocess.Popen(
        [sys.executable, "-c", script, *line.split()],
        env=os.environ | {"PYTHONPATH": str(ROOT), "PYTHONDONTWRITEBYTECODE": "1"},
        start_new_session=True,
        text=True,
        **{"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | streams,
    ) as process:
        try:
            yield process
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)


def finish(process):
    """The status and standard error. That stream ends only when every worker has ended too."""
    said = process.communicate(timeout=PATIENCE)[1]
    return process.returncode, said


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)
