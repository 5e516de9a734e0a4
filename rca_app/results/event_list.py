"""Events beside their verdicts, for the Review page and the report."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from rca_app.results.analysis import Analysis, Period
from rca_app.text import fixed
from rca_app.work.reviews import Review, standing
from rca_core.diagnosis.events.old import COLUMNS
from rca_core.time.steps import nearest

UNREVIEWED = "not reviewed"


def with_reviews(
    analysis: Analysis, reviews: Sequence[Review], threshold: float, period: Period
) -> pd.DataFrame:
    """`Analysis.events`, with each event's `history` of reviews, oldest first, and its `verdict`.

    An event takes one standing verdict. One whose event has gone, or has merged with another under
    this model and threshold, keeps a row of its own with `z` NaN.
    """
    events, current = analysis.events(threshold, period), standing(reviews)
    taken = _verdict_by_row(events, current)

    def history(review: Review | None) -> tuple[Review, ...]:
        return tuple(earlier for earlier in reviews if review.follows(earlier)) if review else ()

    rows = [
        (*event, history(taken.get(row)))
        for row, event in enumerate(events.itertuples(index=False))
    ]
    for review in current:
        if review not in taken.values() and review.start <= period[1] and review.end >= period[0]:
            node, peak = review.node, nearest(analysis.frame.index, review.peak)
            event = review.start, review.end, peak, node, np.nan, node, peak, review.nodes
            rows.append((*event, history(review)))
    listing = pd.DataFrame(rows, columns=[*COLUMNS, "history"])
    return listing.assign(verdict=[h[-1].verdict if h else UNREVIEWED for h in listing["history"]])


def _verdict_by_row(events: pd.DataFrame, reviews: Sequence[Review]) -> dict[int, Review]:
    """Pair verdicts with events at their node and dates: by their peaks, then by their extent."""
    start, end, peak = events["start"], events["end"], events["peak"]

    def mismatch(row: int, review: Review) -> tuple[bool, bool, Any]:
        return (
            not start[row] <= review.peak <= end[row],
            not review.start <= peak[row] <= review.end,
            abs(start[row] - review.start) + abs(end[row] - review.end),
        )

    taken: dict[int, Review] = {}
    for review in reviews if len(events) else ():
        overlapping = np.flatnonzero((start <= review.end) & (end >= review.start)).tolist()
        fits = [(mismatch(r, review), r) for r in overlapping if review.node in events["nodes"][r]]
        if fits:
            fit, row = min(fits)
            if row not in taken or fit <= mismatch(row, taken[row]):
                taken[row] = review
    return taken


def in_brief(event: Any, threshold: float) -> str:
    """An event in one short sentence, from its scores alone."""
    if np.isnan(event.z):
        return "No longer among the events, or now part of another, for this model and threshold."
    if abs(event.z) < threshold:
        return f"{event.origin} was unusual in itself, but close to what the model expected."
    side = "above" if event.z > 0 else "below"
    reached = f" It reached {event.target}." if event.target != event.origin else ""
    return f"{event.origin} was far {side} what was expected (z = {fixed(event.z, 1)}).{reached}"


def as_table(events: pd.DataFrame, threshold: float) -> pd.DataFrame:
    """Rows of `with_reviews`, as people read and export them."""
    latest = [history[-1] if history else None for history in events["history"]]
    table = {
        "Start": events["start"],
        "Peak": events["peak"],
        "End": events["end"],
        "Likely origin": events["origin"],
        "Conditional z": events["z"],
        "Verdict": events["verdict"],
        "Explanation": [in_brief(event, threshold) for event in events.itertuples()],
        "Nodes": [", ".join(nodes) for nodes in events["nodes"]],
    }
    for title, name in (
        ("Judged at", "node"),
        ("Cause", "cause"),
        ("Note", "note"),
        ("Reviewer", "reviewer"),
    ):
        table[title] = [getattr(review, name, "") for review in latest]
    table["Recorded (UTC)"] = _recorded(latest)
    return pd.DataFrame(table).reset_index(drop=True)


def history_table(reviews: Sequence[Review]) -> pd.DataFrame:
    """Every verdict ever given, newest first."""
    current = set(standing(reviews))
    rows = [
        (r.start, r.end, r.node, r.verdict, r.cause, r.note, r.reviewer, r in current)
        for r in reviews
    ]
    table = pd.DataFrame(
        rows, columns=["Start", "End", "Node", "Verdict", "Cause", "Note", "Reviewer", "Stands"]
    )
    table.insert(0, "Recorded (UTC)", _recorded(reviews))
    return table[::-1].reset_index(drop=True)


def _recorded(reviews: Sequence[Review | None]) -> pd.DatetimeIndex:
    return (
        pd.to_datetime([review and review.recorded for review in reviews], utc=True)
        .tz_localize(None)
        .floor("s")
    )
