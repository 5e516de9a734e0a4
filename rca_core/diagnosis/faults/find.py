"""Finding the faults of a record."""

from typing import Any

import numpy as np
import pandas as pd

from rca_core.arrays import Progress, share_of
from rca_core.diagnosis.faults.jumps import jumps
from rca_core.diagnosis.faults.leaps import impossible, leaps
from rca_core.diagnosis.faults.learning import knowledge_of
from rca_core.diagnosis.faults.mixups import clock_errors, or_swap, swaps, wrong_clocks
from rca_core.diagnosis.faults.offsets import offsets, wrong_throughout
from rca_core.diagnosis.faults.record import Suspect
from rca_core.diagnosis.faults.relation import Misfit
from rca_core.diagnosis.faults.sheet import sheet_of
from rca_core.diagnosis.faults.stuck import flat_runs
from rca_core.diagnosis.faults.table import table_of
from rca_core.diagnosis.faults.weighing import Hearing
from rca_core.equations.network import Network
from rca_core.threads import for_each, on_one_thread
from rca_core.time.frames import rows_at


@on_one_thread
def find_faults(
    network: Network, frame: pd.DataFrame, at: Any = None, *, progress: Progress | None = None
) -> pd.DataFrame:
    """The faults that touch the rows `at`, strongest first.

    The crudest are found first and taken out, so that they cannot hide or imitate subtler ones.
    """
    known, sheet = knowledge_of(network), sheet_of(network, frame)
    asked, record = np.sort(sheet.places[rows_at(frame, at)]), sheet.record
    nodes = [node for node in known.relations if not np.isnan(record.levels[node]).all()]
    hearing = Hearing(known, record)
    hearing.hear(s for node in nodes for s in wrong_throughout(record, known.relations[node]))
    hearing.hear(s for node in nodes for s in impossible(record, node))
    hearing.hear(or_swap(known, record, s) for node in nodes for s in leaps(record, node))
    hearing.hear(s for node in nodes for s in flat_runs(record, node))

    shifts = clock_errors(network.step)

    def scan(node: str) -> tuple[Misfit, list[Suspect]]:
        relation = known.relations[node]
        misfit = relation.misfit(record, 0, record.size)
        steady = offsets(record, relation, misfit, witnessed=bool(known.children(node)))
        return misfit, [*steady, *wrong_clocks(record, relation, misfit, shifts)]

    scans = for_each(scan, nodes, record.size, share_of(progress, 0, 0.6))
    misfits = {node: misfit for node, (misfit, _) in scans.items()}
    hearing.hear(
        [*(s for _, found in scans.values() for s in found), *swaps(known, record, misfits)]
    )
    for _ in range(2):  # a spike often hides a step, where the sensor was put back differently
        before = len(hearing.faults)
        sudden = for_each(lambda n: list(jumps(record, n, known.linked(n))), nodes, record.size)
        hearing.hear(suspect for found in sudden.values() for suspect in found)
        if len(hearing.faults) == before:
            break
    table = table_of(known, sheet, hearing.faults, asked)
    if progress:
        progress(1.0)
    return table
