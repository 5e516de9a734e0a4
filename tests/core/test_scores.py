"""Fitting and scoring with the paper's method."""

import math

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from scipy import stats

import rca_core as rca
from rca_core.equations.noise import nats_to_z, z_to_nats
from rca_core.scores import joint_score
from tests.systems import CHAIN, COLLIDER, DIAMOND, simulate


def test_equations_agree_with_a_formula_fit():
    frame, graph = simulate(DIAMOND, rows=200)
    model, reference = rca.fit(frame, graph), smf.ols("y ~ b + c", frame).fit()
    equation = model.equations["y"]
    np.testing.assert_allclose(equation.coefficients[["low", "high"]], reference.conf_int())
    assert equation.r_squared == pytest.approx(reference.rsquared)
    scores = model.score(frame)
    np.testing.assert_allclose(scores.conditional_z["y"], reference.resid_pearson)
    np.testing.assert_allclose(scores.unconditional_z["y"], stats.zscore(frame["y"], ddof=1))
    np.testing.assert_allclose(scores.conditional_z["a"], scores.unconditional_z["a"])


def test_nats_by_hand_and_far_out():
    assert z_to_nats(0.0) == 0
    assert z_to_nats(1.959964) == pytest.approx(-math.log(0.05))
    assert z_to_nats(1000.0) == pytest.approx(500_000 + math.log(1000 * math.sqrt(math.pi / 2)))
    np.testing.assert_allclose(nats_to_z(z_to_nats(np.array([0.5, 26, 1000]))), [0.5, 26, 1000])


@pytest.mark.parametrize("total", [0.0, 0.3, 12.0, 640.0, 700.0, 1e6])
def test_joint_score_of_two_has_the_papers_short_form(total):
    assert joint_score(np.array([total]), 2)[0] == pytest.approx(total - math.log1p(total))


def test_a_missing_reading_is_not_scored_and_costs_nothing_else():
    frame, graph = simulate(CHAIN)
    model, day = rca.fit(frame, graph), frame.index[5]
    for hole in (np.nan, np.inf):
        frame.loc[day, "a"] = hole
        scores = model.score(frame)
        assert list(scores.conditional.loc[day].isna()) == [True, True, False]
        assert list(scores.unconditional.loc[day].isna()) == [True, False, False]
        assert list(scores.joint.index[scores.joint.isna()]) == [day]
        result = model.attribute(frame, "c", at=frame.index[4:7])
        assert list(result.total.isna()) == [False, True, False]
        assert result.shapley.loc[day].isna().all()


def test_extra_columns_row_order_and_number_types_change_nothing():
    frame, graph = simulate(DIAMOND, rows=300)
    expected = rca.fit(frame, graph).score(frame).conditional_z
    messy = frame.assign(remark="text", empty=np.nan).sample(frac=1, random_state=0)
    messy = messy.astype({"a": "Float64", "b": object})
    found = rca.fit(messy, graph).score(messy).conditional_z
    pd.testing.assert_frame_equal(found.sort_index(), expected, check_freq=False)


@pytest.mark.parametrize("factor", [1e-12, 1e12])
def test_units_change_nothing(factor):
    frame, graph = simulate(DIAMOND, rows=300)
    scaled = frame.assign(b=frame["b"] * factor, y=(frame["y"] + 1e3) * factor)
    np.testing.assert_allclose(
        rca.fit(scaled, graph).score(scaled).conditional_z,
        rca.fit(frame, graph).score(frame).conditional_z,
        atol=1e-8,
    )


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda f: f.rename(columns={"a": "A "}), "'a' is not a column.*nearest name is 'A '"),
        (lambda f: f.assign(a=3.0), "'a' is constant"),
        (lambda f: f.assign(a="high"), "'a' holds text, such as 'high'"),
        (lambda f: f.assign(a=2 * f["b"] + 1), "a and b of 'y' are collinear"),
        (lambda f: f.head(3), "Too few training rows"),
        (lambda f: f.head(0), "Too few training rows"),
        (lambda f: f.assign(b=np.nan), "Too few training rows.*'b'"),
        (lambda f: pd.concat([f, f["a"]], axis=1), "several columns named 'a'"),
        (lambda f: f["a"], "Expected a pandas DataFrame"),
    ],
)
def test_bad_training_data_is_explained(spoil, words):
    frame, graph = simulate(COLLIDER, rows=50)
    with pytest.raises(rca.RcaError, match=words):
        rca.fit(spoil(frame), graph)


def test_bad_graphs_and_options_are_explained():
    frame, graph = simulate(CHAIN, rows=50)
    with pytest.raises(rca.RcaError, match="a → b → c → a"):
        rca.fit(frame, nx.DiGraph([*CHAIN, ("c", "a")]))
    with pytest.raises(rca.RcaError, match="empty"):
        rca.fit(frame, nx.DiGraph())
    with pytest.raises(rca.RcaError, match="Unknown method"):
        rca.fit(frame, graph, method="best")


def test_the_model_is_untouched_by_later_edits_to_its_inputs():
    frame, graph = simulate(CHAIN, rows=50)
    model = rca.fit(frame, graph)
    graph.remove_edge("a", "b")
    assert list(model.attribute(frame, "c").shapley) == ["a", "b", "c"]


@pytest.mark.parametrize(
    "options",
    [{}, {"method": "auto", "log": False}, {"mechanism": "smooth"}, {"mechanism": "forest"}],
    ids=["paper", "auto", "smooth", "forest"],
)
@pytest.mark.parametrize(("level", "unit"), [(1e9, 1), (0, 1e-12), (0, 1e40)])
def test_the_level_and_unit_of_the_readings_change_nothing(options, level, unit):
    frame, graph = simulate(DIAMOND, rows=200)
    moved = level + unit * frame
    expected, found = (rca.fit(f, graph, **options).score(f).conditional_z for f in (frame, moved))
    # Rounding can tip a forest's choice between two equally good splits.
    assert (found - expected).abs().to_numpy().mean() < (0.02 if "forest" in str(options) else 1e-4)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "relabel", [lambda index: index.date, lambda index: index.tz_localize("Europe/London")]
)
def test_lags_go_by_time_for_every_kind_of_date(relabel):
    frame, graph = simulate(CHAIN, rows=200)
    frame = frame.drop(frame.index[50:53])
    other = frame.set_axis(relabel(frame.index))
    expected, found = (rca.fit(f, graph, memory=1).score(f).conditional_z for f in (frame, other))
    assert found.iloc[50].isna().all()
    np.testing.assert_allclose(found, expected)
