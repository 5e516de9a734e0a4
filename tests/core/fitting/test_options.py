"""Options in unexpected forms work, or are refused in words."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import rca_core as rca
from tests.systems import CHAIN, simulate


@pytest.mark.parametrize("lags", [np.array([0, 2]), pd.Series([2, 0]), range(0, 3, 2), {0, 2}])
def test_lags_in_any_collection(lags):
    frame, _ = simulate(CHAIN, rows=100)
    graph = nx.DiGraph([("a", "b", {"lags": lags})])
    assert rca.fit(frame, graph).graph.edges["a", "b"]["lags"] == (0, 2)


@pytest.mark.parametrize("lags", [np.array([0.5]), np.eye(2, dtype=int), "1", [-1], 1.5])
def test_bad_lags(lags):
    with pytest.raises(rca.RcaError, match="whole numbers of steps"):
        rca.fit(simulate(CHAIN, rows=100)[0], nx.DiGraph([("a", "b", {"lags": lags})]))


@pytest.mark.parametrize(
    ("option", "value"),
    [
        *[("log", bad) for bad in (["a"], np.array([True, False]), "yes", {"a": ["b"]})],
        *[
            ("shared_drivers", bad)
            for bad in (["a", "b"], "ab", {"r": "ab"}, {"r": 3}, {"r": [["a"]]}, {1: ["a", "b"]})
        ],
        ("shared_drivers", np.array(["a", "b"])),
        ("seasons", {"a"}),
        ("noise", np.array(["gaussian", "empirical"])),
        ("mechanism", ["ols"]),
        ("memory", [1]),
        ("method", ["auto"]),
    ],
)
def test_a_malformed_option_is_named(option, value):
    with pytest.raises(rca.RcaError, match=option):
        rca.fit(*simulate(CHAIN, rows=100), **{option: value})


@pytest.mark.parametrize("method", ["paper", "auto"])
def test_an_empty_frame(method):
    frame, graph = simulate(CHAIN, rows=100)
    with pytest.raises(rca.RcaError, match="no rows"):
        rca.fit(frame[:0], graph, method)
    model = rca.fit(frame, graph, method, memory=1, level_noise=True)
    assert model.score(frame[:0]).joint.empty
    assert model.suspect_sensors(frame[:0]).empty
    for ask in (model.attribute, model.rank_causes):
        with pytest.raises(rca.RcaError, match="is empty"):
            ask(frame[:0], "c")
    with pytest.raises(rca.RcaError, match="is not a column"):
        model.score(pd.DataFrame())
