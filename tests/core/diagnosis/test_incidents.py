"""The causes of short incidents."""

import numpy as np
import pytest

import rca_core as rca
from benchmarks.real_cases import petshop_ranks
from tests.systems import CHAIN, random_edges, shock, simulate


@pytest.mark.parametrize("seed", range(12))
def test_a_planted_cause_ranks_first_from_three_rows_with_gaps(seed):
    edges = random_edges(12, seed)
    frame, graph = simulate(edges, rows=603, seed=seed)
    cause, other = np.random.default_rng(seed).choice(sorted(graph)[:-1], 2, replace=False)
    incident = frame[600:]
    for time in incident.index:
        incident = shock(incident, edges, time, **{cause: 8})
    incident.loc[incident.index[0], other] = np.nan
    ranking = rca.fit(frame[:600], graph, "auto").rank_causes(incident, target="n11")
    assert ranking.index[0] == cause
    assert ranking.is_monotonic_decreasing


def test_a_series_that_never_varied_can_be_the_cause_and_a_column_can_be_absent():
    frame, graph = simulate(CHAIN, rows=300)
    frame["b"] = 100.0
    incident = frame[:2].assign(b=97.0, c=-20.0).drop(columns="a")
    assert set(rca.fit(frame, graph, "auto").rank_causes(incident, "c").index[:2]) == {"b", "c"}


def test_petshop(shared):
    ranks = np.array(petshop_ranks("auto"))
    assert (ranks == 1).sum() >= 19
    assert (ranks <= 3).sum() >= 22
