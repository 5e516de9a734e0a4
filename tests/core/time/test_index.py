"""A frame whose index would give lags the wrong meaning is converted, or refused by cause."""

import numpy as np
import pandas as pd
import pytest

import rca_core as rca
from rca_core.time.index import as_times
from tests.core.fitting.test_automatic import RIVER, river


@pytest.fixture(scope="module")
def model():
    return rca.fit(river(600), RIVER, "auto")


@pytest.mark.parametrize(
    "form",
    [
        *("%Y-%m-%d", "%Y/%m/%d", "%Y-%m-%dT%H:%M:%SZ", "%Y%m%d"),
        *("%d/%m/%Y", "%m/%d/%Y", "%d %b %Y", "%B %d, %Y", "%d.%m.%y %H:%M", "%d-%b-%y"),
    ],
)
def test_text_is_read_as_dates(model, form):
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


def test_of_day_first_and_month_first_the_evener_is_meant():
    months = pd.date_range("2001", periods=30, freq="MS")
    for form in ("%d/%m/%Y", "%m/%d/%Y"):
        assert as_times(months.strftime(form)).equals(months)


def test_text_dates_with_no_one_reading_are_refused(model):
    days = river(600).index
    mixed = [*days[:300].strftime("%d %b %Y"), *days[300:].strftime("%d/%m/%Y")]
    for text in (river(600).set_axis(mixed), river(600)[:12].set_axis(days[:12].strftime("%x"))):
        for use in (model.score, lambda f: rca.fit(f, RIVER, "auto")):
            with pytest.raises(rca.RcaError, match="dates as text"):
                use(text)


def test_a_time_with_two_readings_is_named(model):
    frame = pd.concat([river(600), river(600)[9:10] + 1])
    for use in (model.score, model.suspect_sensors, lambda f: rca.fit(f, RIVER, "auto")):
        with pytest.raises(rca.RcaError, match="repeats 2001-01-10"):
            use(frame)


@pytest.fixture(scope="module")
def spoilt():
    frame = river(600)
    frame.loc["2002-03-04", "down"] = -9999
    return frame


def test_a_row_that_is_repeated_exactly_counts_once(model, spoilt):
    gappy = spoilt.copy()
    gappy.iloc[99, 0] = np.nan
    rows = np.r_[:100, 99:428, 427:600]
    twice = gappy.iloc[rows].assign(remark=range(602))
    assert (
        rca.fit(twice, RIVER, "auto")
        .score(gappy)
        .joint.equals(rca.fit(gappy, RIVER, "auto").score(gappy).joint)
    )
    for ask in (lambda f: model.score(f).conditional_z, model.suspect_sensors, model.correct):
        pd.testing.assert_frame_equal(ask(twice)[list(gappy)], ask(gappy).iloc[rows][list(gappy)])
    for ask in (model.find_faults, model.find_events):
        assert len(ask(gappy))
        pd.testing.assert_frame_equal(ask(twice), ask(gappy))


@pytest.mark.parametrize(
    "relabel", [lambda i: i.to_period("D"), lambda i: i.strftime("%d/%m/%Y"), lambda i: i.date]
)
def test_a_frame_answers_to_its_own_labels(model, spoilt, relabel):
    def answers(frame):
        day, later = frame.index[[427, 440]]
        span = pd.DataFrame({"node": ["down"], "start": day, "end": day})
        return [
            *(model.find_faults(frame, at)["node"].tolist() for at in (day, [day], later)),
            model.find_events(frame, slice(day, later))["node"].tolist(),
            model.find_events(frame, slice(day, None), faults=span)["kind"].tolist(),
            model.correct(frame, span.assign(method="estimate")).to_numpy().tolist(),
            model.attribute(frame, "down", slice(day, later)).total.tolist(),
            model.what_if(frame, "down", "up", later, during=slice(day, later)).tolist(),
            model.rank_causes(frame, "down", day).tolist(),
        ]

    expected = answers(spoilt)
    assert expected[:3] == [["down"], ["down"], []]
    assert answers(spoilt.set_axis(relabel(spoilt.index))) == expected


def test_a_period_selects_all_its_rows(model, spoilt):
    assert model.find_faults(spoilt, pd.Period("2002-03"))["node"].tolist() == ["down"]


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
