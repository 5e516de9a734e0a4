"""Building a workbook, which openpyxl does in temporary files, so that none is left behind."""

import gc
import shutil
import sys
import tempfile
from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from rca_app.commands import stopping
from rca_app.commands.destinations import blamed_on
from rca_core import RcaError
from rca_core.io.export import to_excel


def workbook_for(path: Path, sheets: Mapping[str, pd.DataFrame]) -> bytes:
    """The content of the workbook that is to be written to `path`."""
    with blamed_on(path):
        scratch = tempfile.mkdtemp()
    usual = tempfile.tempdir, sys.unraisablehook
    with stopping.tidying(lambda: shutil.rmtree(scratch, ignore_errors=True)):
        # After a failure each half-written sheet fails again as it is freed, with a traceback.
        tempfile.tempdir, sys.unraisablehook = scratch, lambda _: None
        try:
            return to_excel(sheets)
        except OSError as error:
            reason = error.strerror
        finally:
            gc.collect()
            tempfile.tempdir, sys.unraisablehook = usual
    raise RcaError(
        f"Could not write {path}: {reason}. Make room in {Path(scratch).parent}, where workbooks "
        "are built, or choose CSV."
    )
