"""Columns such as "shop | latency": one metric stands for each node, and the rest are kept."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Sequence


def metrics_of(nodes: Collection[str], columns: Iterable[str]) -> list[str]:
    """What follows the nodes' names in the columns, commonest first."""
    parts = (column.partition(" | ") for column in columns)
    counts = Counter(metric for node, _, metric in parts if metric and node in nodes)
    return [metric for metric, count in counts.most_common() if count > 1]


def usual_metric(metrics: Sequence[str]) -> str:
    """The one that is offered first: mean latency, or else the commonest."""
    return next((m for m in metrics if re.search(r"(?i)latency.*(average|mean)", m)), metrics[0])


def modelling(metric: str, columns: Iterable[str]) -> dict[str, str]:
    """Each column's name once that metric's series bear their nodes' names."""
    return {column: column.removesuffix(f" | {metric}") for column in columns}
