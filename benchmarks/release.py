"""Running a benchmark's function on the library as it was at an earlier commit."""

import io
import json
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[1]
LAST_RELEASE = "8f20d0a"


def run_at(revision: str | None, module: str, function: str, *arguments: object) -> Any:
    """The result of a function, in a process whose `rca_core` is a revision's; None for this one.

    The function must keep to the public interface, and return what JSON can hold.
    """
    with tempfile.TemporaryDirectory() as folder:
        if revision:
            archive = subprocess.check_output(["git", "archive", revision, "rca_core"], cwd=ROOT)
            with tarfile.open(fileobj=io.BytesIO(archive)) as files:
                files.extractall(folder, filter="data")
        script = (
            f"import sys; sys.path.insert(0, {folder if revision else str(ROOT)!r}); "
            f"import json, rca_core; sys.path.pop(0); from {module} import {function}; "
            f"print(json.dumps({function}(*{arguments!r})))"
        )
        return json.loads(subprocess.check_output([sys.executable, "-c", script], cwd=ROOT))
