"""Wrong readings against real events."""

import numpy as np
import pytest

import rca_core as rca
from rca_core.diagnosis.wrong_reading import examine
from tests.systems import CHAIN, shock, simulate


@pytest.mark.parametrize("options", [{}, {"method": "auto"}, {"mechanism": "smooth"}])
def test_a_wrong_reading_is_told_from_a_real_shock(options):
    frame, graph = simulate(CHAIN)
    model, (fault, real) = rca.fit(frame, graph, **options), frame.index[[10, 20]]
    true_value = frame.at[fault, "b"]
    frame = shock(frame, CHAIN, real, b=9)
    frame.loc[fault, "b"] += 9
    evidence = model.suspect_sensors(frame)
    assert evidence.stack().idxmax() == (fault, "b")
    assert evidence.at[fault, "b"] > 0 > evidence.loc[real].max()
    assert examine(model, frame, "b", fault).implied == pytest.approx(true_value, abs=2)
    assert examine(model, frame, "b", fault).evidence == pytest.approx(evidence.at[fault, "b"])
    assert examine(model, frame, "c", fault).witnesses == 0


def test_a_missing_reading_is_no_suspect():
    frame, graph = simulate(CHAIN, rows=100)
    frame.iloc[5, 1] = np.nan
    evidence = rca.fit(frame, graph).suspect_sensors(frame)
    assert np.isnan(evidence.iloc[5, 1])
    assert evidence.drop(frame.index[5]).notna().all(axis=None)
