"""`headwater events` on 1,000 simulated gauges in 50 basins, with one worker and with two."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import networkx as nx
import pandas as pd

import rca_core as rca
from benchmarks.measure import hardware, print_table, timed
from benchmarks.systems import river_graph, simulated_river

BASINS, GAUGES, ROWS = 50, 20, 35_040
HEADWATER = Path(sys.executable).with_name("headwater")
MALLOC = {"MALLOC_TRIM_THRESHOLD_": "268435456", "MALLOC_MMAP_THRESHOLD_": "33554432"}
"""As the manual recommends for Dask's workers."""


def scan(folder: Path, *where: str) -> bytes:
    """The events of the last quarter, after training on the first three."""
    inputs = [folder / "flows.parquet", "--graph", folder / "edges.csv", "--method", "auto"]
    period = ["--train-until", "2010-09-30", "--start", "2010-10-01"]
    command = [str(word) for word in (HEADWATER, "events", *inputs, *period, *where)]
    return subprocess.run(command, capture_output=True, check=True).stdout


def rows(folder: Path) -> Iterator[list[str]]:
    from distributed import LocalCluster

    reference, alone = timed(partial(scan, folder, "--workers", "1"))

    def row(label: str, *where: str) -> list[str]:
        output, seconds = timed(partial(scan, folder, *where))
        same = "identical" if output == reference else "DIFFERENT"
        return [label, f"{seconds:.0f} s", f"{alone / seconds:.2f}×", same]

    yield ["One worker", f"{alone:.0f} s", "", f"{len(reference.splitlines()) - 1:,} events"]
    yield row("Two workers", "--workers", "2")
    os.environ.update(MALLOC)
    with LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    ) as cluster:
        yield row("Two Dask workers", "--scheduler", cluster.scheduler_address)


def write_network(folder: Path) -> None:
    graphs = [river_graph(GAUGES, f"basin {k:02}", k) for k in range(BASINS)]
    flows = [simulated_river(graph, ROWS, k) for k, graph in enumerate(graphs)]
    pd.concat(flows, axis=1).to_parquet(folder / "flows.parquet")
    (folder / "edges.csv").write_text(rca.write_graph(nx.union_all(graphs), "csv"), "utf-8")


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        write_network(Path(folder))
        print_table(["Workers", "Time", "Faster", "Output"], rows(Path(folder)))


if __name__ == "__main__":
    print(hardware())
    main()
