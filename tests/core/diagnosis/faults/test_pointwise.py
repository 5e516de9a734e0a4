"""Wrong readings against real events."""

import numpy as np
import pytest

import rca_core as rca
from tests.systems import CHAIN, shock, simulate


@pytest.mark.parametrize("options", [{}, {"method": "auto"}, {"mechanism": "smooth"}])
def test_a_wrong_reading_is_told_from_a_real_shock(options):
    frame, graph = simulate(CHAIN)
    model, (fault, real) = rca.fit(frame, graph, **options), frame.index[[10, 20]]
    frame = shock(frame, CHAIN, real, b=9)
    frame.loc[fault, "b"] += 9
    evidence = model.suspect_sensors(frame)
    assert evidence.stack().idxmax() == (fault, "b")
    assert evidence.at[fault, "b"] > 0 > evidence.loc[real].max()


def test_a_missing_reading_is_no_suspect():
    frame, graph = simulate(CHAIN, rows=100)
    frame.iloc[5, 1] = np.nan
    evidence = rca.fit(frame, graph).suspect_sensors(frame)
    assert np.isnan(evidence.iloc[5, 1])
    assert evidence.drop(frame.index[5]).notna().all(axis=None)
