"""Whether a surprise is a faulty reading, a real event, or cannot be told, in words."""

from typing import Any

import pandas as pd

from rca_app.results.analysis import Analysis
from rca_app.results.faults import verdict_on
from rca_app.words.fault_words import SeriesUnits, verdict_sentence

MOST_SUSPECTS = 3


def sensor_or_event(
    analysis: Analysis, target: str, time: Any, threshold: float, faults: pd.DataFrame | None = None
) -> str:
    """The verdict on the main cause of a target's reading: a faulty one, if any of them is."""
    verdicts = [
        (node, verdict_on(analysis, node, when, when, faults))
        for node, when in _suspects(analysis, target, time, threshold)
    ]
    if not verdicts:
        return ""
    node, verdict = next((each for each in verdicts if each[1].fault is not None), verdicts[0])
    measure = SeriesUnits.of(analysis.model, analysis.units, node)
    return verdict_sentence(verdict, node, analysis.clock, measure)


def _suspects(
    analysis: Analysis, target: str, time: Any, threshold: float
) -> list[tuple[str, Any]]:
    """The nodes and times to ask about: the main causes past the threshold, most unusual first."""
    if target not in analysis.model.equations:
        return []
    scores, effects = analysis.scores.conditional_z, analysis.effects(target, time).abs()
    nodes = analysis.model.players(target).nodes
    nodes = [node for node in nodes if node == target or effects[node] >= effects.max() / 3]
    ages = analysis.ages(target, time)
    cells = [
        (node, analysis.around(time, time, age)[0]) for node in nodes for age in (ages[node], 0)
    ]
    sizes = pd.Series({cell: abs(scores.at[cell[1], cell[0]]) for cell in cells})
    return list(sizes[sizes >= threshold].nlargest(MOST_SUSPECTS).index)
