"""Which events a report holds, and what it says of each."""

import math
from dataclasses import dataclass, field
from datetime import UTC
from typing import Any

import pandas as pd
import plotly.graph_objects as go

import rca_core as rca
from rca_app.charts.causes import MOST_BARS, contribution_bars
from rca_app.charts.palette import colours_of
from rca_app.charts.series import series_chart
from rca_app.results.analysis import Analysis
from rca_app.results.event_list import UNREVIEWED, in_brief, with_reviews
from rca_app.words import bar_words, reading_words
from rca_app.words.sensor_words import sensor_or_event
from rca_app.work.reviews import Review
from rca_app.work.workspace import Workspace

STRONGEST = 5
STEPS_AROUND = 15


@dataclass
class Entry:
    """One event in words and figures. It is `gone` if only its verdict remains."""

    origin: str
    when: str
    span: str
    z: float
    verdict: str
    reviews: list[dict[str, str]]
    explanation: str = ""
    sensor: str = ""
    notes: list[str] = field(default_factory=list)
    readings: go.Figure | None = None
    bars: go.Figure | None = None
    gone: bool = False


def default_events(workspace: Workspace, analysis: Analysis) -> pd.DataFrame:
    """Every reviewed event, in any period, and the strongest few after training."""
    everything, recent = (
        with_reviews(analysis, workspace.reviews, workspace.threshold, period)
        for period in (analysis.whole, analysis.unseen)
    )
    reviewed, strongest = everything[everything["verdict"] != UNREVIEWED], recent.head(STRONGEST)
    rows = [
        *reviewed.itertuples(index=False),
        *strongest[strongest["verdict"] == UNREVIEWED].itertuples(index=False),
    ]
    return pd.DataFrame(rows, columns=everything.columns)


def describe(analysis: Analysis, event: Any, threshold: float) -> Entry:
    """One row of `with_reviews`, with as much evidence as the model can give."""
    gone = math.isnan(event.z)
    entry = Entry(
        origin=event.origin,
        when=analysis.clock(event.start if gone else event.peak),
        span=analysis.clock.span(event.start, event.end),
        z=event.z if gone else analysis.scores.conditional_z.at[event.peak, event.origin],
        verdict=event.verdict,
        reviews=[_review(review) for review in reversed(event.history)],
        readings=_readings(analysis, event),
        gone=gone,
    )
    if gone:
        entry.explanation = in_brief(event, threshold)
        return entry
    target, time = event.target, event.felt
    when = analysis.clock.on(time)
    sentence = reading_words.explain_event(analysis, event, threshold)
    entry.explanation = f"{when[0].upper()}{when[1:]}, {sentence}"
    if target not in analysis.model.equations:
        return entry
    result = analysis.attribution(target, (time,), "observed")
    if result.total.notna().all():
        entry.bars = _bars(analysis, result)
        entry.sensor = sensor_or_event(analysis, target, time, threshold)
        warning = bar_words.extrapolation(analysis, target, time)
        entry.notes = [*bar_words.reading_the_bars(analysis, result), *filter(None, [warning])]
    return entry


def _review(review: Review) -> dict[str, str]:
    recorded = review.recorded.astimezone(UTC) if review.recorded.tzinfo else review.recorded
    return vars(review) | {"recorded": f"{recorded:%Y-%m-%d %H:%M} UTC"}


def _bars(analysis: Analysis, result: rca.Attribution) -> go.Figure:
    """The pages' bars, lower, and with more room for their labels in a narrow column."""
    chart = contribution_bars(result, colours_of(analysis), analysis.unit(result.target))
    chart.layout.height = 75 + 20 * min(max(result.shapley.shape[1], 2), MOST_BARS)
    low, high = chart.layout.xaxis.range
    room = (0.05 if result.exact else 0.35) * (high - low)
    chart.layout.xaxis.range = [low - room * (low < 0), high + room]
    return chart


def _readings(analysis: Analysis, event: Any) -> go.Figure | None:
    """The readings around an event, where it began and where it was felt."""
    frame = analysis.frame
    nodes = [node for node in dict.fromkeys([event.origin, event.target]) if node in frame]
    if not nodes or event.end < frame.index[0] or event.start > frame.index[-1]:
        return None
    around = analysis.within(analysis.around(event.start, event.end, STEPS_AROUND))[nodes]
    chart = series_chart(around, colours_of(analysis), analysis.units, (event.start, event.end), "")
    chart.layout.height = 50 + 75 * len(nodes)
    chart.layout.margin = {"l": 10, "r": 10, "t": 6, "b": 10}
    return chart
