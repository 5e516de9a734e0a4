"""What a reader of the Shapley bars needs to know, as plain text."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

import rca_core as rca
from rca_app.results.analysis import Analysis
from rca_app.text import fixed, number
from rca_app.words.reading_words import is_ordinary
from rca_core.attribution.result import either, why_unclear
from rca_core.checks.extrapolation import outside_training
from rca_core.equations.noise import z_to_nats
from rca_core.errors import listed

Labels = dict[str, tuple[str, str]]
MOST_POOLS = 2
SPREAD_ROWS = 20_000
BOTH_SIDES = ("two-sided", "rarity")


def extrapolation(analysis: Analysis, target: str, time: Any) -> str:
    """A warning, if a mechanism is being used beyond the inputs that it was fitted on."""
    nodes = outside_training(analysis.model, analysis.frame, target, time)
    if not nodes:
        return ""
    forests = any(analysis.model.equations[node].choices.mechanism == "forest" for node in nodes)
    return (
        f"Readings were beyond anything in training, so what is expected at {listed(nodes, 4)} is "
        "less certain."
        + " A random forest stays flat out there and blames the node: try the smooth curve."
        * forests
    )


def everyday(analysis: Analysis, result: rca.Attribution, threshold: float, event: Any) -> str:
    """A warning against reading a cause into the bars, where the reading is in its usual range.

    `event` is the one that holds this time, or None.
    """
    target, time = result.target, result.shapley.index[0]
    if abs(analysis.scores.unconditional_z.at[time, target]) >= threshold:
        return ""
    if event is not None and event.basis in ("season", "sustained"):
        if any(equation.structure.seasons for equation in analysis.model.players(target).equations):
            return ""
        return (
            "The bars below compare this one reading with the whole record, not with the season, "
            "so they do not show where the event began."
        )
    if is_ordinary(analysis, target, time, threshold):
        if event is not None:
            return f"{target} stayed within its usual range, so the bars below share out little."
        return "The bars below share out everyday variation. None of them is a root cause."
    if result.shapley.iloc[0].idxmax() == target:
        return ""
    return (
        "The bars below share out the reading itself, which was within its usual range. They do "
        f"not explain the surprise, which arose at {target}."
    )


def labels(result: rca.Attribution, groups: Mapping[str, Sequence[str]] | None = None) -> Labels:
    """A name and a second line for each bar that stands for more than its own player.

    `groups` gives the players of each bar, where they are summed.
    """
    found, pools = {}, dict(list(result.unclear.groupby("bar", sort=False)))
    sizes = result.effect.iloc[0].abs()
    for bar, members in (groups or {bar: [bar] for bar in pools}).items():
        above = f"with {len(members) - 1:,} upstream of it" * (len(members) > 1)
        # A gap at a minor member does not put the whole branch in doubt.
        major = [pools[m] for m in members if m in pools and sizes[m] >= sizes[members].max() / 2]
        others = [node for pool in major for node in pool["node"] if node not in members]
        why = why_unclear(pd.concat(major)) if others or (major and not above) else ""
        if above or why:
            name = either([bar, *dict.fromkeys(others)])
            found[bar] = name, "; ".join(filter(None, [above, why]))
    return found


def what_is_missing(analysis: Analysis, result: rca.Attribution) -> list[str]:
    """What the bars of one time step could not see, the weightiest first."""
    sizes = result.effect.iloc[0].abs().sort_values(ascending=False)
    pools = dict(list(result.unclear.groupby("bar", sort=False)))
    told = [bar for bar in sizes.index if len(pools.get(bar, ())) > 1][:MOST_POOLS]
    notes = [
        f"{listed(pools[bar]['node'], 4)} cannot be told apart, so they share a bar: "
        f"{why_unclear(pools[bar])}."
        for bar in told
    ]
    named = {node for bar in told for node in pools[bar]["node"]}
    rest = result.unclear[(result.unclear["reason"] != "") & ~result.unclear["node"].isin(named)]
    if len(rest):
        notes.append(f"{'Besides' if notes else 'Around this time'}, {why_unclear(rest)}.")
    if absent := [n for n in analysis.players(result.target) if n not in result.shapley]:
        notes.append(
            f"Training says too little about {listed(absent, 4)} for a bar. Whatever began there "
            "is counted at the next node down."
        )
    return notes


def pooled_at_times(result: rca.Attribution) -> str:
    """A warning for bars over a period, if some stand for more than their own node."""
    doubts = result.unclear
    pooled = doubts[doubts.duplicated(["time", "bar"], keep=False)]
    if pooled.empty:
        return ""
    return (
        f"At times {why_unclear(pooled)}. What showed at the next node down is then counted "
        "upstream, though it may have begun at either."
    )


def reading_the_bars(analysis: Analysis, result: rca.Attribution, named: Labels) -> list[str]:
    """What a reader needs to know about one time step's Shapley values."""
    time, total = result.shapley.index[0], result.total.iloc[0]
    accuracy = "The values are exact."
    if analysis.model.players(result.target).approximate:
        accuracy = (
            "The values are approximate: with lags, curved mechanisms are followed along their "
            "nearest straight lines."
        )
    elif not result.exact:
        accuracy = (
            "The values are estimates, the same on every run; their standard errors are at most "
            f"{result.stderr.iloc[0].max():.2g} nats."
        )
    notes = [f"The bars add up to {fixed(total)} nats, the model's outlier score. {accuracy}"]
    notes += _negative_bars(*_pushes(result, named))
    if result.tail == "two-sided":
        notes.append("With both tails, a bar's sign need not be the direction of its push.")
    if mismatch := _total_against_timeline(analysis, result, time):
        notes.append(mismatch)
    return notes


