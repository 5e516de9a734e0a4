"""The events of a period, beside their verdicts, for every page and the report."""

from collections.abc import Collection, Sequence
from typing import Any

import numpy as np
import pandas as pd

from rca_app.results import fault_list
from rca_app.results.analysis import Analysis, Period
from rca_app.results.faults import key as faults_key
from rca_app.results.incident import ownership
from rca_app.work.decisions import ACCEPTED
from rca_app.work.reviews import FAULT, Review, standing
from rca_app.work.workspace import Workspace
from rca_core.diagnosis.events import COLUMNS, find_events
from rca_core.time.steps import nearest

UNREVIEWED = "not reviewed"
GONE = "gone"
"""The basis of a row that stands for a verdict whose event is no longer found."""
HERE, UPSTREAM, SHARED = ORIGINS = "Began here", "Came from upstream", "No single origin"
DWARFED = 5
"""A drought does not take the verdict on something this many times shorter within it."""
MOST_NAMED = 2
"""Up to so many gauges that saw an event, or set a record in it, are named. More are counted."""


def events(
    analysis: Analysis, workspace: Workspace, period: Period, threshold: float | None = None
) -> pd.DataFrame:
    """The main events, with the faults as the reviewers left them; with a `threshold`, all."""
    faults = fault_list.standing_faults(analysis, workspace)

    def find() -> pd.DataFrame:
        more: dict[str, Any] = {"series": ownership(analysis)}
        if threshold is not None:
            more |= {"lesser": True, "threshold": threshold, "scores": analysis.scores}
        return find_events(analysis.model, analysis.frame, slice(*period), faults=faults, **more)

    key = "events", period, threshold, faults_key(faults)
    found = analysis.table(key, find)
    asked = "findings", period, threshold, workspace.decisions, workspace.reviews
    return analysis.remember(asked, lambda: with_findings(found, faults)).copy(deep=False)


def with_findings(found: pd.DataFrame, faults: pd.DataFrame) -> pd.DataFrame:
    """Events with a `finding`: for a fault, its row of the table of faults; else None."""
    at_node: dict[str, list[dict[str, Any]]] = {}
    for row in faults.to_dict("records"):
        at_node.setdefault(row["node"], []).append(row)
    findings: list[Any] = [None] * len(found)
    for place in np.flatnonzero(found["basis"] == "fault"):
        node, start, end, kind = found.iloc[place][["node", "start", "end", "fault"]]
        holding = [f for f in at_node.get(node, ()) if f["start"] <= start and end <= f["end"]]
        findings[place] = min(
            holding, key=lambda f: (f.get("kind") != kind, f["end"]), default=None
        )
    return found.assign(finding=pd.Series(findings, found.index, object))


def cited(event: Any) -> list[str]:
    """The nodes that an event's sentences name as evidence, which its chart must show."""
    if event.basis == GONE:
        return []
    finding = getattr(event, "finding", None) or {}
    witnesses = finding.get("witnesses", event.witnesses)
    witnesses = witnesses if isinstance(witnesses, tuple) else ()
    if event.reason == "together" and len(witnesses) > MOST_NAMED:
        witnesses = ()
    records = event.record_nodes if len(event.record_nodes) <= MOST_NAMED else ()
    return [*event.nodes * (event.basis == "fault"), *witnesses[:3], *records]


def event_at(listing: pd.DataFrame, target: str, time: Any) -> int | None:
    """The place of the event that peaks at this node and time, or else that best holds them."""
    if time is None:
        return None
    during = np.flatnonzero((listing["start"] <= time) & (time <= listing["end"]))

    def fit(place: int) -> tuple[bool, ...]:
        event = listing.iloc[place]
        at_peak = event["peak"] == time and event["target"] == target
        return at_peak, target in event["nodes"], event["basis"] != "sustained"

    return max(map(int, during), key=fit, default=None)


