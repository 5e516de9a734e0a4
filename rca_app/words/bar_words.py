"""What a reader of the Shapley bars needs to know, as plain text."""

import math
from typing import Any

import rca_core as rca
from rca_app.results.analysis import Analysis
from rca_app.text import fixed, number
from rca_core.checks.extrapolation import outside_training
from rca_core.equations.noise import z_to_nats
from rca_core.errors import listed


def extrapolation(analysis: Analysis, target: str, time: Any) -> str:
    """A warning, if a mechanism is being used beyond the inputs that it was fitted on."""
    nodes = outside_training(analysis.model, analysis.frame, target, time)
    if not nodes:
        return ""
    forests = any(analysis.model.equations[node].choices.mechanism == "forest" for node in nodes)
    return (
        f"The inputs of {listed(nodes, 4)} lie outside the range seen in training, so what is "
        "expected there is an extrapolation."
        + " A random forest stays flat out there and blames the node: try the smooth curve."
        * forests
    )


def reading_the_bars(analysis: Analysis, result: rca.Attribution) -> list[str]:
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
    notes += _against_effects(result)
    if result.tail == "two-sided":
        notes.append("With both tails, a bar's sign need not be the direction of its push.")
    if mismatch := _total_against_timeline(analysis, result, time):
        notes.append(mismatch)
    return notes


def _against_effects(result: rca.Attribution) -> list[str]:
    """Why bars are negative, and why they may rank the players otherwise than the effects."""
    shapley, effect = result.shapley.iloc[0], result.effect.iloc[0]
    push = effect * {"upper": 1, "lower": -1}.get(result.tail, math.copysign(1, effect.sum()))
    negative = shapley[shapley < -max(0.05, 0.005 * shapley.sum())].sort_values().index
    reasons = {
        "pulled the other way": [name for name in negative if push[name] <= 0],
        "added to it, but could easily have added more": [
            name for name in negative if push[name] > 0
        ],
    }
    notes = []
    if said := [f"{listed(names, 3)} {reason}" for reason, names in reasons.items() if names]:
        notes.append(f"A negative bar lowers the score: {'; '.join(said)}.")
    if shapley.max() > 1 and shapley.idxmax() != push.idxmax():
        notes.append(
            f"{push.idxmax()} pushed hardest in units, but the bars also weigh how far each push "
            f"was from ordinary, and by that {shapley.idxmax()} comes first."
        )
    return notes


def _total_against_timeline(analysis: Analysis, result: rca.Attribution, time: Any) -> str:
    total, target = result.total.iloc[0], result.target
    timeline = float(z_to_nats(analysis.scores.unconditional_z.at[time, target]))
    if abs(total - timeline) < 0.05:
        return ""
    reasons = []
    family = analysis.settings.family
    if result.tail != family:
        plain = family == "two-sided" and result.tail != "rarity"
        reasons.append(
            "the timeline counts both tails and these bars only one"
            if plain
            else "the timeline and these bars count different values as extreme"
        )
    modelled, observed = analysis.remember(("spread", target), lambda: _spreads(analysis, target))
    if any(
        analysis.model.equations[n].structure.seasons for n in analysis.model.players(target).nodes
    ):
        reasons.append("the bars are measured from what is normal for the season")
    if abs(modelled / observed - 1) > 0.03:
        unit = analysis.unit(target)
        moves = "together, as under shared weather" if modelled < observed else "against each other"
        reasons.append(
            f"the method takes the nodes' surprises to be independent, but here they move {moves}: "
            f"the model expects {target} to vary by {number(modelled, unit)}, and it really varies "
            f"by {number(observed, unit)}"
        )
    because = "; and ".join(reasons) or "the model's distribution only approximates the data's"
    return f"The timeline gives this reading {fixed(timeline)} nats. They differ because {because}."


def _spreads(analysis: Analysis, target: str) -> tuple[float, float]:
    """The target's standard deviation if its players were independent, and as observed."""
    training = analysis.within(analysis.training)
    at = training.index[:: max(1, len(training) // (100 if analysis.is_slow(target) else 20_000))]
    effects = analysis.model.effects(training, target, at)
    return math.sqrt(effects.var().sum()), effects.sum(axis=1, skipna=False).std()
