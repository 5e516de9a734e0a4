"""The ranking of an incident's causes, with the series that the user gave each node."""

import pandas as pd

from rca_app.results.analysis import Analysis, Period
from rca_core.diagnosis.incidents import Incident, examine, investigate, settled


def ownership(analysis: Analysis) -> dict[str, tuple[str, ...]]:
    """Each node's further series: those that were picked for it, or else by the pattern."""
    pattern, picks = analysis.settings.series_pattern, dict(analysis.settings.series_picks)
    return analysis.remember(
        "ownership", lambda: settled(analysis.graph, analysis.frame.columns, pattern, picks)
    )


def incident_at(analysis: Analysis, target: str, span: Period) -> Incident:
    """The incident around a span, from the onset that is found for it."""
    return analysis.remember(
        ("incident at", target, span),
        lambda: examine(
            analysis.model, analysis.frame, target, slice(*span), series=ownership(analysis)
        ),
    )


def incident_over(analysis: Analysis, target: str, period: Period) -> Incident:
    """The incident of exactly this period."""
    return analysis.remember(
        ("incident over", target, period),
        lambda: investigate(
            analysis.model, analysis.frame, target, slice(*period), series=ownership(analysis)
        ),
    )


def ranking_table(incident: Incident) -> pd.DataFrame:
    """Every candidate, whether it is named as a cause, and the series of it that changed most."""
    rows = []
    for each in incident.candidates:
        move = next(iter(each.moves), None)
        change = (move.series, move.level, move.reading) if move else (None, None, None)
        evidence = each.evidence if each.judged else None
        rows.append((each.node, evidence, each.node in incident.causes, *change, each.follows))
    columns = ["Node", "Evidence", "Named", "Series that changed", "From", "To", "Follows"]
    return pd.DataFrame(rows, columns=columns).set_index("Node")