def with_reviews(
    analysis: Analysis,
    workspace: Workspace,
    period: Period,
    threshold: float,
    *,
    lesser: bool = False,
) -> pd.DataFrame:
    """`events`, with each one's `history` of reviews, oldest first, and its latest `verdict`.

    A lesser event that has a verdict is always listed. An event holds every verdict that was given
    on a part of it, and a verdict whose event has gone keeps a row of its own.
    """
    reviews = workspace.reviews
    current = [r for r in standing(reviews) if r.start <= period[1] and r.end >= period[0]]
    listing = events(analysis, workspace, period)
    spans = set(zip(listing["start"], listing["end"], listing["nodes"], strict=True))
    if lesser or any((r.start, r.end, r.nodes) not in spans for r in current):
        listing = events(analysis, workspace, period, threshold)
    held: dict[int, list[Review]] = {}
    gone: list[dict[str, Any]] = []
    for review in current:
        place = _holder(listing, review, analysis.frame.index)
        if place is None:
            place = len(listing) + len(gone)
            gone.append(_gone(analysis, review))
        held.setdefault(place, []).append(review)
    if gone:
        left = pd.DataFrame(gone).reindex(columns=listing.columns)
        listing = pd.concat([listing, left], ignore_index=True) if len(listing) else left
    history = [
        tuple(r for r in reviews if any(last.follows(r) for last in held[place]))
        if place in held
        else ()
        for place in range(len(listing))
    ]
    accepted = [bool(f) and f.get("status") == ACCEPTED for f in listing["finding"]]
    verdicts = [
        FAULT if sure else past[-1].verdict if past else UNREVIEWED
        for past, sure in zip(history, accepted, strict=True)
    ]
    listing = listing.assign(history=pd.Series(history, listing.index, object), verdict=verdicts)
    shown = lesser | ~listing["lesser"] | (listing["verdict"] != UNREVIEWED)
    return listing[shown].reset_index(drop=True)


def _holder(listing: pd.DataFrame, review: Review, index: pd.Index) -> int | None:
    """The event that now holds what a verdict was given on."""
    overlapping = listing[(listing["start"] <= review.end) & (listing["end"] >= review.start)]
    rows = fault_list.count_rows(index, review.start, review.end)

    def misfit(event: Any) -> tuple[Any, ...]:
        same = (event.start, event.end) == (review.start, review.end) and review.node in event.nodes
        is_fault = event.basis == "fault" and review.node in event.nodes
        own = fault_list.count_rows(index, event.start, event.end)
        return (
            review.verdict == FAULT and not is_fault,
            not same,
            event.basis == "fault" and not is_fault,
            event.side < 0 and own > DWARFED * rows,
            event.lesser,
            review.node not in event.nodes,
            not event.start <= review.peak <= event.end,
            abs(own - rows),
        )

    touched = {review.node, *review.nodes}
    fits = [event for event in overlapping.itertuples() if not touched.isdisjoint(event.nodes)]
    return int(min(fits, key=misfit).Index) if fits else None


def _gone(analysis: Analysis, review: Review) -> dict[str, Any]:
    row = dict.fromkeys([*COLUMNS, "finding"]) | {"start": review.start, "end": review.end}
    row |= {"peak": nearest(analysis.frame.index, review.peak), "kind": "unclear", "basis": GONE}
    row |= {"node": review.node, "target": review.node, "nodes": review.nodes}
    row |= {"shares": (), "branches": ()}
    return row | {"alone": True, "lesser": False, "side": 1, "importance": 0.0}


def narrowed(
    analysis: Analysis,
    listing: pd.DataFrame,
    *,
    kinds: Collection[str] = (),
    nodes: Collection[str] = (),
    origins: Collection[str] = (),
    verdicts: Collection[str] = (),
) -> pd.DataFrame:
    """The events that match every filter given. "Here" is `nodes`, or else where each was felt."""
    keep = np.ones(len(listing), dtype=bool)
    for column, wanted in (("kind", kinds), ("verdict", verdicts)):
        if wanted:
            keep &= listing[column].isin(wanted).to_numpy()
    listing = listing[keep]

    def matches(event: Any) -> bool:
        here = set(event.nodes) & set(nodes) if nodes else {event.target}
        if not here or not origins:
            return bool(here)
        above = not event.alone and any(_fed(analysis, node, event) for node in here)
        return (
            (HERE in origins and event.alone and event.node in here)
            or (UPSTREAM in origins and (above or (event.alone and here != {event.node})))
            or (SHARED in origins and not event.alone)
        )

    if nodes or origins:
        listing = listing[np.array([matches(e) for e in listing.itertuples()], dtype=bool)]
    return listing


def _fed(analysis: Analysis, node: str, event: Any) -> bool:
    """Whether an event was also at one of a node's parents."""
    return not set(analysis.graph.pred.get(node, ())).isdisjoint(event.nodes)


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
    table.insert(0, "Recorded (UTC)", recorded(reviews))
    return table[::-1].reset_index(drop=True)


def recorded(reviews: Sequence[Review | None]) -> pd.DatetimeIndex:
    """When each verdict was given, in UTC and without a zone, as spreadsheets need."""
    return (
        pd.to_datetime([review and review.recorded for review in reviews], utc=True)
        .tz_localize(None)
        .floor("s")
    )
