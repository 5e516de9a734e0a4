"""Verdicts on the graph: correlated residuals, implied independences and idle edges."""

from collections.abc import Mapping

from rca_core.checks.equations import LONGER, NAMED, TOO_FEW, VERDICTS, Outcome, worst_few
from rca_core.checks.links import SHARED, Group, MissingLink
from rca_core.equations.network import Network
from rca_core.errors import counted, listed

IDLE = 0.01
"""An edge is idle if it surely explains less than this share of what the other inputs leave."""
FINDINGS = {
    "edge": "An edge looks missing: {}.",
    "lag": "A lag looks missing on {}.",
    "either": "It could be an edge or a shared driver: {}.",
    "driver": "A shared driver is likelier than an edge for {}.",
}


def correlated(
    model: Network, groups: Mapping[Group, float] | None, links: list[MissingLink]
) -> Outcome:
    """The verdict on whether the nodes' noises are independent, as the attribution assumes."""
    if groups is None:
        return Outcome("not checked", f"{TOO_FEW} It needs them at two nodes.", LONGER)
    edges = [{link.source, link.node} for link in links if link.kind == "edge"]
    groups = {group: size for group, size in groups.items() if set(group) not in edges}
    if not groups:
        beyond = ", beyond the shared drivers" * bool(model.drivers)
        return Outcome("fine", f"No group of nodes shows signs of a common outside cause{beyond}.")
    named = [f"{worst_few(list(group))} (correlation {size:.2f})" for group, size in groups.items()]
    more = [f"and in {counted(len(named) - NAMED, 'more group')}"] * (len(named) > NAMED)
    finding = (
        f"Residuals move together at {'; '.join(named[:NAMED] + more)}. "
        "One outside cause, such as rain, is then counted several times."
    )
    driven = {node for driver in model.drivers for node in driver.loadings}
    if any(driven.isdisjoint(group) for group in groups):
        remedy = "Add a shared driver for these nodes."
    else:
        remedy = "They share more than one driver covers. Add an edge if one acts on another."
    return Outcome(
        VERDICTS[max(SHARED.level(size, 0) for size in groups.values())], finding, remedy
    )


def independences(model: Network, links: list[MissingLink] | None) -> Outcome:
    """The verdict on the local Markov condition."""
    if links is None:
        finding = "There are too few rows, or the graph and its drivers leave no pair to test."
        return Outcome("not checked", finding)
    if not links:
        return Outcome("fine", "Given its parents, no node depends much on one that it should not.")
    by_kind = {kind: [link for link in links if link.kind == kind] for kind in FINDINGS}
    findings = [
        FINDINGS[kind].format(worst_few([_described(link) for link in its]))
        for kind, its in by_kind.items()
        if its
    ]
    remedies = []
    if edges := by_kind["edge"] or by_kind["either"]:
        edge = f"{edges[0].source} → {edges[0].node}"
        remedies.append(
            f"Add the edge {edge} if it is physically possible; if not, suspect a shared driver."
        )
    if lags := by_kind["lag"]:
        automatic = ", or switch to the automatic method" * (model.method == "paper")
        remedies.append(f"Add lag {lags[0].lag} to {lags[0].source} → {lags[0].node}{automatic}.")
    if shared := by_kind["driver"] or by_kind["either"]:
        remedies.append(f"Try one shared driver for {listed([shared[0].source, shared[0].node])}.")
    finding = " ".join([*findings, "The figures are partial correlations."])
    return Outcome(VERDICTS[max(link.level for link in links)], finding, " ".join(remedies))


def _described(link: MissingLink) -> str:
    join = "with" if link.kind == "driver" else "→"
    lag = f" at lag {link.lag}" * (link.lag > 0 or link.kind == "lag")
    return f"{link.source} {join} {link.node} ({link.correlation:.2f}{lag})"


def idle(shares: Mapping[tuple[str, str], tuple[float, float]]) -> Outcome:
    """The verdict on whether every edge explains something."""
    if not shares:
        return Outcome("not checked", "No edge has enough training rows to judge it by.")
    weak = sorted((e for e, (_, bound) in shares.items() if bound < IDLE), key=shares.__getitem__)
    if not weak:
        return Outcome("fine", "No edge is clearly idle.")
    named = [f"{parent} → {node} ({shares[parent, node][0]:.1%})" for parent, node in weak]
    return Outcome(
        "watch",
        f"Next to nothing of what the other inputs leave is explained by {worst_few(named)}.",
        "Check the edge's lags. Remove it only if you doubt the connection, one edge at a time: "
        "a small tributary can be real and still add little.",
    )
