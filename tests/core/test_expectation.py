"""The band that upstream implies."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

import rca_core as rca
from rca_core.expectation import expected
from tests.systems import CHAIN, simulate


def flashy(rows=6000):
    """A river with a travel time, whose errors grow with the flow, and are larger at the end."""
    rng = np.random.default_rng(3)
    up = np.exp(np.convolve(rng.normal(0, 0.4, rows), 0.8 ** np.arange(30))[:rows])
    error = rng.normal(0, 0.05, rows) * np.where(np.arange(rows) > 5000, 3, 1)
    down = (np.roll(up, 1) * 1.5 + 1) * np.exp(error)
    frame = pd.DataFrame({"up": up, "down": down}, pd.date_range("2000", periods=rows))
    return frame, nx.DiGraph([("up", "down")])


def test_the_papers_band_is_the_regression_line_and_1_96_sigma():
    frame, graph = simulate(CHAIN)
    slope, intercept = np.polyfit(frame["a"], frame["b"], 1)
    line = intercept + slope * frame["a"]
    sigma = np.sqrt(((frame["b"] - line) ** 2).sum() / (len(frame) - 2))
    found = expected(rca.fit(frame, graph), frame)
    np.testing.assert_allclose(found.value["b"], line, atol=1e-9)
    np.testing.assert_allclose(found.upper["b"], line + 1.959964 * sigma, atol=1e-5)
    np.testing.assert_allclose(found.lower["a"], frame["a"].mean() - 1.959964 * frame["a"].std())


@pytest.mark.parametrize("level", [0.5, 0.95, 0.9999])
@pytest.mark.parametrize(
    ("method", "options"),
    [
        ("paper", {}),
        ("paper", {"mechanism": "sum"}),
        ("auto", {}),
        ("auto", {"log": True}),
        ("auto", {"log": False, "level_noise": True, "mechanism": "smooth"}),
    ],
)
def test_a_reading_on_the_bands_edge_has_the_levels_score(method, options, level):
    frame, graph = flashy()
    model = rca.fit(frame[:3000], graph, method, **options)
    found, z = expected(model, frame, level), model.score(frame).conditional_z
    edge = norm.isf((1 - level) / 2)
    assert ((frame > found.upper) == (z > edge)).all().all()
    assert ((frame < found.lower) == (z < -edge)).all().all()
    day = frame.index[5900]
    for table, wanted in ((found.lower, -edge), (found.value, 0), (found.upper, edge)):
        moved = frame.copy()
        moved.at[day, "down"] = table.at[day, "down"]
        assert model.score(moved).conditional_z.at[day, "down"] == pytest.approx(wanted, abs=1e-6)
    assert expected(model, frame, nodes=["down"]).value["down"].equals(found.value["down"])


@pytest.mark.parametrize("level", [0.8, 0.95])
def test_the_band_covers_unseen_readings_at_low_and_high_flow(level):
    frame, graph = flashy()
    found = expected(rca.fit(frame[:3000], graph, "auto"), frame, level)
    inside = ((found.lower <= frame) & (frame <= found.upper))[3000:5000]
    high = (found.value > found.value.median())[3000:5000]
    for part in (high, ~high):
        assert inside[part].mean().astype(float).tolist() == pytest.approx([level] * 2, abs=0.04)


def test_any_frame_will_do_and_a_missing_reading_is_still_expected():
    frame, graph = flashy()
    model = rca.fit(frame[:3000], graph, "auto", memory=0)
    whole = expected(model, frame)
    shuffled = expected(model, frame.sample(frac=1, random_state=0).assign(note="x"))
    pd.testing.assert_frame_equal(shuffled.upper.sort_index(), whole.upper, check_freq=False)
    frame.iloc[100, 1], frame.iloc[200, 0] = np.nan, np.nan
    value = expected(model, frame, nodes=["down"]).value
    assert list(value) == ["down"]
    assert value.iloc[100, 0] == pytest.approx(whole.value["down"].iloc[100])
    assert np.isnan(value.iloc[201, 0])
    assert expected(model, frame[:0]).value.shape == (0, 2)


def test_a_constant_series_has_no_band():
    frame, graph = simulate(CHAIN)
    found = expected(rca.fit(frame.assign(a=1.0), graph, "auto"), frame)
    assert found.upper.isna().all().to_dict() == {"a": True, "b": False, "c": False}


@pytest.mark.parametrize("level", [0, 1, 95, "high", None, np.nan])
def test_a_level_is_a_share(level):
    frame, graph = simulate(CHAIN, rows=100)
    with pytest.raises(rca.RcaError, match=r"such as 0\.95"):
        expected(rca.fit(frame, graph), frame, level)
