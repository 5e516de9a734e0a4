"""Which events a report holds, and what it says of each."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from rca_app.charts.events import event_chart, share_bars, surroundings
from rca_app.charts.expected import expected_chart
from rca_app.charts.palette import colours_of
from rca_app.charts.water import stacked_hydrograph
from rca_app.report.decisions import acceptance
from rca_app.results.analysis import Analysis
from rca_app.results.event_list import GONE, UNREVIEWED, with_reviews
from rca_app.results.fault_list import standing_faults
from rca_app.results.water import stack, water_at
from rca_app.words import event_words
from rca_app.words.water_words import reading_the_stack
from rca_app.work.workspace import Workspace

STRONGEST = 5


@dataclass
class EventSection:
    """One event in words and figures. It has no `origin` if no single node leads, or it is gone."""

    title: str
    when: str
    origin: str | None
    origin_words: str
    explanation: str
    verdict: str
    reviews: list[dict[str, Any]]
    readings: go.Figure | None = None
    bars: go.Figure | None = None
    band: go.Figure | None = None
    note: str = ""


def default_events(workspace: Workspace, analysis: Analysis) -> pd.DataFrame:
    """Every reviewed event, in any period, and the most important few after training."""
    index, parts = analysis.frame.index, list[pd.DataFrame]()
    first, stop = index.slice_locs(*analysis.unseen)
    judged = [r.start for r in workspace.reviews] + [d.fault.start for d in workspace.decisions]
    for rows in (index[first:stop], index[:first], index[stop:]):
        unseen = not parts
        if unseen or (len(rows) and any(rows[0] <= start <= rows[-1] for start in judged)):
            found = with_reviews(analysis, workspace, (rows[0], rows[-1]), workspace.threshold)
            chosen = (found["verdict"] != UNREVIEWED) | (unseen & (found.index < STRONGEST))
            if not unseen:  # one that straddles the end of training is already there
                held = set(parts[0]["history"]) - {()}
                chosen &= np.array([own not in held for own in found["history"]], dtype=bool)
            parts.append(found[chosen])
    return pd.concat([parts[0], *(part for part in parts[1:] if len(part))], ignore_index=True)


def describe(analysis: Analysis, workspace: Workspace, event: Any) -> EventSection:
    """One row of `with_reviews`, with as much evidence as the model can give."""
    gone = event.basis == GONE
    entry = EventSection(
        title=event_words.title(analysis, event),
        when=event_words.when(analysis, event),
        origin=event.node if event.alone and not gone else None,
        origin_words="no longer an event" if gone else event_words.origin_in_brief(event),
        explanation=event_words.in_full(analysis, event),
        verdict=event.verdict,
        reviews=[vars(review) for review in reversed(event.history)] or acceptance(event),
    )
    if event.target in analysis.graph:
        entry.readings = event_chart(analysis, event, 85)
    during = event.start, event.end
    if event.traced == "water":
        water = water_at(analysis, standing_faults(analysis, workspace), event.target, during)
        layers, unit = stack(analysis, water), analysis.unit(event.target)
        entry.bars = stacked_hydrograph(layers, colours_of(analysis), unit, height=230)
        entry.note = f"{event.target}, by where its water came from. {reading_the_stack(layers)}"
    elif event.shares and event.basis != "upstream":
        entry.bars, entry.note = share_bars(analysis, event), event_words.on_shares(analysis, event)
    elif not gone and event.target in analysis.model.equations:
        period = surroundings(analysis, event)
        entry.band = expected_chart(
            analysis, event.target, period, workspace.threshold, shaded=during, height=170
        )
    return entry
