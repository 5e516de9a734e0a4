"""The least of the events: runs of z scores past the caller's threshold, in no greater event."""

import numpy as np
import pandas as pd

from rca_core.diagnosis.events.declustering import components
from rca_core.diagnosis.events.search import Search
from rca_core.scores import Scores


def least_events(
    search: Search, scores: Scores, threshold: float, held: pd.DataFrame
) -> pd.DataFrame:
    """A row for each run outside the events `held`, largest first, led by its largest residual.

    `witnesses` are the nodes that were past the threshold in themselves.
    """
    names, graph = search.names, search.network.graph
    spans: dict[str, list[slice]] = {node: [] for node in names}
    for event in held.itertuples():
        if event.basis != "sustained":  # a blip in a drought is not the drought
            for node in {*event.nodes, *(child for n in event.nodes for child in graph.succ[n])}:
                spans[node].append(slice(event.first, event.last + 1))
    parts = []
    for j, node in enumerate(names):
        given, alone = (z[node].to_numpy() for z in (scores.conditional_z, scores.unconditional_z))
        past = search.wanted & ((np.abs(given) >= threshold) | (np.abs(alone) >= threshold))
        for span in spans[node]:
            past[span] = False
        rows = np.flatnonzero(past)
        local, seen = np.abs(given[rows]) >= threshold, np.abs(alone[rows]) >= threshold
        z = np.where(local, given[rows], alone[rows])
        parts.append(pd.DataFrame({"top": rows, "j": j, "z": z, "local": local, "seen": seen}))
    found = pd.concat(parts, ignore_index=True)
    places = found["j"].to_numpy(), search.steps[found["top"]]
    found = found.assign(
        event=components(places, search.reference.related, 1), size=found["z"].abs()
    )
    events = found.sort_values(["local", "size"]).groupby("event").last()
    members = found.groupby(["event", "j"], as_index=False)["seen"].any()
    labels, rows = np.array(names, dtype=object), found.groupby("event")["top"]
    cuts = np.flatnonzero(np.diff(members["event"])) + 1
    each, saw = np.split(labels[members["j"]], cuts), np.split(members["seen"].to_numpy(bool), cuts)
    return events.assign(
        first=rows.min(),
        last=rows.max(),
        side=np.sign(events["z"]),
        node=labels[events["j"]],
        target=labels[events["j"]],
        nodes=list(map(tuple, each))[: len(events)],
        alone=members.groupby("event").size() == 1,
        witnesses=[tuple(own[seen]) for own, seen in zip(each, saw, strict=True)][: len(events)],
        basis="threshold",
        importance=0.0,
        lesser=True,
    ).sort_values("size", ascending=False, kind="stable")
