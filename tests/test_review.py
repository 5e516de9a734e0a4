"""Verdicts, links and what-ifs."""

import io
from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
import openpyxl
import pandas as pd
import pytest
from streamlit.testing.v1 import AppTest

import rca_core as rca
from rca_app import event_list, store
from rca_app.analysis import Analysis
from rca_app.reviews import Review, confirmed_faults
from rca_app.settings import Settings
from rca_core.counterfactual import counterfactual
from rca_core.io.export import to_excel
from tests.systems import CHAIN, DIAMOND, shock, simulate
from tests.test_auto import RIVER, river
from tests.test_pages import APP, text_of, workspace_of


@pytest.fixture
def faulty():
    """A workspace with a wrong reading in training, and a verdict that says so."""
    frame, graph = simulate(CHAIN, rows=400)
    day = frame.index[50]
    frame.loc[day, "b"] += 9
    review = Review(
        day, day, day, "b", ("b", "c"), "sensor fault", "=1+1", "", "", datetime.now(UTC)
    )
    return replace(workspace_of(frame, graph), reviews=(review,))


@pytest.mark.parametrize(
    ("method", "threshold"), [("paper", 2.5), ("paper", 1.5), ("paper", 10), ("auto", 2.5)]
)
def test_a_verdict_stays_on_its_dates(faulty, method, threshold):
    analysis = Analysis(replace(faulty, settings=Settings(method)))
    events = event_list.with_reviews(analysis, faulty.reviews, threshold, analysis.whole)
    (event,) = events[events["verdict"] == "sensor fault"].itertuples()
    assert event.start <= faulty.reviews[0].peak <= event.end
    assert np.isnan(event.z) == (threshold == 10)


def test_a_later_verdict_replaces_an_earlier_but_both_are_kept(faulty):
    reviews = (*faulty.reviews, replace(faulty.reviews[0], verdict="real event", node="c"))
    assert not confirmed_faults(reviews)
    history = event_list.history_table(reviews)
    assert history[["Verdict", "Stands"]].to_numpy().tolist() == [
        ["real event", True],
        ["sensor fault", False],
    ]
    sheet = openpyxl.load_workbook(io.BytesIO(to_excel({"History": history})))["History"]
    assert (sheet["F2"].value, sheet["F2"].data_type) == ("=1+1", "s")


def test_a_verdict_on_a_long_event_leaves_a_short_one_inside_it_alone():
    frame, graph = simulate({("a", "b"): 1, ("b", "c"): 1, ("c", "d"): 1}, rows=400)
    days = frame.index
    frame.loc[days[350:360], "a"] += 20
    frame.loc[days[355], "d"] += 20
    analysis = Analysis(workspace_of(frame, graph))
    long = Review(
        days[350], days[359], days[352], "a", ("a", "b"), "unsure", "", "", "", datetime.now(UTC)
    )
    short = replace(
        long,
        start=days[355],
        end=days[355],
        peak=days[355],
        node="d",
        nodes=("d", "a"),
        verdict="sensor fault",
    )
    events = event_list.with_reviews(analysis, (short, long), 5, analysis.whole)
    assert dict(zip(events["start"], events["verdict"], strict=True)) == {
        days[350]: "unsure",
        days[355]: "sensor fault",
    }
    assert confirmed_faults((short, long)) == (("d", days[355], days[355]),)


def test_faults_leave_training_but_not_the_data(faulty):
    before = faulty.data.frame.copy()
    analysis = Analysis(replace(faulty, settings=Settings(exclude_faults=True)))
    assert analysis.model.equations["b"].rows == Analysis(faulty).model.equations["b"].rows - 1
    assert analysis.scores.conditional_z["b"].iloc[50] > 7
    assert faulty.data.frame.equals(before)


def tab(page, **query):
    app = AppTest.from_file(str(APP), default_timeout=120)
    app.query_params.update(query)
    app.switch_page(f"pages/{page}.py").run()
    assert not app.exception
    return app


def test_two_tabs_lose_no_verdict(faulty):
    token = store.new_token()
    store.save(token, replace(faulty, reviews=()))
    tabs = [tab("review", work=token) for _ in range(2)]
    for app, verdict in zip(tabs, ("unsure", "real event"), strict=True):
        next(
            group for group in app.get("button_group") if str(group.key).endswith("_verdict")
        ).set_value(verdict)
        next(button for button in app.button if button.label == "Save and go on").click().run()
    assert [review.verdict for review in store.load(token).reviews] == ["unsure", "real event"]


def test_a_link_opens_its_view_and_bad_parts_are_named():
    app = tab(
        "root_causes", example="catchment", target="Otter Meet", day="2024-03-02", threshold="4"
    )
    assert "On 2 March 2024, Otter Meet" in text_of(app)
    assert app.sidebar.slider[0].value == 4
    words = text_of(tab("root_causes", work="f" * 32, target="Otter", day="1066", threshold="nan"))
    for part in (
        "no saved work at this link",
        "nearest name is 'Otter Meet'",
        "no row at '1066'",
        "from 1 to 10",
    ):
        assert part in words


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


def test_two_verdicts_stay_apart_when_their_events_merge():
    frame, graph = simulate(CHAIN, rows=400)
    days = frame.index[350:355]
    for day, size in zip(days, (9, 6, 6, 6, 30), strict=True):
        frame = shock(frame, CHAIN, day, a=size)
    flood, fault = (
        Review(day, day, day, "a", ("a",), verdict, "", "", "", datetime.now(UTC))
        for day, verdict in ((days[4], "real event"), (days[0], "sensor fault"))
    )
    analysis = Analysis(workspace_of(frame, graph))
    events = event_list.with_reviews(analysis, (flood, fault), 4, analysis.whole)
    assert dict(zip(events["peak"], events["history"], strict=True)) == {
        days[4]: (flood,),
        days[0]: (fault,),
    }
