"""Why an edge is suggested, and what speaks against it, in words."""

from collections.abc import Mapping

from rca_core.fitting.suggest.links import Link, Pair
from rca_core.fitting.suggest.sizes import Sizes

BROOK = 0.05
"""Under this share of a flow a source is within the gauge's error: the link is mostly rain."""
SURELY = 0.9
"""The probability from which the series are called flows without an "if"."""
DIRECT = 0.2
"""A partial correlation worth telling."""
RIVAL = 0.15
"""The probability from which another reading of an edge is told."""


def basis(sizes: Sizes) -> list[str]:
    """A note on what the directions rest on, unless that is flows that grow."""
    if sizes.flows * sizes.growing >= 0.5:
        return []
    why = (
        "The series may not be flows in one unit"
        if sizes.flows < max(sizes.growing, 0.5)
        else "The river seems to lose water on its way"
    )
    return [f"{why}, so directions rest mainly on the floods' timing, which is less reliable."]


def timing(link: Link, delay: str, target: str, *, tidal: bool) -> str:
    """When a series' changes show at the target. It is `tidal` if both have a tide."""
    when = f"{delay} later" if delay else "within the same time step"
    if link.lag < 0:
        when = "although that tends to move first"
    reason = f"Its rises and falls show at {target} {when} (correlation {link.peak:.2f})"
    if link.direct > DIRECT:
        reason += ", beyond what the other series explain"
    if tidal:
        reason += ". Both have a tide, which travels upstream and hides the travel time"
    return f"{reason}."


def water(share: float | None, sizes: Sizes) -> str:
    """What a series' mean flow is beside the target's; nothing if they are not flows."""
    if share is None:
        return ""
    if share > 1.005:
        told = f"the mean flow falls by {1 - 1 / share:.0%} on the way"
    elif share < BROOK:
        told = "it is too small to leave a clear trace: it may only share the rain"
    else:
        told = f"its mean flow is {share:.0%} of that there"
    return f" {told.capitalize()}." if sizes.flows >= SURELY else f" If these are flows, {told}."


def doubt(found: Mapping[Pair, float], source: int, target: int, names: list[str]) -> str:
    """The likeliest other reading of an edge, where there is one to speak of."""
    rivals = {
        f" It may flow to {names[other]} instead.": found[source, other]
        for other in range(len(names))
        if other != target and (source, other) in found
    }
    rivals[" It may run the other way."] = found.get((target, source), 0)
    likeliest_rival = max(rivals, key=rivals.__getitem__)
    return likeliest_rival if rivals[likeliest_rival] >= RIVAL else ""
