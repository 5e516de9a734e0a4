"""The paper's figures for the Ribble, and those that follow from its formulas."""

import numpy as np
import pytest

import rca_core as rca

OUTLET = "new_jumbles_rock"
GAUGES = ["hodder_place", "henthorn", "whalley_weir", OUTLET]


@pytest.fixture(scope="module")
def model(ribble):
    flows, graph = ribble
    return rca.fit(flows.loc[:"2018"], graph)


def test_row_counts(ribble, model):
    joint = model.score(ribble[0]).joint
    assert joint.count() == 3357
    assert joint.loc["2019":].count() == 90
    assert {equation.rows for equation in model.equations.values()} == {3267}


def test_outlet_equation(model):
    equation = model.equations[OUTLET]
    estimates = equation.coefficients["estimate"][["intercept", *GAUGES[:3]]]
    assert list(estimates) == pytest.approx([-0.0302, 0.8708, 1.1235, 0.9506], abs=5e-5)
    assert equation.noise.sd == pytest.approx(2.3795, abs=5e-5)


@pytest.mark.parametrize(
    ("day", "z", "joint", "shapley", "total"),
    [
        ("2019-03-16", [9.6467, 9.2584, 9.6093, -2.3947], 133.916,
         [42.6386, 35.9267, 42.5221, -1.9900], 119.0975),
        ("2019-03-13", [3.1838, 3.4163, 3.2745, -4.0428], 22.025,
         [4.8578, 5.7247, 5.1187, -0.8535], 14.8477),
    ],
)  # fmt: skip
def test_scores_and_shapley_values(ribble, model, day, z, joint, shapley, total):
    scores = model.score(ribble[0])
    assert list(scores.conditional_z.loc[day, GAUGES]) == pytest.approx(z, abs=5e-5)
    assert list(scores.unconditional_z.loc[day, GAUGES[:3]]) == pytest.approx(z[:3], abs=5e-5)
    assert scores.joint[day] == pytest.approx(joint, abs=5e-4)
    result = model.attribute(ribble[0], OUTLET, at=day)
    assert list(result.shapley.loc[day, GAUGES]) == pytest.approx(shapley, abs=5e-5)
    assert result.total[day] == pytest.approx(total, abs=5e-5)
    assert result.exact


def test_the_flood_of_16_march(ribble, model):
    scores = model.score(ribble[0])
    assert scores.unconditional_z.loc["2019-03-16", OUTLET] == pytest.approx(9.5846, abs=5e-5)
    assert scores.unconditional.loc["2019-03-16", OUTLET] == pytest.approx(48.428, abs=5e-4)
    effect = model.attribute(ribble[0], OUTLET, at="2019-03-16").effect.iloc[0]
    assert list(effect[GAUGES]) == pytest.approx([112.692, 211.693, 113.766, -5.698], abs=5e-4)


def test_shared_rain_makes_the_model_narrower_than_the_data(ribble, model):
    effect = model.attribute(ribble[0], OUTLET, at=slice(None, "2018")).effect.dropna()
    assert np.sqrt(effect.var().sum()) == pytest.approx(28.4, abs=0.05)
    assert effect.sum(axis=1).std() == pytest.approx(45.1, abs=0.05)
