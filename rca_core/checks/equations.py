"""Verdicts on the nodes' equations: fit, tails, autocorrelation and drift."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

from rca_core.checks.figures import (
    ALARMS,
    AUTOCORRELATION,
    GROWTH,
    LACK_OF_FIT,
    SCALE_RATIO,
    SHIFT,
    Figures,
    Statistic,
)
from rca_core.checks.sample import FEWEST_ROWS
from rca_core.equations.equation import Equation
from rca_core.equations.network import Network
from rca_core.errors import listed

VERDICTS = ("fine", "watch", "problem")
NAMED = 3
TOO_FEW = f"This needs at least {FEWEST_ROWS} training rows with noise in them."
LONGER = "Choose a longer training period."
OPTIONS: dict[str, Callable[[Equation], bool]] = {
    "a smooth curve as the mechanism": lambda e: e.linear and bool(e.parents),
    "a random forest as the mechanism": lambda e: e.choices.mechanism == "smooth",
    "a log scale": lambda e: not e.structure.scale.is_log and not e.choices.is_fixed,
    "level-dependent noise": lambda e: e.spread is None and bool(e.structure.terms),
    "noise estimated from the residuals": lambda e: e.choices.noise != "empirical",
    "memory": lambda e: not e.structure.lags(e.node),
    "a longer memory": lambda e: bool(e.structure.lags(e.node)),
    "seasons": lambda e: not e.structure.seasons,
}
"""Each choice at a node, and whether it is still open to an equation."""


class Outcome(NamedTuple):
    verdict: str
    finding: str
    remedy: str = ""


def fit(model: Network, figures: Figures) -> Outcome:
    """The verdict on lack of fit, and on noise whose size varies with the level."""
    fitted = {node: e.r_squared for node, e in model.equations.items() if e.parents}
    lacking = [node for node in model.graph if node not in model.equations]
    note = f" No equation could be fitted for {listed(lacking)}." * bool(lacking)
    if not figures[LACK_OF_FIT] and not any(e.perfect for e in model.equations.values()):
        if not fitted:
            return Outcome("not checked", f"No node has a parent.{note}", "Add an edge.")
        return Outcome("not checked", TOO_FEW + note, LONGER)
    wording = {
        LACK_OF_FIT: "The equation misses a pattern at {}.",
        SCALE_RATIO: "The noise at high levels differs from that at low levels at {}.",
    }
    level, finding, flagged = _judge(figures, wording)
    finding = finding or "The residuals show no marked bend, and are of even size."
    if fitted:
        worst = min(fitted, key=fitted.__getitem__)
        finding += f" The lowest R² is {fitted[worst]:.2f}, at {worst}."
    if not level:
        remedy = f"Take out {listed(lacking)}, or choose another training period." * bool(lacking)
        return Outcome(VERDICTS[bool(lacking)], finding + note, remedy)
    curves = ["a smooth curve as the mechanism", "a random forest as the mechanism"]
    options = _open(model, flagged[LACK_OF_FIT], *curves, "a log scale")
    options += _open(model, flagged[SCALE_RATIO], "level-dependent noise", "a log scale")
    return Outcome(VERDICTS[level], finding + note, _remedy(model, options))


def tails(model: Network, figures: Figures) -> Outcome:
    """The verdict on whether large residuals are as rare as the scores say."""
    if not figures[ALARMS]:
        return Outcome("not checked", TOO_FEW, LONGER)
    wording = {ALARMS: "Scores that should come in 0.1% of training rows are more common at {}."}
    level, finding, flagged = _judge(figures, wording)
    if not level:
        return Outcome("fine", "In training, large scores are not clearly more common than stated.")
    choices = "noise estimated from the residuals", "level-dependent noise", "a log scale"
    remedy = _remedy(model, _open(model, flagged[ALARMS], *choices))
    return Outcome(VERDICTS[level], f"{finding} Expect false alarms.", remedy)


def autocorrelation(model: Network, figures: Figures) -> Outcome:
    """The verdict on the residuals' autocorrelation."""
    if not figures[AUTOCORRELATION]:
        return Outcome("not checked", TOO_FEW, LONGER)
    wording = {AUTOCORRELATION: "Residuals follow their recent past at {}."}
    level, finding, flagged = _judge(figures, wording)
    if not level:
        return Outcome("fine", "A residual says little about the next ones.")
    options = _open(model, flagged[AUTOCORRELATION], "memory", "a longer memory")
    if model.training.index.dtype.kind == "M":
        options += _open(model, flagged[AUTOCORRELATION], "seasons")
    finding += " One event can raise alarms for several steps."
    return Outcome(VERDICTS[level], finding, _remedy(model, options))


def drift(model: Network, figures: Figures) -> Outcome:
    """The verdict on whether the model still holds after the training period."""
    if not figures[SHIFT]:
        finding = f"This needs at least {FEWEST_ROWS} rows in training, and as many after it."
        return Outcome("not checked", finding, "Choose a training period that leaves both.")
    wording = {
        SHIFT: "Since training, the residuals have shifted at {}.",
        GROWTH: "The noise has changed in size at {}.",
    }
    level, finding, _ = _judge(figures, wording)
    if not level:
        return Outcome("fine", "Later residuals have much the same centre and size as in training.")
    remedy = (
        "If the gauge or the system has changed for good, choose a training period after the "
        "change. If not, this may be the very anomaly you are looking for."
    )
    return Outcome(VERDICTS[level], finding, remedy)


def worst_few(phrases: list[str]) -> str:
    """The first few phrases, and how many more there are."""
    return listed(phrases, NAMED + 1)


def _judge(
    figures: Figures, wording: Mapping[Statistic, str]
) -> tuple[int, str, dict[Statistic, list[str]]]:
    """The worst level, a sentence for each statistic that is off, and its nodes, worst first."""
    worst, sentences, flagged = 0, [], {}
    for statistic, sentence in wording.items():
        found = figures[statistic]
        levels = {n: statistic.level(f.value, f.p_value * len(found)) for n, f in found.items()}
        sizes = {n: statistic.size(found[n].value) for n in found if levels[n]}
        flagged[statistic] = sorted(sizes, key=sizes.__getitem__, reverse=True)
        if sizes:
            named = [f"{n} ({statistic.phrase.format(found[n].value)})" for n in flagged[statistic]]
            sentences.append(sentence.format(worst_few(named)))
            worst = max(worst, *levels.values())
    return worst, " ".join(sentences), flagged


def _open(model: Network, nodes: list[str], *options: str) -> list[tuple[str, str]]:
    """Pairs of an option and one of the worst nodes where it is not yet on."""
    return [
        (option, node)
        for option in options
        for node in nodes[:NAMED]
        if OPTIONS[option](model.equations[node])
        and (option != "a log scale" or model.training[node].min() > 0)
    ]


def _remedy(model: Network, options: list[tuple[str, str]]) -> str:
    nodes: dict[str, dict[str, None]] = {}
    for option, node in options:
        nodes.setdefault(option, {})[node] = None
    by_nodes: dict[str, list[str]] = {}
    for option, its in nodes.items():
        by_nodes.setdefault(listed(its), []).append(option)
    advice = "; ".join(f"{' or '.join(each)} at {names}" for names, each in by_nodes.items())
    advice = advice or "another training period, or an edge from a series that is missing"
    return (
        f"Switch to the automatic method. Or try {advice}."
        if model.method == "paper"
        else f"Try {advice}."
    )
