"""The cleaned record: each series' raw value, corrected value and flag, and who decided what."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from rca_app.work.decisions import ACCEPTED, OTHER, REJECTED, UNREVIEWED, Fault
from rca_core.diagnosis.faults import correct
from rca_core.equations.network import Network
from rca_core.errors import counted
from rca_core.io.export import check_workbook, to_csv, to_excel
from rca_core.lazy import cached_property
from rca_core.time.frames import check_frame

OK, MISSING, UNCHECKED = "ok", "missing", "not checked"
NAMELESS = "(no name given)"
PARTS = ("raw", "corrected", "flag")
FLAGS = {
    OK: "No fault stands here. The corrected value is the raw one.",
    MISSING: "There was no reading, and none is made up.",
    UNCHECKED: "The series is not in the model, so no fault was looked for.",
    "KIND (accepted)": "A reviewer accepted this fault. The corrected value is restored or "
    "estimated, or is empty where the neighbours imply none.",
    "KIND (not reviewed)": "Corrected in the same way, but nobody has looked at it.",
    "suspected KIND (not reviewed)": "Found, but left as read: the corrected value is the raw one.",
}


@dataclass(frozen=True, eq=False)
class CleanedRecord:
    """Made by `cleaned_record`. Nothing is corrected until `readings` is asked for."""

    model: Network
    raw: pd.DataFrame
    spans: pd.DataFrame
    units: Mapping[str, str]
    rows: slice

    @cached_property
    def _listed(self) -> pd.DataFrame:
        """The faults that touch the rows in the record."""
        spans, rows = self.spans, self.rows
        return spans[(spans["first"] < rows.stop) & (spans["stop"] > rows.start)]

    @cached_property
    def readings(self) -> pd.DataFrame:
        """Time × "NAME raw", "NAME corrected" and "NAME flag", for every series."""
        standing = self.spans[self.spans["status"] != REJECTED]
        # Faults that are only suspected go in too, so that no estimate rests on them.
        known = standing[standing["node"].isin(list(self.model.equations))]
        estimates = correct(self.model, self.raw, known) if known["fix"].any() else self.raw
        # Where spans overlap, the last has the flag.
        standing = standing.assign(firm=standing["status"] == ACCEPTED).sort_values(["fix", "firm"])
        columns: dict[str, Any] = {}
        for name, raw in self.raw.items():
            estimate = estimates[name] if name in self.model.equations else np.nan
            parts = self._series(name, raw, estimate, standing[standing["node"] == name])
            columns |= {f"{name} {part}": values for part, values in zip(PARTS, parts, strict=True)}
        index = self.raw.index
        name = index.name or ("time" if isinstance(index, pd.DatetimeIndex) else "row")
        return pd.DataFrame(columns, index.rename(name)).iloc[self.rows]

    def _series(
        self, name: Any, raw: pd.Series, estimate: pd.Series | float, spans: pd.DataFrame
    ) -> tuple[Any, Any, Any]:
        flags = {OK if name in self.model.equations else UNCHECKED: 0, MISSING: 1}
        codes, fixed = np.zeros(len(raw), np.int8), np.zeros(len(raw), bool)
        for span in spans.itertuples():
            kind = "fault" if span.kind == OTHER else span.kind
            flag = f"{'' if span.fix else 'suspected '}{kind} ({span.status})"
            codes[span.first : span.stop] = flags.setdefault(flag, len(flags))
            fixed[span.first : span.stop] = span.fix
        corrected = np.where(fixed, estimate, raw) if fixed.any() else raw.to_numpy()
        codes[raw.isna().to_numpy() & pd.isna(corrected)] = flags[MISSING]
        return raw.to_numpy(), corrected, pd.Categorical.from_codes(codes, list(flags))

    @cached_property
    def faults(self) -> pd.DataFrame:
        """Who accepted or rejected what, and when, in order of time."""
        spans = self._listed.sort_values(["first", "node"], kind="stable")
        recorded = pd.to_datetime(spans["recorded"], utc=True).dt.tz_localize(None).dt.floor("s")
        table = {
            "Series": spans["node"],
            "Start": spans["start"],
            "End": spans["end"],
            "Kind": spans["kind"],
            "Rows": spans["stop"] - spans["first"],
            "Decision": spans["status"],
            "Corrected": np.where(spans["fix"], "yes", "no"),
            "Reviewer": spans["reviewer"].mask(
                recorded.notna() & (spans["reviewer"] == ""), NAMELESS
            ),
            "Recorded (UTC)": recorded,
            "Note": spans["note"],
            "Origin": [_origin(found) for found in spans["found"]],
        }
        return pd.DataFrame(table).reset_index(drop=True)

    @cached_property
    def summary(self) -> str:
        """What was corrected and on whose word, in a sentence or three."""
        spans = self._listed
        if "partner" in spans:  # a swap has two rows
            spans = spans[
                [not isinstance(p, str) or p > n for n, p in spans[["node", "partner"]].to_numpy()]
            ]
        if spans.empty:
            return "No fault was found, so no reading is corrected. Nothing was reviewed."
        status, fix = spans["status"], spans["fix"]
        accepted, rejected = (int((status == word).sum()) for word in (ACCEPTED, REJECTED))
        fixed, left = int(fix.sum()), int((~fix & (status == UNREVIEWED)).sum())
        text = f"{counted(fixed, 'fault')} corrected" if fixed else "No fault is corrected"
        if fixed > accepted > 0:
            text += f": {accepted:,} accepted by a reviewer, {fixed - accepted:,} not reviewed"
        elif accepted:
            text += ", as accepted by a reviewer"
        elif fixed and rejected:
            text += " without review"
        text += "."
        text += f" {counted(left, 'suspected fault')} flagged, and left as read." * bool(left)
        text += f" {rejected:,} rejected." * bool(rejected)
        return text + " Nothing was reviewed." * (not accepted and not rejected)

    def csv(self) -> bytes:
        """The readings, as CSV."""
        return to_csv(self.readings)

    def check_excel(self) -> None:
        """Refuse a record that is too large for a workbook."""
        check_workbook(self.rows.stop - self.rows.start, 1 + len(PARTS) * self.raw.shape[1])

    def excel(self) -> bytes:
        """A workbook of the readings, the faults and decisions, and what the flags mean."""
        self.check_excel()
        about = [("Summary", self.summary), ("Method", self.model.method)]
        about += [(f"Flag: {flag}", meaning) for flag, meaning in FLAGS.items()]
        about += [(f"Unit: {name}", unit) for name, unit in self.units.items() if unit]
        return to_excel(
            {
                "Readings": self.readings.reset_index(allow_duplicates=True),
                "Faults": self.faults,
                "About": pd.DataFrame(about, columns=["About this record", "Meaning"]),
            }
        )


def cleaned_record(
    model: Network,
    frame: pd.DataFrame,
    faults: pd.DataFrame,
    units: Mapping[str, str] | None = None,
    *,
    unreviewed: bool = True,
    period: tuple[Any, Any] | None = None,
) -> CleanedRecord:
    """The record of a frame, which is left as it is, or of a `period` of it.

    `faults` comes from `find_faults` or from `fault_list.as_table`. Accepted faults are corrected.
    So are the `unreviewed`, unless that is False or they may be real: those are only flagged.
    """
    check_frame(frame, list(dict.fromkeys(faults["node"])))
    raw = frame.sort_index(kind="stable")
    usual = {"kind": OTHER, "sure": True, "status": UNREVIEWED, "recorded": None}
    usual |= dict.fromkeys(("reviewer", "note", "found"), "")
    spans = faults.assign(**{name: value for name, value in usual.items() if name not in faults})
    trusted = (spans["status"] == UNREVIEWED) & spans["sure"].astype(bool) & unreviewed
    spans = spans.assign(
        fix=(spans["status"] == ACCEPTED) | trusted,
        first=[raw.index.searchsorted(start) for start in spans["start"]],
        stop=[raw.index.searchsorted(end, "right") for end in spans["end"]],
    )
    rows = slice(*raw.index.slice_locs(*period or (None, None)))
    return CleanedRecord(model, raw, spans, units or {}, rows)


def _origin(found: Fault | str) -> str:
    if isinstance(found, Fault):
        where = " and ".join(found.nodes)
        return f"changed by the reviewer from {found.kind} at {where}, {found.start} to {found.end}"
    return "marked by the reviewer" if found else "found by Headwater"
