"""How many edges `suggest_graph` gets right, and whether its confidence can be believed.

Its weights were learnt on simulated rivers with seeds under 300, and on no real one.
"""

import time
from collections.abc import Iterator

import networkx as nx
import numpy as np
import pandas as pd

import rca_core as rca
from benchmarks.measure import print_table, river, shared
from benchmarks.random_rivers import among, as_levels, random_river, with_gaps, with_sea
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

    yield "Danube, 1985–1998, as simulated levels", [(as_levels(later, 0), graph)]

    campaspe, its_graph = _gauged("campaspe/series.csv")
    yield "Campaspe, to 1996", [(campaspe[:"1996"], its_graph)]
    yield "Campaspe, 1980–2020", [(campaspe, its_graph)]
    yield "Oder, levels", [_gauged("oder/series.csv")]
    yield "Ribble, daily", [river("ribble")]
    quarters = pd.read_csv(shared("ribble/flows_15min_undated.csv"))
    *tributaries, meeting, mouth = quarters.columns
    ribble = nx.DiGraph([*((name, meeting) for name in tributaries), (meeting, mouth)])
    yield "Ribble, 15 minutes", [(quarters, ribble)]
    yield "Ribble, its tributaries alone", [(quarters[tributaries], among(ribble, tributaries))]

    yield "Logan, levels", [_gauged("logan/stage/series.csv")]
    calder = rca.read_series(sorted(shared("exports").glob("*-level-15min-*.csv"))).frame
    hebden, mytholmroyd, nutclough, todmorden = sorted(calder.columns)
    known = nx.DiGraph([(todmorden, hebden), (nutclough, hebden), (hebden, mytholmroyd)])
    yield "Calder, a month of levels", [(calder, known)]

    for example in catalogue():
        case = rca.read_series(example.series).frame, rca.read_graph(example.edges)
        yield f"Example: {example.key}", [case]
    rivers = [random_river(seed, daily=seed % 2 > 0) for seed in range(1000, 1020)]
    yield "20 simulated rivers", rivers
    levels = [(as_levels(flows, seed), truth) for seed, (flows, truth) in enumerate(rivers)]
    yield "The same, as levels", levels
    tidal = [(with_sea(*case, seed), case[1]) for seed, case in enumerate(levels[::2])]
    yield "The 10 sub-daily ones, with a tide", tidal
    yield "10 simulated dry rivers", [random_river(seed, dry=True) for seed in range(1020, 1030)]
    years = {
        name: danube[name].to_numpy()[731 * i :][:731] for i, name in enumerate(danube.columns[:14])
    }
    yield "14 Danube gauges, each in other years", [(pd.DataFrame(years), nx.DiGraph())]


def _gauged(series: str) -> Case:
    """A file of the real data, and the graph of its river."""
    edges = shared(f"{series.split('/')[0]}/edges.csv")
    return rca.read_series(shared(series)).frame, rca.read_graph(edges)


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
        surest = max((confidence for confidence, right in found if not right), default="")
        return [name, edges, right, len(found) - right, surest, f"{seconds:.1f}"]

    header = ["Readings", "True edges", "Found", "Wrong", "Surest wrong", "CPU seconds each"]
    print_table(header, (measure(*kind) for kind in cases()))
    table = pd.DataFrame(verdicts, columns=["confidence", "right"])
    bands = pd.cut(table.confidence, [0, 0.5, 0.8, 0.9, 1], right=False)
    print_table(
        ["Confidence", "Edges", "Right"],
        ([band, len(own), f"{own.mean():.0%}"] for band, own in table.right.groupby(bands)),
    )


if __name__ == "__main__":
    main()
