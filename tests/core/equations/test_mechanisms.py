"""Mechanisms other than a fitted straight line."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from sklearn.ensemble import RandomForestRegressor

import rca_core as rca
from rca_core.checks.extrapolation import outside_training
from rca_core.checks.held_out import held_out_errors
from rca_core.equations.mechanisms import Forest
from tests.systems import COLLIDER, simulate

EDGE = nx.DiGraph([("x", "y")])


def curve(function, rows=1500):
    rng = np.random.default_rng(0)
    x = rng.uniform(0, 4, rows)
    return pd.DataFrame({"x": x, "y": function(x) + rng.normal(0, 0.2, rows)})


@pytest.mark.parametrize("mechanism", ["forest", "smooth"])
def test_a_bend_is_learnt_and_the_noise_is_not(mechanism):
    frame = curve(lambda x: 2 * np.sin(1.5 * x))
    model = rca.fit(frame[:1000], EDGE, mechanism=mechanism)
    assert model.equations["y"].noise.sd == pytest.approx(0.2, rel=0.12)
    assert model.score(frame[1000:]).conditional_z["y"].std() == pytest.approx(1, abs=0.1)
    errors = held_out_errors(model, "y")
    assert errors[mechanism] < 0.25 < 0.8 < errors["ols"]


@pytest.mark.parametrize("inputs", [1, 2])
def test_the_forest_is_the_papers(inputs):
    x = np.random.default_rng(0).normal(size=(400, inputs)).round(2)
    y = np.abs(x).sum(axis=1) + np.random.default_rng(1).normal(size=400)
    standard = (x - x.mean(axis=0)) / x.std(axis=0)
    reference = RandomForestRegressor(100, max_depth=7, random_state=0).fit(
        standard, (y - y.mean()) / y.std()
    )
    np.testing.assert_allclose(
        Forest(x, y).predict(x), y.mean() + y.std() * reference.predict(standard)
    )


def test_a_flood_beyond_the_training_range():
    frame = curve(lambda x: np.logaddexp(0, 4 * (x - 1)))
    flood = pd.DataFrame({"x": [3.0, 8.0], "y": [8.0, 28.0]})
    smooth, forest = (rca.fit(frame, EDGE, mechanism=m) for m in ("smooth", "forest"))
    assert abs(smooth.score(flood).conditional_z["y"][1]) * 0.2 < 1.5
    assert forest.score(flood).conditional_z["y"][1] * 0.2 > 12
    assert [outside_training(forest, flood, "y", row) for row in flood.index] == [[], ["y"]]


def test_fixed_coefficients():
    frame, graph = simulate(COLLIDER)
    for mechanism, expected in (
        ("sum", frame["a"] + frame["b"]),
        ({"a": 2, "b": 0}, 2 * frame["a"]),
    ):
        residuals = frame["y"] - expected
        z = rca.fit(frame, graph, mechanism={"y": mechanism}).score(frame).conditional_z["y"]
        np.testing.assert_allclose(z, (residuals - residuals.mean()) / residuals.std())


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"mechanism": "magic"}, "Unknown mechanism"),
        ({"noise": {"y": "wide"}}, "Unknown noise"),
        ({"mechanism": {"Y": "forest"}}, "nearest name is 'y'"),
        ({"mechanism": {"y": {"a": 1}}}, "each of its parents: a and b"),
        ({"mechanism": {"y": {"a": 1, "b": np.nan}}}, "each of its parents"),
    ],
)
def test_bad_choices(options, words):
    with pytest.raises(rca.RcaError, match=words):
        rca.fit(*simulate(COLLIDER, rows=50), **options)
