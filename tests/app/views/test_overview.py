"""What the Overview page says."""

from dataclasses import replace
from types import SimpleNamespace

import pandas as pd
import pytest

from rca_app.results.analysis import Analysis
from rca_app.views.overview.replay import rows_of
from tests.app.pages import open_page, text_of, workspace_of
from tests.systems import CHAIN, shock, simulate


def test_an_incident_long_before_the_normal_times_is_kept_out_of_training():
    frame, graph = simulate(CHAIN, rows=300)
    incident = shock(frame[:4], CHAIN, frame.index[2], a=20).shift(-2000, freq="D")
    workspace = workspace_of(pd.concat([incident, frame]), graph)
    assert workspace.training == (frame.index[0], frame.index[-1])
    analysis = Analysis(workspace)
    assert analysis.unseen == analysis.around(*analysis.unseen, 12) == tuple(incident.index[[0, 3]])
    assert "probably began at a." in text_of(open_page("overview", workspace))


def test_a_handful_of_training_rows_brings_a_warning():
    frame, graph = simulate(CHAIN, rows=100)
    workspace = replace(workspace_of(frame, graph), training=tuple(frame.index[[0, 4]]))
    (warning,) = open_page("overview", workspace).warning
    assert "only 5 rows" in warning.value


def test_one_button_switches_to_automatic_when_the_papers_method_fails_its_checks():
    frame, graph = simulate(CHAIN, rows=600)
    assert not open_page("overview", workspace_of(frame, graph)).warning
    app = open_page("overview", workspace_of(frame.assign(c=frame["c"].shift(2)), graph))
    assert "leaves out the travel time of b → c (2 days)" in text_of(app)
    next(button for button in app.button if button.label == "Switch to Automatic").click().run()
    assert app.session_state.workspace.settings.method == "auto"
    assert not app.warning


@pytest.mark.parametrize(
    ("start", "peak", "end", "expected"),
    [(10, 11, 12, range(6, 17)), (0, 0, 1, range(6)), (5, 50, 90, range(5, 95, 5))],
)
def test_a_replay_covers_its_event_and_passes_through_its_peak(start, peak, end, expected):
    event = SimpleNamespace(start=start, peak=peak, end=end)
    assert list(rows_of(event, pd.RangeIndex(100), most=20)) == list(expected)


def test_data_that_the_papers_method_cannot_fit_goes_to_automatic_and_says_why():
    frame, graph = simulate(CHAIN, rows=200)
    app = open_page("overview", workspace_of(frame.assign(a=1.0), graph))
    assert app.session_state["workspace"].settings.method == "auto"
    assert "so Automatic is used. 'a' is constant in training." in text_of(app)
    assert not app.error
