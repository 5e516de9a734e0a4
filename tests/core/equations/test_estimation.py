"""Estimating one equation."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy.signal import lfilter

import rca_core as rca
from rca_core.equations.memory import decay
from tests.systems import COLLIDER, simulate

PAIR = nx.DiGraph([("a", "y")])


def test_leverage_is_that_of_least_squares():
    frame, graph = simulate(COLLIDER, rows=200)
    frame["a"] *= 1e9
    far = np.array([[3e10, -4.0], [0.0, 0.0]])
    fitted = sm.OLS(frame["y"], sm.add_constant(frame[["a", "b"]])).fit()
    errors = fitted.get_prediction(np.column_stack([[1, 1], far])).se_mean
    leverage = rca.fit(frame, graph).equations["y"].leverage(far)
    np.testing.assert_allclose(leverage, errors**2 / fitted.scale, rtol=1e-5)


@pytest.mark.parametrize("options", [{"memory": 2}, {"memory": 1, "level_noise": True}, {}])
def test_a_series_that_grew_in_training_gets_a_memory_that_fades(options):
    a, noise = np.random.default_rng(0).normal(size=(2, 400))
    frame = pd.DataFrame({"a": a, "y": lfilter([1], [1, -1.01], 1 + a + noise)})
    model = rca.fit(frame, PAIR, "auto", **options)
    assert decay(model.equations["y"].memory) < 1
    assert np.isfinite(model.attribute(frame, "y", 399).shapley).all(axis=None)


def test_weighting_by_the_level_does_not_push_a_memory_past_one():
    """Low flows creep up and floods collapse, so the rows with most weight look explosive."""
    rng, flow = np.random.default_rng(0), [1.0]
    for _ in range(3000):
        last = flow[-1]
        flow.append(1.0 if last > 50 else last * (1.05 + 0.01 * rng.normal()))
    frame, graph = pd.DataFrame({"y": flow}), nx.DiGraph({"y": []})
    plain, weighted = (
        rca.fit(frame, graph, "auto", log=False, level_noise=on).equations["y"]
        for on in (False, True)
    )
    assert decay(plain.memory) < 0.97
    assert 0.97 < decay(weighted.memory) < 1
