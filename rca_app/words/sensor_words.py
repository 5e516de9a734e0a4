"""Whether a surprise looks like a wrong reading or a real event, in words."""

from typing import Any

import pandas as pd

from rca_app.results.analysis import Analysis
from rca_app.text import number

MOST_SUSPECTS = 3


def suspect(analysis: Analysis, target: str, time: Any, threshold: float) -> tuple[str, Any] | None:
    """The node and time to ask about: a main cause past the threshold, a wrong one if any is."""
    if target not in analysis.model.equations:
        return None
    scores, effects = analysis.scores.conditional_z, analysis.effects(target, time).abs()
    nodes = analysis.model.players(target).nodes
    nodes = [node for node in nodes if node == target or effects[node] >= effects.max() / 3]
    ages = analysis.ages(target, time)
    cells = [
        (node, analysis.around(time, time, age)[0]) for node in nodes for age in (ages[node], 0)
    ]
    sizes = pd.Series({cell: abs(scores.at[cell[1], cell[0]]) for cell in cells})
    suspects = list(sizes[sizes >= threshold].nlargest(MOST_SUSPECTS).index)
    wrong = [cell for cell in suspects if analysis.sensor(*cell).evidence > 0]
    return max(
        wrong, key=lambda c: analysis.sensor(*c).evidence, default=next(iter(suspects), None)
    )


def sensor_or_event(analysis: Analysis, target: str, time: Any, threshold: float) -> str:
    """What the `suspect` looks like, if there is one."""
    if (found := suspect(analysis, target, time, threshold)) is None:
        return ""
    node, when = found
    verdict, unit = analysis.sensor(node, when), analysis.unit(node)
    reading, implied = number(analysis.frame.at[when, node], unit), number(verdict.implied, unit)
    values = f"It read {reading}; its neighbours imply {implied}."
    where = node if when == time else f"{node} {analysis.clock.on(when)}"
    if not verdict.witnesses:
        return (
            f"No reading downstream of {node} can confirm it, so a faulty sensor and a real event "
            f"cannot be told apart that way. {values}"
        )
    if not verdict.evidence > 0:
        return (
            f"This looks like a real event: no single wrong reading at {where} would explain "
            "what its neighbours saw."
        )
    if analysis.model.method == "paper" and _lasts(analysis, node, when, threshold):
        return (
            f"The nodes downstream did not follow {where}, as if its reading were wrong. But the "
            "surprise lasts, and a passing flood wave looks the same to the paper's method. The "
            "automatic method can tell more."
        )
    return (
        f"This looks like a faulty reading at {where}: the nodes downstream did not follow it. "
        + values
    )


def _lasts(analysis: Analysis, node: str, time: Any, threshold: float) -> bool:
    """Whether the node is also unusual given upstream one step before or after."""
    z = analysis.scores_within(analysis.around(time, time, 1)).conditional_z[node]
    return bool((z.drop(time).abs() >= threshold).any())
