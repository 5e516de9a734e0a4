"""An incident's causes, ranked by what changed when it began.

`ownership` gives each node its series, `usual` learns how they behave in quiet times, `scene`
lays out their readings, `change` measures what is new in each row, `shown` sums that over the
incident, `ranking` weighs it along the graph, and `onset` finds when the incident began.
"""

from rca_core.diagnosis.incidents.onset import examine, needs_ranking, record_around
from rca_core.diagnosis.incidents.ownership import Ownership, owned_series, settled
from rca_core.diagnosis.incidents.ranking import investigate, rank_causes
from rca_core.diagnosis.incidents.result import Candidate, Incident, Move

__all__ = [
    "Candidate",
    "Incident",
    "Move",
    "Ownership",
    "examine",
    "investigate",
    "needs_ranking",
    "owned_series",
    "rank_causes",
    "record_around",
    "settled",
]
