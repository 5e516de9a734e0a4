"""The cleaned record: each series' raw and corrected value, flag and method; who decided what."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from rca_app.work.decisions import ACCEPTED, OTHER, REJECTED, UNREVIEWED, Fault
from rca_core.arrays import Array
from rca_core.diagnosis.faults import ALTERNATIVES
from rca_core.diagnosis.faults.repair import methods
from rca_core.diagnosis.faults.repair.mending import UNTOUCHED, Mended, mend
from rca_core.equations.network import Network
from rca_core.errors import counted
from rca_core.io.export import check_workbook, to_csv, to_excel
from rca_core.lazy import cached_property
from rca_core.time.frames import check_frame

OK, MISSING, UNCHECKED = "ok", "missing", "not checked"
NAMELESS = "(no name given)"
MAY_BE = "Unconfirmed: it may be"
PARTS, METHOD = ("raw", "corrected", "flag"), "method"
FLAGS = {
    OK: "No fault stands here. The corrected value is the raw one.",
    MISSING: "There was no reading, and none is made up.",
    UNCHECKED: "The series is not in the model, so no fault was looked for.",
    "KIND (accepted)": "A reviewer accepted this fault. The corrected value differs from the raw "
    "one, or is empty. The series' method column says how it was made.",
    "KIND (not reviewed)": "Corrected in the same way, but nobody has looked at it.",
    "suspected KIND (not reviewed)": "Found, but left as read: the corrected value is the raw one.",
    "KIND (accepted, left as read)": "Accepted, but the corrected value is the raw one, as at a "
    "step of which neither side is known to be wrong.",
}
MADE = {
    methods.KEEP: ("as read", "The raw value."),
    methods.BLANK: ("blanked", "Left empty, by choice or for want of a good, plausible value."),
    methods.INTERPOLATE: ("interpolated", "On a straight line between the sound readings."),
    methods.ESTIMATE: ("estimated", "From the neighbours, joined to the sound readings."),
    methods.SUBTRACT: ("shift undone", "The raw value less a constant, or less a steady drift."),
    methods.DIVIDE: ("scale undone", "The raw value divided by a factor, which grows in a drift."),
    methods.RETIME: ("delay undone", "The raw value of an earlier or later row."),
    methods.EXCHANGE: ("swap undone", "The raw value of the other series."),
}
"""For each way to make a value, its word in a series' method column, and what that means."""
METHODS = dict(MADE.values())
_WORDS = [MADE[way][0] for way in methods.WAYS]
_KEPT, _BLANKED = (methods.WAYS.index(way) for way in (methods.KEEP, methods.BLANK))


