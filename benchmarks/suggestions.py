"""How many edges `suggest_graph` gets right, and whether its confidence can be believed.

Its weights were learnt on the Danube before 1985 and on simulated rivers with seeds under 36.
"""

import time
from collections.abc import Iterator

import networkx as nx
import numpy as np
import pandas as pd

import rca_core as rca
from benchmarks.measure import print_table, river, shared
from benchmarks.random_rivers import among, as_levels, random_river, with_gaps
from rca_app.work.examples import catalogue

Case = tuple[pd.DataFrame, nx.DiGraph]


def cases() -> Iterator[tuple[str, list[Case]]]:
    """Readings with their true graphs, by kind."""
    danube, graph = river("danube")
    later, random = danube["1985":], np.random.default_rng(1)
    yield "Danube, 1970–1998", [(danube, graph)]
    yield "Danube, 1985–1998", [(later, graph)]
    yield "The same, a third of the readings missing", [(with_gaps(later, 0), graph)]
    yield "The same, ratings off by about 7%", [(later * random.lognormal(0, 0.07, 31), graph)]
    yield "Danube, 1995–1996", [(danube["1995":"1996"], graph)]
    parts = [list(random.permutation(later.columns)[:size]) for size in range(4, 24, 2)]
    yield "Danube, 10 random sets of gauges", [(later[p], among(graph, p)) for p in parts]

    yield "Ribble, daily", [river("ribble")]
    quarters = pd.read_csv(shared("ribble/flows_15min_undated.csv"))
    *tributaries, meeting, mouth = quarters.columns
    ribble = nx.DiGraph([*((name, meeting) for name in tributaries), (meeting, mouth)])
    yield "Ribble, 15 minutes", [(quarters, ribble)]
    yield "Ribble, its tributaries alone", [(quarters[tributaries], among(ribble, tributaries))]

    stage = rca.read_series(shared("logan/stage/series.csv")).frame
    yield "Logan, levels", [(stage, rca.read_graph(shared("logan/edges.csv")))]
    calder = rca.read_series(sorted(shared("exports").glob("*-level-15min-*.csv"))).frame
    hebden, mytholmroyd, nutclough, todmorden = sorted(calder.columns)
    known = nx.DiGraph([(todmorden, hebden), (nutclough, hebden), (hebden, mytholmroyd)])
    yield "Calder, a month of levels", [(calder, known)]

    for example in catalogue():
        case = rca.read_series(example.series).frame, rca.read_graph(example.edges)
        yield f"Example: {example.key}", [case]
    rivers = [random_river(seed, daily=seed % 3 > 0) for seed in range(100, 110)]
    yield "10 simulated rivers", rivers
    yield "The same, as levels", [(as_levels(flows, 0), truth) for flows, truth in rivers]
    years = {
        name: danube[name].to_numpy()[731 * i :][:731] for i, name in enumerate(danube.columns[:14])
    }
    yield "14 Danube gauges, each in other years", [(pd.DataFrame(years), nx.DiGraph())]


def main() -> None:
    """Print the edges found in each kind of case, and how often each confidence is right."""
    verdicts: list[tuple[float, bool]] = []

    def measure(name: str, own: list[Case]) -> list[object]:
        start = time.process_time()
        found = [
            (confidence, truth.has_edge(source, target))
            for frame, truth in own
            for source, target, confidence in rca.suggest_graph(frame).edges(data="confidence")
        ]
        seconds = (time.process_time() - start) / len(own)
        verdicts.extend(found)
        right, edges = sum(right for _, right in found), sum(len(truth.edges) for _, truth in own)
        return [name, edges, right, len(found) - right, f"{seconds:.1f}"]

    header = ["Readings", "True edges", "Found", "Wrong", "CPU seconds each"]
    print_table(header, (measure(*kind) for kind in cases()))
    table = pd.DataFrame(verdicts, columns=["confidence", "right"])
    bands = pd.cut(table.confidence, [0, 0.5, 0.8, 0.95, 1], right=False)
    print_table(
        ["Confidence", "Edges", "Right"],
        ([band, len(own), f"{own.mean():.0%}"] for band, own in table.right.groupby(bands)),
    )


if __name__ == "__main__":
    main()
