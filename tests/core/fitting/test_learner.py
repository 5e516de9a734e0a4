"""A fit is the same on any number of threads, and whatever it reuses."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from statsmodels.api import GLM, families

import rca_core as rca
from rca_core.equations.spread import fit_spread
from rca_core.equations.terms import Term
from rca_core.fitting.correlations import correlations
from rca_core.threads import on_one_core
from rca_core.time.grid import on_grid
from tests.core.fitting.test_automatic import RIVER, river


def assert_same(model, other, frame):
    pd.testing.assert_frame_equal(
        model.score(frame).conditional_z, other.score(frame).conditional_z, check_exact=True
    )
    assert nx.utils.graphs_equal(model.graph, other.graph)


def test_threads_change_nothing():
    frame = np.exp(0.2 * river(rows=12_000))
    with on_one_core():
        alone = rca.fit(frame, RIVER, "auto")
        suspects = alone.suspect_sensors(frame)
    together = rca.fit(frame, RIVER, "auto")
    assert_same(alone, together, frame)
    assert together.suspect_sensors(frame).equals(suspects)


@pytest.mark.parametrize("method", ["paper", "auto"])
@pytest.mark.parametrize(
    ("change", "refitted"),
    [
        (lambda f, g: (f, nx.DiGraph([*g.edges, ("side", "down")]), {}), {"down"}),
        (lambda f, g: (f.assign(side=f["side"] ** 3), g, {}), {"side", "mid"}),
        (lambda f, g: (f, g, {"mechanism": {"mid": "smooth"}}), {"mid"}),
        (lambda f, g: (f[:-1], g, {}), set(RIVER)),
    ],
)
def test_only_what_depends_on_a_change_is_refitted(method, change, refitted):
    earlier = rca.fit(river(600), RIVER, method)
    frame, graph, options = change(river(600), RIVER)
    model = rca.fit(frame, graph, method, **options, reuse=earlier)
    assert {n for n in graph if model.equations[n] is not earlier.equations[n]} == refitted
    assert_same(model, rca.fit(frame, graph, method, **options), frame)


def test_candidates_correlate_as_pandas_says():
    frame = river(rows=9000) + 1e9
    frame = frame.mask(np.random.default_rng(0).random(frame.shape) < 0.05)
    terms = [Term("mid"), Term("up", 2), Term("side"), Term("mid", 1)]
    grid = on_grid(frame, list(frame), np.timedelta64(1, "D"), 5)
    found = correlations(terms[0], terms[1:2], terms[2:], grid)
    table = pd.concat([frame[term.source].shift(term.lag) for term in terms], axis=1).dropna()
    assert found.rows == len(table)
    np.testing.assert_allclose(found.gram, table.corr(), atol=1e-6)


def test_the_spread_of_a_long_record_is_a_gamma_regression():
    rng = np.random.default_rng(0)
    x = rng.lognormal(size=30_000)
    left = (0.1 + 0.2 * x) * rng.normal(size=len(x))
    structure = rca.fit(river(100), RIVER).equations["down"].structure
    spread, sizes = fit_spread(structure, x[:, None], x, left)
    design = np.array([np.ones(len(x)), *spread.features(x[:, None], x)]).T
    response = np.abs(left) / np.abs(left).mean() + 0.02
    reference = GLM(response, design, families.Gamma(families.links.Log())).fit()
    np.testing.assert_allclose(spread.weights, reference.params, atol=2e-3)
    np.testing.assert_allclose(spread(x[:, None], x), sizes)
