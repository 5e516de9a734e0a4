"""The target, had some nodes behaved normally."""

import numpy as np
import pandas as pd
import pytest

import rca_core as rca
from rca_core.attribution.what_if import counterfactual
from tests.core.fitting.test_automatic import RIVER, river
from tests.systems import DIAMOND, shock, simulate


@pytest.mark.parametrize("mechanism", ["ols", "smooth"])
def test_what_if_undoes_a_shock_and_nothing_else(mechanism):
    frame, graph = simulate(DIAMOND)
    model, day = rca.fit(frame, graph, mechanism=mechanism), frame.index[9]
    shocked = shock(frame, DIAMOND, day, b=4, c=-2)
    found = counterfactual(model, shocked, "y", ["b"], day, frame.index[5:15])
    own_noise = shocked.at[day, "b"] - 0.7 * shocked.at[day, "a"]
    assert found[day] == pytest.approx(shocked.at[day, "y"] - own_noise, abs=0.25)
    pd.testing.assert_series_equal(found.drop(day), shocked["y"][5:15].drop(day), check_freq=False)


def test_what_if_follows_lags_and_memory():
    calm, stormy = river(), river(storm=2800)
    model = rca.fit(calm[:2500], RIVER, "auto")
    found = counterfactual(model, stormy, "down", ["up"], calm.index[2800], calm.index[2795:2815])
    surprise = stormy["up"].iloc[2800] - 0.6 * stormy["up"].iloc[2799]
    expected = np.concatenate([np.zeros(10), 0.99 * surprise * 0.6 ** np.arange(10)])
    np.testing.assert_allclose(stormy["down"][found.index] - found, expected, atol=0.5)
