"""The paper's simulation study on 190 graphs, with linear regression and with random forests."""

import argparse
import multiprocessing
import os
from collections.abc import Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from functools import partial

from benchmarks.measure import hardware, print_table, timed
from rca_core.simulation.study import (
    ESTIMATORS,
    PAPER_GRAPHS,
    SCORES,
    Study,
    combine,
    study_graph,
)

HEADER = ["λ", "Unconditional", "Conditional", "Ceiling", "Gain ± s.e.", "Conditional ahead in"]


def run(pool: Executor, mechanism: str, graphs: int, seed: int) -> Study:
    work = partial(study_graph, mechanism=mechanism, seed=seed)
    return combine(list(pool.map(work, range(1, graphs + 1))))


def rows(study: Study) -> Iterator[list[object]]:
    gains = (study.auc["conditional"] - study.auc["unconditional"]).groupby("strength")
    for strength, gain in gains:
        mean, deviation = study.mean.loc[strength], study.deviation.loc[strength]
        yield [
            strength,
            *(f"{mean[score]:.3f} ± {deviation[score]:.3f}" for score in SCORES),
            f"{gain.mean():+.3f} ± {gain.sem():.3f}",
            f"{study.ahead[strength]} of {len(gain)}",
        ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--graphs", type=int, default=PAPER_GRAPHS)
    parser.add_argument("--mechanism", choices=ESTIMATORS, help="default: both")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--processes", type=int, default=os.cpu_count())
    options = parser.parse_args()
    print(hardware(), flush=True)
    # Each process gets one thread, which it reads from the environment when it starts.
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")
    with ProcessPoolExecutor(options.processes, multiprocessing.get_context("spawn")) as pool:
        for mechanism in [options.mechanism] if options.mechanism else ESTIMATORS:
            study, seconds = timed(partial(run, pool, mechanism, options.graphs, options.seed))
            print(f"\n{ESTIMATORS[mechanism]}: mean AUC ± standard deviation ({seconds:.0f} s)")
            print_table(HEADER, rows(study))


if __name__ == "__main__":
    main()
