"""One series before and after an incident's onset."""

import pandas as pd
import plotly.graph_objects as go

from rca_app.charts.base import (
    CLICKABLE,
    EVERY_ROW,
    axis,
    band,
    click_targets,
    figure,
    fixed_margins,
    line,
    peak_rows,
    position,
    time_axis,
)
from rca_app.charts.palette import GREY
from rca_app.results.analysis import Analysis
from rca_app.text import number, plain
from rca_core.diagnosis.incidents import Incident

FEW_ROWS = 80


def before_and_after(
    analysis: Analysis, incident: Incident, name: str, level: float | None, colour: str
) -> go.Figure:
    """The incident is shaded, and the `level` that the series is compared with dashed."""
    first = incident.before[0] if len(incident.before) else incident.start
    series = analysis.frame[name].loc[first : analysis.around(first, incident.end, 3)[1]]
    trace = line(series, name, colour, 2, hoverinfo="skip")
    if len(series) <= FEW_ROWS:
        trace |= {"mode": "lines+markers", "marker": {"size": 5}}
    known, unit = series.dropna(), analysis.unit(name)
    known = known.iloc[peak_rows((known - (level or 0)).abs().to_numpy(), EVERY_ROW)]
    tips = [f"{analysis.clock(time)}<br>{plain(number(x, unit))}" for time, x in known.items()]
    shapes = [_shading(series.index, incident)]
    if level is not None:
        ends = {"xref": "paper", "x0": 0, "x1": 1, "y0": level, "y1": level}
        shapes.append({"type": "line", "line": {"color": GREY, "dash": "dash", "width": 1}} | ends)
    return figure(
        [trace, click_targets(known.index, known, tips)],
        150,
        margin=fixed_margins(top=22, bottom=40),
        title={"text": plain(name, 70), "font": {"size": 12}, "x": 0, "xref": "paper", "y": 0.98},
        xaxis=time_axis(series.index, automargin=False, nticks=6),
        yaxis=axis(unit, automargin=False, nticks=4),
        shapes=shapes,
        showlegend=False,
        **CLICKABLE,
    )


def _shading(index: pd.Index, incident: Incident) -> dict[str, object]:
    """From midway between the last quiet row and the first of the incident."""
    last_quiet = index[max(index.get_loc(incident.start) - 1, 0)]
    edge = (position(last_quiet) + position(incident.start)) / 2
    return band(incident.start, incident.end) | {"x0": edge}
