"""The least of the events: readings past a threshold that no greater event holds."""

import numpy as np
import pandas as pd

from rca_core.arrays import Array
from rca_core.diagnosis.events.cells import Record
from rca_core.diagnosis.events.grouping import components
from rca_core.diagnosis.events.outline import ECHO
from rca_core.scores import Scores

FIELDS = ["first", "last", "top", "side", "node", "nodes", "seen", "z"]
"""`seen` counts the nodes that were past the threshold in themselves."""


def exceedances(
    record: Record, scores: Scores, threshold: float, held: pd.DataFrame
) -> pd.DataFrame:
    """Runs of readings past the threshold, in either score, outside the events `held`.

    Each is led by its largest surprise given upstream that is no echo of a parent's.
    """
    names, graph = record.normal.names, record.network.graph
    spans: dict[str, list[slice]] = {node: [] for node in names}
    for event in held.itertuples():
        if event.basis != "sustained":  # a blip in a drought is not the drought
            for node in {*event.nodes, *(child for n in event.nodes for child in graph.succ[n])}:
                spans[node].append(slice(event.first, event.last + 1))
    parts = []
    for j, node in enumerate(names):
        given, alone = (z[node].to_numpy() for z in (scores.conditional_z, scores.unconditional_z))
        past = record.wanted & ((np.abs(given) >= threshold) | (np.abs(alone) >= threshold))
        for span in spans[node]:
            past[span] = False
        rows = np.flatnonzero(past)
        z = np.where(np.abs(given[rows]) >= threshold, given[rows], alone[rows])
        echo = np.zeros(len(rows), dtype=bool)
        for parent in graph.pred[node]:
            above = scores.conditional_z[parent].to_numpy()[rows]
            echo |= -np.sign(z) * above >= np.maximum(threshold, ECHO * np.abs(z))
        lead = np.where(echo, 0, np.where(np.abs(given[rows]) >= threshold, 1e3, 1)) * np.abs(z)
        columns = {
            "row": rows,
            "j": j,
            "z": z,
            "lead": lead,
            "felt": np.abs(alone[rows]) >= threshold,
        }
        parts.append(pd.DataFrame(columns))
    cells = pd.concat(parts, ignore_index=True)
    if cells.empty:
        return pd.DataFrame(columns=FIELDS)
    places: tuple[Array, Array] = cells["j"].to_numpy(), record.steps[cells["row"]]
    cells["event"] = components(places, record.normal.related, 1)
    rows = cells.groupby("event")["row"]
    top = cells.loc[cells.groupby("event")["lead"].idxmax()].set_index("event")
    members = cells.drop_duplicates(["event", "j"]).sort_values("event", kind="stable")
    labels = np.array(names, dtype=object)
    each = np.split(labels[members["j"]], np.flatnonzero(np.diff(members["event"])) + 1)
    seen = cells[cells["felt"]].groupby("event")["j"].nunique().reindex(top.index, fill_value=0)
    found = (
        rows.min(),
        rows.max(),
        top["row"],
        np.sign(top["z"]).astype(int),
        labels[top["j"]],
        list(map(tuple, each)),
        seen,
        top["z"],
    )
    table = pd.DataFrame(dict(zip(FIELDS, found, strict=True)))
    return table.sort_values("z", key=np.abs, ascending=False, kind="stable")
