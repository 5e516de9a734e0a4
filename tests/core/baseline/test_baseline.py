"""Each fact about a record, against an answer that is known by construction."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.signal import lfilter

import rca_core as rca
from rca_core.baseline.lags import correlogram
from rca_core.baseline.robust import autocorrelation, t_loss, t_scale
from tests.core.diagnosis.faults.river import GRAPH, TRAINING, flows

PAIR = nx.DiGraph([("a", "b")])


def reach(lag, rows=9000):
    """A sound flow that takes `lag` steps from one gauge to the next."""
    rng = np.random.default_rng(0)
    rain = rng.lognormal(0, 0.9, rows + lag) * (rng.random(rows + lag) < 0.03)
    flow = 5 + lfilter([0.4], np.poly([0.97, 0.8]), rain)
    frame = pd.DataFrame({"a": flow[lag:], "b": 1.2 * flow[:-lag]})
    frame *= rng.normal(1, 0.005, frame.shape)
    return frame.set_axis(pd.date_range("2020", periods=rows, freq="15min"))


def test_the_t_statistics_are_scipys():
    z, sample = np.linspace(-30, 30, 7), 3 * stats.t.rvs(4, size=50_000, random_state=0)
    np.testing.assert_allclose(t_loss(z), stats.t.logpdf(0, 4) - stats.t.logpdf(z, 4))
    assert t_scale(sample) == pytest.approx(3, rel=0.02)
    assert autocorrelation(lfilter([1], [1, -0.6], sample)) == pytest.approx(0.6, abs=0.06)


def test_the_correlogram_is_that_of_the_changes():
    a, b = np.cumsum(np.random.default_rng(0).uniform(-1, 1, (2, 3000)), axis=1)
    b[7:] += a[:-7]
    found = correlogram(a, b)
    assert found.peaks() == [7]
    expected = np.corrcoef(np.diff(a)[:-7], np.diff(b)[7:])[0, 1]
    assert found.correlations[found.lags == 7] == pytest.approx(expected, abs=0.01)


@pytest.mark.parametrize("method", ["paper", "auto"])
@pytest.mark.parametrize(("lag", "stated"), [(150, ()), (150, (150,)), (420, (420,))])
def test_faults_allow_for_a_long_travel_time_found_or_stated(method, lag, stated):
    frame = reach(lag)
    model = rca.fit(frame[:6000], nx.DiGraph([("a", "b", {"lags": stated})]), method)
    assert model.baseline.lags["a", "b"] == lag
    assert model.find_faults(frame).empty
    frame.iloc[7000:7030, 0] *= 1.3
    assert model.find_faults(frame)[["node", "witnesses"]].to_numpy().tolist() == [["a", ("b",)]]


def test_a_stated_lag_wins_over_the_readings():
    graph = nx.DiGraph([("a", "b", {"lags": (4, 5)})])
    assert rca.fit(reach(20), graph, "auto").baseline.lags["a", "b"] == 4


def zeros(frame, graph=GRAPH, **options):
    baseline = rca.fit(frame, graph, **options).baseline
    return {node for node in graph if baseline.has_true_zero(node)}


def test_a_true_zero_is_judged_from_the_readings():
    day = np.sin(np.arange(2000) / 58.1) + np.random.default_rng(0).normal(0, 0.1, (2, 2000))
    assert zeros(flows()) == set(GRAPH)
    assert not zeros(flows() + 300)
    assert not zeros(pd.DataFrame(11 + 8 * day.T, columns=["a", "b"]), PAIR)


def test_a_unit_overrules_the_readings_and_the_user_the_unit():
    units = {"Moor": "°C", "Mill": "m", "Ford": "widgets"}
    assert zeros(flows(), units=units) == set(GRAPH) - {"Moor", "Mill"}
    assert zeros(flows() + 300, units={"Beck": "m³/s"}) == {"Beck"}
    assert zeros(flows(), units=units, true_zero={"Mill": True, "Weir": False}) == {
        *("Mill", "Ford", "Beck", "Mouth")
    }


def test_without_a_true_zero_there_are_no_logarithms_unless_asked_for():
    frame = np.exp(np.log(flows()[:TRAINING]) * 2)

    def logs(**options):
        equations = rca.fit(frame, GRAPH, "auto", **options).equations
        return {equation.structure.scale.is_log for equation in equations.values()}

    assert logs(true_zero=False) == {False}
    assert logs(true_zero=False, log=True) == {True}


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ({"true_zero": "yes"}, "True or False"),
        ({"true_zero": {"Fjord": True}}, "nearest name is 'Ford'"),
        ({"units": "m3/s"}, "map each series"),
    ],
)
def test_bad_options_are_refused_with_the_reason(options, reason):
    with pytest.raises(rca.RcaError, match=reason):
        rca.fit(flows(), GRAPH, **options)
