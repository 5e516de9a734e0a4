"""Running a benchmark's function on the library as it was at an earlier commit."""

import io
import json
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[1]
LAST_RELEASE = "8f20d0a"


@contextmanager
def checkout(revision: str) -> Iterator[Path]:
    """A temporary folder with the files of a revision."""
    archive = subprocess.check_output(["git", "archive", revision], cwd=ROOT)
    with tempfile.TemporaryDirectory() as folder:
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(folder, filter="data")
        yield Path(folder)


def run_at(revision: str | None, module: str, function: str, *arguments: object) -> Any:
    """The result of a function, in a process whose packages are a revision's; None for this one.

    The function must keep to what both have, and return what JSON can hold.
    """
    with checkout(revision) if revision else nullcontext(ROOT) as folder:
        script = (
            f"import sys; sys.path.insert(0, {str(folder)!r}); import json, rca_core, rca_app; "
            f"sys.path.pop(0); from {module} import {function}; "
            f"print(json.dumps({function}(*{arguments!r})))"
        )
        return json.loads(subprocess.check_output([sys.executable, "-c", script], cwd=ROOT))
