"""Putting the report together."""

import json
from datetime import UTC, datetime
from importlib.resources import files
from typing import Any

import pandas as pd
import plotly.graph_objects as go

from rca_app.charts.palette import colours_of
from rca_app.charts.scores import heat_map, score_panels
from rca_app.report import words
from rca_app.report.comparisons import comparison_entry
from rca_app.report.decisions import fault_rows, other_verdicts
from rca_app.report.diagram import draw
from rca_app.report.events import default_events, describe
from rca_app.results.analysis import Analysis
from rca_app.text import fixed, number
from rca_app.words import model_words
from rca_app.words.check_words import trust
from rca_app.words.comparison_words import READING_THE_STEPS
from rca_app.work.workspace import Workspace
from rca_core.arrays import Progress

WIDTH = 680
"""Of every figure, in pixels: what fits on both A4 and Letter paper."""
TALLEST = 820


def build_report(
    workspace: Workspace,
    analysis: Analysis | None = None,
    *,
    events: pd.DataFrame | None = None,
    progress: Progress | None = None,
) -> str:
    """The report. `events` are rows of `with_reviews`; `default_events` if there are none given."""
    analysis = analysis or Analysis(workspace)
    if events is None:
        events = default_events(workspace, analysis)
    entries = []
    for event in events.sort_values(["start", "node"], kind="stable").itertuples():
        entries.append(describe(analysis, workspace, event))
        if progress:
            progress(len(entries) / len(events))

    period, threshold = analysis.unseen, workspace.threshold
    model_checks = analysis.diagnosis.checks
    return _render(
        title=workspace.title or "Untitled analysis",
        date=datetime.now(UTC).date().isoformat(),
        summary=words.summary(workspace, analysis),
        trust=trust(model_checks),
        diagram=draw(workspace.drawing, WIDTH),
        colours=colours_of(analysis),
        origins={entry.origin for entry in entries if entry.origin},
        period=analysis.clock.span(*period),
        outlet=analysis.outlet,
        panels=score_panels(analysis, analysis.outlet, period, threshold, "z", narrow=True),
        heat_map=heat_map(analysis, period, threshold, "z"),
        events=entries,
        comparisons=[comparison_entry(analysis, asked) for asked in workspace.comparisons],
        reading_the_steps=READING_THE_STEPS,
        faults=fault_rows(analysis, workspace),
        verdicts=other_verdicts(workspace, {r for past in events["history"] for r in past}),
        span=analysis.clock.span,
        checks=model_checks.itertuples(index=False),
        fit=model_words.summary(analysis),
        balanced=bool(analysis.model.flows),
        equations=model_words.choices(analysis).to_dict("index"),
        settings=words.settings(workspace, analysis),
        credit=workspace.credit,
        notes=[*(workspace.data.notes if workspace.data else ()), *analysis.model.notes],
    )


def _render(**content: Any) -> str:
    import jinja2
    from plotly.offline import get_plotlyjs

    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters.update(printable=_printable, fixed=fixed, number=number, utc=_utc)
    return environment.from_string(_asset("report.html")).render(
        style=_asset("report.css"), script=_asset("report.js"), plotly=get_plotlyjs(), **content
    )


def _utc(time: datetime) -> str:
    return f"{time.astimezone(UTC) if time.tzinfo else time:%Y-%m-%d %H:%M} UTC"


def _asset(name: str) -> str:
    return files("rca_app.report").joinpath(name).read_text(encoding="utf-8")


def _printable(figure: go.Figure) -> dict[str, Any]:
    """A figure as plain data, at a size that fits on a sheet of paper."""
    plain: dict[str, Any] = json.loads(figure.to_json())
    layout = plain["layout"]
    layout.update(width=WIDTH, height=min(layout["height"], TALLEST))
    return plain
