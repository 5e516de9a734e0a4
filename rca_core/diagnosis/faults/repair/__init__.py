"""Correcting faults: by undoing the error, by an estimate, or else by leaving a gap.

`undoing` fits the error, `estimation` works without the readings, `limits` says what a series can
plausibly read, `choice` picks the default among the `methods`, and `mending` applies it to a frame.
"""

from rca_core.diagnosis.faults.repair.mending import Mended, Preview, correct, mend, preview

__all__ = ["Mended", "Preview", "correct", "mend", "preview"]
