"""The comparisons of two periods that were put in the report."""

from dataclasses import dataclass

import plotly.graph_objects as go

from rca_app.charts.comparison import waterfall
from rca_app.charts.palette import colours_of
from rca_app.results.analysis import Analysis
from rca_app.results.comparison import comparison, steps
from rca_app.words.comparison_words import headline, periods
from rca_app.work.comparisons import ComparedPeriods
from rca_core import RcaError


@dataclass(frozen=True)
class ComparisonEntry:
    """One that the present data or graph no longer allows has no `chart`, and says why."""

    title: str
    sentences: list[str]
    chart: go.Figure | None = None


def comparison_entry(analysis: Analysis, asked: ComparedPeriods) -> ComparisonEntry:
    """A comparison, as the Compare page shows it."""
    title = f"{asked.target}: {periods(analysis, asked)}"
    try:
        found = comparison(analysis, asked)
    except RcaError as error:
        return ComparisonEntry(title, [f"This can no longer be worked out. {error}"])
    unit = analysis.unit(asked.target)
    chart = waterfall(steps(analysis, asked), found.means, colours_of(analysis), unit)
    return ComparisonEntry(title, [headline(analysis, asked), *found.notes], chart)
