"""What a fit chose, in words and tables."""

import pandas as pd

from rca_app.results.analysis import Analysis
from rca_app.words import zero_words
from rca_core.equations.equation import Equation
from rca_core.errors import counted, listed
from rca_core.time.steps import describe_duration

MECHANISMS = {
    "ols": "Straight line (OLS)",
    "smooth": "Smooth curve",
    "forest": "Random forest",
    "sum": "Plain sum (mass balance)",
    "fixed": "Fixed coefficients",
}


def formula(equation: Equation) -> str:
    """The equation on one line. `x[−1]` is x one step earlier."""
    structure = equation.structure
    labels = [term.label for term in structure.terms]
    season = " + season" * bool(structure.seasons)
    if equation.linear:
        terms = (
            f" {'−' if b < 0 else '+'} {abs(b):.4g} × {label}"
            for label, b in zip(labels, equation.slopes, strict=True)
        )
        intercept = equation.coefficients["estimate"].iloc[0]
        right = f"{intercept:.4g}".replace("-", "−") + "".join(terms)
    else:
        right = f"{equation.choices.mechanism}({', '.join(labels)})"
    return f"{'log ' * structure.scale.is_log}{equation.node} = {right}{season} + noise"


def noise_unit(analysis: Analysis, equation: Equation) -> str:
    """The unit of an equation's residuals."""
    return "log units" if equation.structure.scale.is_log else analysis.unit(equation.node)


def choices(analysis: Analysis) -> pd.DataFrame:
    """One row a fitted node."""
    rows = {}
    for equation in (
        analysis.model.equations[n] for n in analysis.nodes if n in analysis.model.equations
    ):
        structure, kind = equation.structure, equation.choices.mechanism
        rows[equation.node] = {
            "Mechanism": MECHANISMS[kind if isinstance(kind, str) else "fixed"]
            if structure.terms
            else "Mean",
            "True zero": zero_words.brief(analysis, equation.node),
            "Scale": "Logarithmic" if structure.scale.is_log else "As measured",
            "Own past (steps)": max(structure.lags(equation.node), default=0),
            "Seasons": ", ".join(structure.seasons) or "None",
            "Noise": equation.choices.noise.capitalize()
            + ", level-dependent" * bool(equation.spread),
            "R²": equation.r_squared,
            "σ": equation.overall.sd,
            "Unit of σ": noise_unit(analysis, equation),
            "Rows": equation.rows,
            "Equation": formula(equation),
        }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("Node")


def travel_times(analysis: Analysis) -> pd.DataFrame:
    """One row an edge that is in use."""

    def words(lag: int) -> str:
        return f"{'Under ' * (not lag)}{describe_duration(analysis.model.step, lag or 1)}"

    rows = [
        (u, v, words(edge["lag"]), ", ".join(map(str, edge["lags"])))
        for u, v, edge in analysis.graph.edges(data=True)
        if "lag" in edge
    ]
    return pd.DataFrame(rows, columns=["From", "To", "Travel time", "Lags used (steps)"])


def summary(analysis: Analysis) -> str:
    """The method, and what it came to."""
    equations = list(analysis.model.equations.values())
    counts = {
        "a log scale": sum(e.structure.scale.is_log for e in equations),
        "earlier readings": sum(bool(e.structure.reach) for e in equations),
        "seasons": sum(bool(e.structure.seasons) for e in equations),
        "level-dependent noise": sum(bool(e.spread) for e in equations),
        "tails estimated from the data": sum(e.choices.noise == "empirical" for e in equations),
        "a curved mechanism": sum(not e.linear for e in equations),
    }
    everywhere = len(equations)
    used = [what for what, n in counts.items() if n == everywhere]
    used += [f"{what} at {counted(n, 'node')}" for what, n in counts.items() if 0 < n < everywhere]
    method = "The automatic method" if analysis.model.method == "auto" else "The paper's method"
    return (
        f"{method} fitted {counted(everywhere, 'node')} on "
        f"{analysis.clock.span(*analysis.training)}, "
        f"with {listed(used, 7) or 'straight lines and Gaussian noise'}."
    )