def against_effects(result: rca.Attribution, named: Labels) -> str:
    """Why the largest bar is not that of the largest effect, where it is not."""
    shapley, push = _pushes(result, named)
    if not shapley.max() > 1 or shapley.idxmax() == push.idxmax():
        return ""
    return (
        f"{push.idxmax()} pushed hardest in units, but the bars also weigh how far each push was "
        f"from ordinary, and by that {shapley.idxmax()} comes first."
    )


def _pushes(result: rca.Attribution, named: Labels) -> tuple[pd.Series, pd.Series]:
    """The bars, and the effects toward the side that counts as extreme."""
    names = {bar: name for bar, (name, _) in named.items()}
    shapley, effect = (table.iloc[0].rename(names) for table in (result.shapley, result.effect))
    side = {"upper": 1, "lower": -1}.get(result.tail, math.copysign(1, effect.sum()))
    return shapley, effect * side


def _negative_bars(shapley: pd.Series, push: pd.Series) -> list[str]:
    negative = shapley[shapley < -max(0.05, 0.005 * shapley.sum())].sort_values().index
    reasons = {
        "pulled the other way": [name for name in negative if push[name] <= 0],
        "added to it, but little for a node that varies so much": [
            name for name in negative if push[name] > 0
        ],
    }
    said = [f"{listed(names, 3)} {reason}" for reason, names in reasons.items() if names]
    return [f"A negative bar lowers the score: {'; '.join(said)}."] * bool(said)


def _total_against_timeline(analysis: Analysis, result: rca.Attribution, time: Any) -> str:
    total, target = result.total.iloc[0], result.target
    timeline = float(z_to_nats(analysis.scores.unconditional_z.at[time, target]))
    one_sided = analysis.settings.family == "two-sided" and result.tail not in BOTH_SIDES
    # Counting one tail of two adds up to log 2, and so explains no more than that.
    by_tails = 0 < total - timeline < math.log(2) + 0.15 and one_sided
    if abs(total - timeline) < 0.05:
        return ""
    opening = f"The timeline gives this reading {fixed(timeline)} nats. They differ because"
    if by_tails:
        return f"{opening} it counts both tails and these bars only one."
    model, reasons = analysis.model, []
    players = model.players(target)
    if result.tail != analysis.settings.family and not (one_sided and result.tail == "observed"):
        reasons.append("the timeline and these bars count different values as extreme")
    seen = model.training[target]
    beyond = not seen.min() <= analysis.frame.at[time, target] <= seen.max()
    if beyond and total < timeline and any(map(players.is_predictive, players.equations)):
        reasons.append(
            "the bars allow for how little training says about a reading beyond its range"
        )
        return f"{opening} {'; and '.join(reasons)}."
    if any(equation.structure.seasons for equation in players.equations):
        reasons.append("the bars are measured from what is normal for the season")
    modelled, observed = analysis.remember(("spread", target), lambda: _spreads(analysis, target))
    if abs(modelled / observed - 1) > 0.03 and (modelled < observed) == (total > timeline):
        unit = analysis.unit(target)
        moves = "together, as under shared weather" if modelled < observed else "against each other"
        reasons.append(
            f"the method takes the nodes' surprises to be independent, but here they move {moves}: "
            f"the model expects {target} to vary by {number(modelled, unit)}, and it really varies "
            f"by {number(observed, unit)}"
        )
    otherwise = (
        f"the model adds up each node's noise, and the timeline goes by {target}'s own record"
    )
    return f"{opening} {'; and '.join(reasons) or otherwise}."


def _spreads(analysis: Analysis, target: str) -> tuple[float, float]:
    """The target's standard deviation if its players were independent, and as observed."""
    training = analysis.within(analysis.training).iloc[-SPREAD_ROWS:]
    at = training.index[
        :: max(1, len(training) // (100 if analysis.is_slow(target) else SPREAD_ROWS))
    ]
    effects = analysis.model.effects(training, target, at)
    return math.sqrt(effects.var().sum()), effects.sum(axis=1, skipna=False).std()