@dataclass(frozen=True, eq=False)
class CleanedRecord:
    """Made by `cleaned_record`. Nothing is corrected until something is asked of it."""

    model: Network
    raw: pd.DataFrame
    spans: pd.DataFrame
    units: Mapping[str, str]
    rows: slice

    @cached_property
    def _mended(self) -> Mended:
        """The corrections, whose faults are numbered as the rows of `spans`."""
        standing = self.spans[self.spans["status"] != REJECTED]
        # Faults that are only suspected go in too, so that no estimate rests on them.
        modelled = standing["node"].isin(list(self.model.equations))
        frame, ways, faults = self.raw.copy(deep=False), {}, {}
        if modelled.any():
            mended, rows = mend(self.model, self.raw, standing[modelled]), standing.index[modelled]
            frame, ways = mended.frame, dict(mended.ways)
            faults = {n: np.append(rows, UNTOUCHED)[its] for n, its in mended.faults.items()}
        for node, its in standing[~modelled].sort_values("fix").groupby("node"):
            ways[node] = np.full(len(frame), _KEPT)
            faults[node] = np.full(len(frame), UNTOUCHED)
            for span in its.itertuples():
                ways[node][span.first : span.stop] = (
                    _KEPT if span.method == methods.KEEP else _BLANKED
                )
                faults[node][span.first : span.stop] = span.Index
            faults[node][frame[node].isna()] = UNTOUCHED
            frame[node] = frame[node].where(ways[node] == _KEPT)
        return Mended(frame, ways, faults)

    @cached_property
    def _listed(self) -> pd.DataFrame:
        """The faults that touch the rows in the record, and how they were `made` right there."""
        spans, rows, mended = self.spans, self.rows, self._mended
        spans = spans[(spans["first"] < rows.stop) & (spans["stop"] > rows.start)]

        def made(span: Any) -> str:
            if span.node not in mended.ways:
                return ""
            part = slice(max(span.first, rows.start), min(span.stop, rows.stop))
            ways = mended.ways[span.node][part][mended.faults[span.node][part] == span.Index]
            return ", ".join(_WORDS[way] for way in np.unique(ways)[::-1] if way != _KEPT)

        return spans.assign(made=pd.Series(map(made, spans.itertuples()), spans.index, object))

    @cached_property
    def readings(self) -> pd.DataFrame:
        """Time × each series' "NAME raw", "NAME corrected" and "NAME flag"; then "NAME method"."""
        columns: dict[str, Any] = {}
        for name, raw in self.raw.items():
            parts = raw.to_numpy(), self._mended.frame[name].to_numpy(), self._flags(name)
            columns |= {f"{name} {part}": values for part, values in zip(PARTS, parts, strict=True)}
        for name, raw in self.raw.items():
            codes = np.where(raw.isna(), -1, self._ways(name))
            columns[f"{name} {METHOD}"] = pd.Categorical.from_codes(codes, _WORDS)
        index = self.raw.index
        name = index.name or ("time" if isinstance(index, pd.DatetimeIndex) else "row")
        return pd.DataFrame(columns, index.rename(name)).iloc[self.rows]

    def _ways(self, name: Any) -> Array:
        return self._mended.ways.get(name, np.full(len(self.raw), _KEPT, np.int8))

    def _flags(self, name: Any) -> pd.Categorical:
        """Each row's flag, from the fault that had the last word on it and what came of that."""
        flags = {OK if name in self.model.equations else UNCHECKED: 0, MISSING: 1}
        codes, kept = self.raw[name].isna().to_numpy().astype(np.int8), self._ways(name) == _KEPT
        if name in self._mended.faults:
            for span in self.spans[self.spans["node"] == name].itertuples():
                part = slice(span.first, span.stop)
                own = self._mended.faults[name][part] == span.Index
                for left in np.unique(kept[part][own]):
                    code = flags.setdefault(_flag(span.kind, span.status, left=left), len(flags))
                    codes[part][own & (kept[part] == left)] = code
        return pd.Categorical.from_codes(codes, list(flags))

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
            "Corrected": np.where(spans["made"] != "", "yes", "no"),
            "Reviewer": spans["reviewer"].mask(
                recorded.notna() & (spans["reviewer"] == ""), NAMELESS
            ),
            "Recorded (UTC)": recorded,
            "Note": spans["note"],
            "Origin": [_origin(found) for found in spans["found"]],
            "Method": spans["made"],
            MAY_BE: [ALTERNATIVES.get(key, "") for key in spans["alternative"]],
        }
        return pd.DataFrame(table).reset_index(drop=True)

    @cached_property
    def summary(self) -> str:
        """What was corrected and on whose word, in a few sentences."""
        spans = self._listed
        if "partner" in spans:  # a swap has two rows
            spans = spans[
                [not isinstance(p, str) or p > n for n, p in spans[["node", "partner"]].to_numpy()]
            ]
        if spans.empty:
            return "No fault was found, so no reading is corrected. Nothing was reviewed."
        fix, status = spans["made"] != "", spans["status"]
        accepted, rejected = status == ACCEPTED, int((status == REJECTED).sum())
        fixed, firm = int(fix.sum()), int((fix & accepted).sum())
        text = f"{counted(fixed, 'fault')} corrected" if fixed else "No fault is corrected"
        if fixed > firm > 0:
            text += f": {firm:,} accepted by a reviewer, {fixed - firm:,} not reviewed"
        elif firm:
            text += ", as accepted by a reviewer"
        elif fixed and (rejected or accepted.any()):
            text += " without review"
        text += "."
        if left := int((accepted & ~fix).sum()):
            text += f" {counted(left, 'accepted fault')} left as read."
        if left := int(((status == UNREVIEWED) & ~fix).sum()):
            text += f" {counted(left, 'suspected fault')} flagged, and left as read."
        text += f" {rejected:,} rejected." * bool(rejected)
        return text + " Nothing was reviewed." * (not accepted.any() and not rejected)

    @cached_property
    def changes(self) -> str:
        """How many readings were changed in each way, in a sentence; nothing if none was."""
        counts = np.zeros(len(_WORDS), dtype=int)
        for name, ways in self._mended.ways.items():
            own = self._mended.faults[name][self.rows] != UNTOUCHED
            counts += np.bincount(ways[self.rows][own], minlength=len(_WORDS))
        counts[_KEPT] = 0
        parts = [f"{word}: {count:,}" for word, count in zip(_WORDS, counts, strict=True) if count]
        return f"{counted(counts.sum(), 'reading')} changed ({'; '.join(parts)})." * bool(parts)

    def csv(self) -> bytes:
        """The readings, as CSV."""
        return to_csv(self.readings)

    def check_excel(self) -> None:
        """Refuse a record that is too large for a workbook."""
        check_workbook(self.rows.stop - self.rows.start, 1 + (len(PARTS) + 1) * self.raw.shape[1])

    def excel(self) -> bytes:
        """A workbook of the readings, the faults and decisions, and what the flags mean."""
        self.check_excel()
        about = [("Summary", self.summary), ("Method", self.model.method)]
        about += [(f"Flag: {flag}", meaning) for flag, meaning in FLAGS.items()]
        about += [(f"Method of a value: {word}", meaning) for word, meaning in METHODS.items()]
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
    usual |= dict.fromkeys(("reviewer", "note", "found", "method", "alternative"), "")
    spans = faults.assign(**{name: value for name, value in usual.items() if name not in faults})
    trusted = (spans["status"] == UNREVIEWED) & spans["sure"].astype(bool) & unreviewed
    fix = (spans["status"] == ACCEPTED) | trusted
    spans = spans.assign(
        fix=fix,
        method=spans["method"].astype(object).where(fix, methods.KEEP),
        first=[raw.index.searchsorted(start) for start in spans["start"]],
        stop=[raw.index.searchsorted(end, "right") for end in spans["end"]],
    )
    rows = slice(*raw.index.slice_locs(*period or (None, None)))
    return CleanedRecord(model, raw, spans.reset_index(drop=True), units or {}, rows)


def _flag(kind: str, status: str, *, left: bool) -> str:
    """The flag of a reading in a fault, which may have been `left` as read."""
    kind = "fault" if kind == OTHER else kind
    if left and status == ACCEPTED:
        return f"{kind} ({status}, left as read)"
    return f"{'suspected ' if left else ''}{kind} ({status})"


def _origin(found: Fault | str) -> str:
    if isinstance(found, Fault):
        where = " and ".join(found.nodes)
        return f"changed by the reviewer from {found.kind} at {where}, {found.start} to {found.end}"
    return "marked by the reviewer" if found else "found by Headwater"
