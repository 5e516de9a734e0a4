"""An incident's causes, ranked by a before-and-after comparison of each series along the graph.

`ownership` gives each node its series, `normal` regresses each on its parents in quiet times,
`scene` lays out their readings, `change` gives each row's z, `summary` averages its surprise over
the incident, and `evidence` weighs that along the graph. `chance` measures what quiet rows reach,
`naming` decides whether the first may be named, `ranking` puts these together, and `onset` finds
the change point. `files` tells which rows are an incident's file.
"""

from rca_core.diagnosis.incidents.files import needs_ranking, record_around
from rca_core.diagnosis.incidents.onset import examine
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
