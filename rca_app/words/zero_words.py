"""Whether a series has a true zero, and on what ground, in words."""

from rca_app.results.analysis import Analysis
from rca_core.baseline.zero import by_unit

MEANING = (
    "A flow has a true zero, so it can be compared in percentages and added up. A level or a "
    "temperature has none, so only differences count."
)


def ground(analysis: Analysis, node: str) -> str:
    """What decided it, in the order in which `fit` asks."""
    if analysis.settings.at(node).true_zero is not None:
        return "as you chose"
    if by_unit(analysis.unit(node)) is not None:
        return f"from its unit, {analysis.unit(node)}"
    if node in analysis.model.baseline.profiles:
        return "from its readings"
    return "for want of enough different readings"


def brief(analysis: Analysis, node: str) -> str:
    """For a table: "Yes, from its readings"."""
    has = analysis.model.baseline.has_true_zero(node)
    return f"{'Yes' if has else 'No'}, {ground(analysis, node)}"


def sentence(analysis: Analysis, node: str) -> str:
    """The answer, its ground and what follows from it."""
    why = ground(analysis, node)
    if analysis.model.baseline.has_true_zero(node):
        return (
            f"{node} is taken to have a true zero ({why}). Like a flow, it can be compared in "
            "percentages and added up."
        )
    return (
        f"{node} is taken to have no true zero ({why}). As with a level or a temperature, only "
        "differences count."
    )
