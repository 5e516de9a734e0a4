"""A frame whose index would give lags the wrong meaning is converted, or refused by cause."""

import numpy as np
import pandas as pd
import pytest

import rca_core as rca
from tests.core.fitting.test_automatic import RIVER, river


@pytest.fixture(scope="module")
def model():
    return rca.fit(river(600), RIVER, "auto")


@pytest.mark.parametrize("form", ["%Y-%m-%d", "%Y/%m/%d", "%Y-%m-%dT%H:%M:%SZ", "%Y%m%d"])
def test_year_first_text_is_read_as_dates(model, form):
    frame = river(600).drop(pd.date_range("2001-03-01", periods=4)).sample(frac=1, random_state=0)
    text = frame.set_axis(frame.index.strftime(form))
    expected = model.score(frame).conditional_z
    found = model.score(text).conditional_z
    assert found.index.equals(text.index)
    np.testing.assert_array_equal(found, expected)
    np.testing.assert_allclose(
        rca.fit(text, RIVER, "auto").score(frame).conditional_z,
        rca.fit(frame, RIVER, "auto").score(frame).conditional_z,
    )


@pytest.mark.parametrize("form", ["%d/%m/%Y", "%d %b %Y", "%B %d, %Y", "%d.%m.%y %H:%M"])
def test_other_text_dates_are_refused(model, form):
    frame = river(600)
    text = frame.set_axis(frame.index.strftime(form))
    for use in (model.score, lambda f: rca.fit(f, RIVER, "auto")):
        with pytest.raises(rca.RcaError, match="dates as text"):
            use(text)


def test_a_repeated_time_is_named(model):
    frame = pd.concat([river(600), river(600)[9:10]])
    for use in (model.score, model.suspect_sensors, lambda f: rca.fit(f, RIVER, "auto")):
        with pytest.raises(rca.RcaError, match="repeats 2001-01-10"):
            use(frame)


@pytest.mark.parametrize("step", ["1h", "18h", "2D", "7D"])
def test_another_step_is_refused(model, step):
    frame = river(600).set_axis(pd.date_range("2001", periods=600, freq=step))
    with pytest.raises(rca.RcaError, match="in steps of 1 day"):
        model.attribute(frame, "down")


def test_gaps_months_and_labels_are_not_another_step(model):
    frame = river(600)
    holed = frame.sample(frac=0.4, random_state=0)
    assert model.score(holed).conditional_z["down"].notna().any()
    months = frame.set_axis(pd.date_range("1950", periods=600, freq="MS"))
    labelled = frame.set_axis([f"row {k}" for k in range(600)])
    for each in (months, labelled):
        assert rca.fit(each, RIVER, "auto").score(each[1:30]).joint[-20:].notna().all()


def test_a_model_without_lags_takes_any_index():
    frame = river(600)
    model, odd = rca.fit(frame, RIVER), frame.set_axis(["1/2/2001"] * 600)
    np.testing.assert_array_equal(model.score(odd).conditional, model.score(frame).conditional)
