"""Events beside their verdicts, for the Review page and the report."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from rca_app.analysis import Analysis, Period
from rca_app.reviews import Review, standing
from rca_app.text import fixed
from rca_core.events import COLUMNS
from rca_core.timing import nearest

UNREVIEWED = "not reviewed"


def with_reviews(
    analysis: Analysis, reviews: Sequence[Review], threshold: float, period: Period
) -> pd.DataFrame:
    """`Analysis.events`, with each event's `history` of reviews, oldest first, and its `verdict`.

    A verdict whose event has gone, under another model or threshold, keeps a row with `z` NaN.
    """
    events = analysis.events(threshold, period)
    histories: list[tuple[Review, ...]] = [()] * len(events)
    attached = set()
    for review in reviews if len(events) else ():
        if (row := _best_match(events, review)) is not None:
            histories[row] += (review,)
            attached.add(review)
    rows = [
        (*event, history)
        for event, history in zip(events.itertuples(index=False), histories, strict=True)
    ]
    for review in standing(reviews):
        if review not in attached and review.start <= period[1] and review.end >= period[0]:
            peak = nearest(analysis.frame.index, review.peak)
            history = tuple(r for r in reviews if review.follows(r))
            rows.append(
                (
                    review.start,
                    review.end,
                    peak,
                    review.node,
                    np.nan,
                    review.node,
                    peak,
                    review.nodes,
                    history,
                )
            )
    listing = pd.DataFrame(rows, columns=[*COLUMNS, "history"])
    return listing.assign(verdict=[h[-1].verdict if h else UNREVIEWED for h in listing["history"]])


def _best_match(events: pd.DataFrame, review: Review) -> int | None:
    """Of the events at the review's node and dates: the one at its peak, or nearest in extent."""
    start, end = events["start"], events["end"]
    overlapping = np.flatnonzero((start <= review.end) & (end >= review.start)).tolist()

    def mismatch(row: int) -> tuple[bool, Any]:
        apart = abs(start[row] - review.start) + abs(end[row] - review.end)
        return not start[row] <= review.peak <= end[row], apart

    return min(
        (r for r in overlapping if review.node in events["nodes"][r]), key=mismatch, default=None
    )


def in_brief(event: Any, threshold: float) -> str:
    """An event in one short sentence, from its scores alone."""
    if np.isnan(event.z):
        return "No longer among the events listed for this model and threshold."
    if abs(event.z) < threshold:
        return f"{event.origin} was unusual in itself, but in line with upstream."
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
        "z": events["z"],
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
