"""Faults in the training period do not poison the automatic method's fit."""

import networkx as nx
import numpy as np
import pytest

import rca_core as rca
from benchmarks.systems import simulated_river

GRAPH = nx.DiGraph([("a", "c"), ("b", "c"), ("c", "d")])
FAULTS = {
    "impossible": (slice(3000, 3002), lambda q: -9999.0),
    "huge": (slice(3000, 3001), lambda q: 1e6),
    "dropout": (slice(3000, 3040), lambda q: 0.0),
    "wrong unit": (slice(3000, 3300), lambda q: q * 1000),
}


@pytest.mark.parametrize("node", ["a", "c", "d"])
@pytest.mark.parametrize("fault", FAULTS)
def test_later_scores_are_as_if_the_gauge_had_been_off(fault, node):
    flows = simulated_river(GRAPH, 9000)
    faulty, (rows, change) = flows[:7000].copy(), FAULTS[fault]
    faulty.loc[faulty.index[rows], node] = change(faulty[node].iloc[rows])
    given = faulty.copy()
    sound, model = (
        rca.fit(frame, GRAPH, "auto") for frame in (faulty.where(faulty == flows[:7000]), faulty)
    )
    assert faulty.equals(given)
    assert f"as sensor faults: {rows.stop - rows.start} at {node}." in " ".join(model.notes)
    assert "sensor faults" not in " ".join(sound.notes)
    expected, found = (each.score(flows).conditional_z[7000:] for each in (sound, model))
    np.testing.assert_allclose(found, expected)
    assert found.std().between(0.8, 1.25).all()


def test_the_papers_method_takes_the_readings_as_they_are():
    flows = simulated_river(GRAPH, 2000)
    flows.iloc[100, 0] = 1e6
    assert rca.fit(flows, GRAPH).training.equals(flows)
