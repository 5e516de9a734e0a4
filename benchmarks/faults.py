"""`find_faults` on planted faults and on technicians' corrections, beside SaQC's standard tests."""

import importlib
import sys
import time
from collections.abc import Callable, Iterator
from importlib.util import find_spec
from types import ModuleType
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd

import rca_core as rca
from benchmarks.measure import hardware, peak_memory, print_table, river, shared
from benchmarks.systems import simulated_network
from rca_core.time.spans import runs

Find = Callable[[pd.DataFrame], pd.DataFrame]
Learn = Callable[[pd.DataFrame, nx.DiGraph], Find]
Spans = dict[str, list[tuple[Any, Any]]]


def yardstick(name: str) -> ModuleType:
    """One of the scripts that are kept beside the real data."""
    sys.path.append(str(shared("../yardsticks").resolve()))
    return importlib.import_module(name)


def headwater(training: pd.DataFrame, graph: nx.DiGraph) -> Find:
    return rca.fit(training, graph, "auto").find_faults


def saqc_tests(training: pd.DataFrame, graph: nx.DiGraph) -> Find:
    """SaQC's tests of range, constant values and offsets, with thresholds from training."""
    import saqc

    def find(frame: pd.DataFrame) -> pd.DataFrame:
        rows, step = [], frame.index[1] - frame.index[0]
        for node in graph:
            low, high = training[node].min(), training[node].max()
            jump = 1.5 * training[node].diff().abs().quantile(0.999)
            checked = (
                saqc.SaQC(frame[[node]])
                .flagRange(node, min=low - (high - low), max=high + (high - low))
                .flagConstants(node, window=10, thresh=0, min_periods=10)
                .flagOffset(
                    node, window=f"{12 * step.total_seconds():.0f}s", thresh=jump, tolerance=jump
                )
            )
            firsts, stops = runs((checked.flags[node] > 0).to_numpy())
            spans = zip(frame.index[firsts], frame.index[stops - 1], strict=True)
            rows += [(node, *span) for span in spans]
        return pd.DataFrame(rows, columns=["node", "start", "end"])

    return find


def planted(learn: Learn, training: pd.DataFrame, test: pd.DataFrame, graph: nx.DiGraph) -> None:
    yardstick("planted_faults").judge(training, test, graph, learn(training, graph))


def labelled(learners: dict[str, Learn]) -> Iterator[list[object]]:
    script, graph = yardstick("labelled_faults"), rca.read_graph(shared("logan/edges.csv"))

    def detector(learn: Learn) -> Callable[..., Spans]:
        def spans(training: pd.DataFrame, test: pd.DataFrame, graph: nx.DiGraph) -> Spans:
            found = learn(training, graph)(test).groupby("node")
            return {n: list(zip(rows["start"], rows["end"], strict=True)) for n, rows in found}

        return spans

    detectors = {name: detector(learn) for name, learn in learners.items()}
    for name, detect in (detectors | {"A plain jump test": script.jump_test}).items():
        folders = (shared(f"logan/{variable}") for variable in ("stage", "temp", "cond"))
        results = np.array([script.measure(folder, graph, detect) for folder in folders])
        faults, found, false = results[:, :3].sum(axis=0).astype(int)
        yield [name, f"{found} of {faults}", false, f"{results[:, 3].max():.1%}"]


def speed() -> Iterator[list[str]]:
    for nodes, rows in ((31, 32_000), (31, 320_000), (310, 32_000)):
        frame, graph = simulated_network(nodes, rows)
        model, start = rca.fit(frame, graph), time.process_time()
        model.find_faults(frame)
        seconds = time.process_time() - start
        peak = peak_memory(lambda: model.find_faults(frame))  # noqa: B023
        yield [f"{nodes} × {rows:,}", f"{seconds:.1f} s", f"{peak / frame.to_numpy().nbytes:.1f}"]


def main() -> None:
    learners: dict[str, Learn] = {"Headwater": headwater}
    if find_spec("saqc"):
        learners["SaQC"] = saqc_tests
    else:
        print("SaQC is left out, since it is not installed.")
    print_table(["Logan River", "Found", "False", "Sound readings flagged"], labelled(learners))
    (danube, graph), (ribble, tributaries) = river("danube"), river("ribble")
    for name, learn in learners.items():
        print(f"\n{name}: Danube, 1989 to 1998")
        planted(learn, danube.loc[:"1988"], danube.loc["1989":], graph)
    print("\nHeadwater: Danube, 1970 to 1979")
    planted(headwater, danube.loc["1980":], danube.loc[:"1979"], graph)
    print("\nHeadwater: Ribble, 2014 to 2019")
    planted(headwater, ribble.loc[:"2013"], ribble.loc["2014":], tributaries)
    print_table(["Simulated nodes × rows", "CPU time", "Peak memory ÷ data"], speed())


if __name__ == "__main__":
    print(hardware())
    main()
