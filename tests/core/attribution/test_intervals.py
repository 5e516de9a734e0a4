"""Bootstrap intervals against sampling theory."""

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

import rca_core as rca
from rca_core.attribution.intervals import contribution_intervals
from tests.systems import CHAIN, COLLIDER, shock, simulate

PAIR = {("a", "y"): 1.0}


def width(table):
    return table["high"] - table["low"]


def shocked(edges, rows=1000, noise=None, **shocks):
    """Training rows, the graph, and all rows with a shock in the last."""
    frame, graph = simulate(edges, rows + 1, noise=noise)
    return frame.iloc[:-1], graph, shock(frame, edges, frame.index[-1], **shocks)


def intervals(model, frame, target="y", **options):
    return contribution_intervals(model, frame, target, frame.index[-1], "upper", **options)


def test_an_effects_interval_is_as_wide_as_least_squares_says():
    training, graph, frame = shocked(PAIR, a=10)
    result = intervals(rca.fit(training, graph), frame)
    error = np.sqrt((1 + frame["a"].iloc[-1] ** 2) / len(training))
    assert width(result.effect)["y"] == pytest.approx(2 * 1.645 * error, rel=0.3)
    assert result.first["a"] == 1


def test_blocks_allow_for_autocorrelation():
    def lingering(rng, rows):
        return lfilter([1], [1, -0.8], rng.normal(size=rows))

    training, graph, frame = shocked(PAIR, 4000, lingering)
    result = intervals(rca.fit(training, graph), frame, "a")
    error = 1 / (1 - 0.8) / np.sqrt(len(training))  # three times that of independent rows
    assert width(result.effect)["a"] == pytest.approx(2 * 1.645 * error, rel=0.3)


def test_no_lag_crosses_the_join_of_two_blocks():
    frame, graph = simulate({("a", "y"): 0.0}, 400)
    frame["y"] = frame["a"].shift(5) + 0.001 * frame["y"]
    graph.edges["a", "y"]["lags"] = [5]
    result = intervals(rca.fit(frame.iloc[:-1], graph), frame, replicates=30)
    assert width(result.effect)["y"] < 0.001


@pytest.mark.parametrize(
    "options",
    [
        {"method": "auto", "memory": 1},
        {"shared_drivers": {"rain": ["a", "b"]}},
        {"mechanism": "smooth"},
        {"mechanism": "sum"},
    ],
)
def test_intervals_surround_the_models_own_answer(options):
    training, graph, frame = shocked(COLLIDER, a=4)
    model, shares = rca.fit(training, graph, **options), []
    result = intervals(model, frame, replicates=20, progress=shares.append)
    own = model.attribute(frame, "y", frame.index[-1], "upper")
    for table, expected in ((result.shapley, own.shapley), (result.effect, own.effect)):
        np.testing.assert_allclose(table["estimate"], expected.iloc[0])
        assert table.loc["a", "low"] < table.loc["a", "estimate"] < table.loc["a", "high"]
    assert shares == sorted(shares)
    assert shares[-1] == 1


def test_the_seed_decides_the_result():
    training, graph, frame = shocked(CHAIN, 200, b=4)
    model = rca.fit(training, graph)
    one, same, other = (intervals(model, frame, "c", replicates=20, seed=s) for s in (1, 1, 2))
    pd.testing.assert_frame_equal(one.shapley, same.shapley)
    assert not one.shapley.equals(other.shapley)


def test_a_series_that_varies_in_one_block_only_is_refused():
    frame, graph = simulate(PAIR, 400)
    frame.loc[frame.index[5:], "a"] = 0.0
    with pytest.raises(rca.RcaError, match="quarter of the resamples"):
        intervals(rca.fit(frame, graph), frame)


def test_questions_without_an_answer_are_refused():
    training, graph, frame = shocked(PAIR, 100)
    model = rca.fit(training, graph)
    with pytest.raises(rca.RcaError, match="one time step"):
        contribution_intervals(model, frame, "y", slice(None))
    with pytest.raises(rca.RcaError, match="replicates"):
        intervals(model, frame, replicates=3)
    with pytest.raises(rca.RcaError, match="training rows"):
        intervals(rca.fit(training.iloc[:10], graph), frame)
    frame.iloc[-1, 0] = np.nan
    with pytest.raises(rca.RcaError, match="missing"):
        intervals(model, frame)
