"""A balanced target's water over a span, as layers to draw and amounts to quote."""

from dataclasses import dataclass

import pandas as pd

from rca_app.results.analysis import Analysis, Period
from rca_app.results.faults import key as faults_key
from rca_app.text import number, percent
from rca_core.attribution.attribute import unclear
from rca_core.attribution.supply import Supply, supply
from rca_core.diagnosis.events.origins import traced_readings
from rca_core.equations.network import Network

MOST_LAYERS = 7
AROUND = 7
"""The steps shown on each side of a span, or a third of its length if that is more."""
REST = "Everything else"
"""The name of a layer or a bar that sums what has none of its own. It stands last."""


@dataclass(frozen=True, eq=False)
class Water:
    """The supply in the rows `shown`, and in the `span` that its amounts are means over.

    `corrected` are the nodes whose faulty readings were replaced, and `gaps` has the rows of
    `rca.Attribution.unclear` in the span.
    """

    shown: Supply
    span: Supply
    corrected: tuple[str, ...]
    gaps: pd.DataFrame

    @property
    def during(self) -> Period:
        """The first and last time of the span."""
        return self.span.reading.index[0], self.span.reading.index[-1]

    @property
    def side(self) -> int:
        """1 for more water than usual, and −1 for less."""
        return -1 if self.span.excess < 0 else 1


@dataclass(frozen=True, eq=False)
class Stack:
    """Time × layer, from the usual flow outward, with each one's label.

    `branches` can be opened, and the layers `against` pulled the other way over the span.
    """

    water: Water
    layers: pd.DataFrame
    labels: dict[str, str]
    branches: list[str]
    against: list[str]


def with_margins(analysis: Analysis, during: Period) -> Period:
    """A span with enough on each side to show its rise and its fall."""
    return analysis.around(*during, max(AROUND, len(analysis.within(during)) // 3))


def water_at(analysis: Analysis, faults: pd.DataFrame, target: str, during: Period) -> Water:
    """The water as events are traced: from the readings with these `faults` corrected."""
    model, raw, known = analysis.model, analysis.frame, faults_key(faults)
    shown = with_margins(analysis, during)

    def work_out() -> Water:
        frame = analysis.remember(("corrected", known), lambda: traced_readings(model, raw, faults))
        found = supply(model, frame, target, slice(*shown))
        before, after = (each.loc[slice(*shown), list(found.effects)] for each in (raw, frame))
        changed = (before.notna() & (before != after)).any()
        gaps = unclear(model, frame, target, slice(*during))
        return Water(found, found.during(slice(*during)), tuple(changed.index[changed]), gaps)

    return analysis.remember(("water", known, target, during), work_out)


def stack(analysis: Analysis, water: Water, mouth: str | None = None) -> Stack:
    """The whole, opened as far as its origin; or the parts of the branch that ends at `mouth`."""
    span, tree = water.span, water.span.branches
    parts = span.origin.parts if mouth is None and span.origin else span.split(mouth)
    members = {n: tree.members(n) if branch else [n] for n, branch in parts["branch"].items()}
    if len(parts) > MOST_LAYERS:
        largest = parts["amount"].iloc[1:].abs().nlargest(MOST_LAYERS - 2).index
        parts = parts.loc[[parts.index[0], *(n for n in parts.index if n in largest)]]
    every, members = water.shown.effects, {n: members[n] for n in parts.index}
    names = {n: part_name(analysis.model, n, branch) for n, branch in parts["branch"].items()}
    sizes = {n: (amount, share) for n, amount, share, _ in parts.itertuples()}
    if rest := sorted(set(every).difference(*members.values())):
        members[REST], names[REST] = rest, REST
        sizes[REST] = span.excess - parts["amount"].sum(), max(1 - parts["share"].sum(), 0)
    layers = pd.DataFrame({n: every[its].sum(axis=1, skipna=False) for n, its in members.items()})
    against, unit = [n for n in sizes if sizes[n][0] * water.side < 0], analysis.unit(span.target)
    labels, unmeasured = {}, set(water.gaps["node"])
    for name, (amount, share) in sizes.items():
        size = number(amount, unit, signed=True) if name in against else percent(share)
        labels[name] = f"{names[name]}: {'about ' * (name in unmeasured)}{size}"
    return Stack(water, layers, labels, list(parts.index[parts["branch"]]), against)


def gauges_above(model: Network, node: str) -> list[str]:
    """The flows that feed a node: the upper ends of its reach."""
    return [parent for parent in model.graph.pred[node] if parent in model.flows]


def part_name(model: Network, node: str, branch: bool) -> str:
    """A layer's name: a gauge for all the water that passed it, or else its reach."""
    return node if branch or not gauges_above(model, node) else f"Reach down to {node}"


def suspects(water: Water) -> list[str]:
    """The nodes of the part that supplied most, or the target if none did."""
    origin = water.span.origin
    if origin is None:
        return [water.span.target]
    return water.span.branches.members(origin.node) if origin.branch else [origin.node]
