"""Two periods compared, beside DoWhy's `gcm.distribution_change` with its default settings.

Both get straight lines on a simulated system of nine nodes, in which three change. DoWhy gives no
intervals. Headwater's time includes them, and its fit.
"""

import networkx as nx
import numpy as np
import pandas as pd

import rca_core as rca
from benchmarks.measure import hardware, print_table, river, timed

ROWS, RUNS = 1000, 3
GRAPH = nx.DiGraph(["ac", "bc", "cf", "de", "ef", "fi", "gh", "hi"])
BEFORE, AFTER = slice(ROWS - 1), slice(ROWS, None)


def system() -> pd.DataFrame:
    """In the later period a is higher, e lower, and h follows g more steeply."""
    rng, later = np.random.default_rng(0), np.arange(2 * ROWS) >= ROWS
    levels, columns = {"a": 2 + 2 * later, "e": 2 - later}, dict[str, np.ndarray]()
    for node in nx.topological_sort(GRAPH):
        slope = 0.8 + 0.5 * later * (node == "h")
        given = sum(columns[parent] for parent in GRAPH.pred[node])
        columns[node] = levels.get(node, 2) + slope * given + rng.normal(size=2 * ROWS)
    return pd.DataFrame(columns)


def dowhy_shares(frame: pd.DataFrame, seed: int) -> pd.Series:
    """DoWhy's shares of the change in the mean of i."""
    from dowhy import gcm

    gcm.config.disable_progress_bars()
    gcm.util.general.set_random_seed(seed)
    model = gcm.ProbabilisticCausalModel(GRAPH.copy())
    for node in GRAPH:
        line = gcm.AdditiveNoiseModel(gcm.ml.create_linear_regressor())
        model.set_causal_mechanism(node, line if GRAPH.pred[node] else gcm.EmpiricalDistribution())
    shares = gcm.distribution_change(
        model,
        frame.loc[BEFORE],
        frame.loc[AFTER],
        "i",
        difference_estimation_func=lambda old, new: np.mean(new) - np.mean(old),
    )
    return pd.Series(shares)


def main() -> None:
    frame = system()
    table, ours = timed(
        lambda: rca.fit(frame.loc[BEFORE], GRAPH).compare(frame, "i", BEFORE, AFTER), 5
    )
    seeds, runs = iter(range(RUNS)), list[pd.Series]()
    _, theirs = timed(lambda: runs.append(dowhy_shares(frame, next(seeds))), RUNS)
    found = pd.DataFrame(runs)
    print_table(
        ["Node", "Headwater", "95% interval", "DoWhy", "Its spread over runs"],
        (
            [
                node,
                f"{share:.3f}",
                f"± {upper - share:.3f}",
                *(f"{x:.3f}" for x in found[node].agg(["mean", "std"])),
            ]
            for node, share, _, upper in table.itertuples()
        ),
    )
    print(f"\nDoWhy {theirs:.1f} s, Headwater {ours:.3f} s: {theirs / ours:,.0f} times as fast.")

    flows, graph = river("danube")
    model = rca.fit(flows.loc[:"1987"], graph, "auto")
    _, seconds = timed(lambda: model.compare(flows, "Donau 01", "1981", "1991"), 5)
    print(f"Two years of the Danube's 31 gauges: {seconds:.2f} s.")


if __name__ == "__main__":
    print(hardware())
    main()
