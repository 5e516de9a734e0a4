"""Why a target's mean differs between two periods (Budhathoki et al., arXiv:2102.13384).

`series` gives each node what its parents deliver, `relations` regresses it on that in each period,
`game` values the target with some nodes' relations taken from the later period, and `compare` makes
Shapley values of that, with intervals by a block jackknife. `cautions` says when they may mislead.
"""

from rca_core.attribution.periods.compare import Comparison, compare

__all__ = ["Comparison", "compare"]
