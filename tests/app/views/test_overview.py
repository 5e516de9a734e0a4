"""What the Overview page says."""

from dataclasses import replace

import pandas as pd

from rca_app.results.analysis import Analysis
from tests.app.pages import open_page, text_of, workspace_of
from tests.systems import CHAIN, shock, simulate


def test_an_incident_long_before_the_normal_times_is_kept_out_of_training():
    frame, graph = simulate(CHAIN, rows=300)
    incident = shock(frame[:4], CHAIN, frame.index[2], a=20).shift(-2000, freq="D")
    workspace = workspace_of(pd.concat([incident, frame]), graph)
    assert workspace.training == (frame.index[0], frame.index[-1])
    analysis = Analysis(workspace)
    assert analysis.unseen == analysis.around(*analysis.unseen, 12) == tuple(incident.index[[0, 3]])
    assert "probably began at a on" in text_of(open_page("overview", workspace))


def test_a_handful_of_training_rows_brings_a_warning():
    frame, graph = simulate(CHAIN, rows=100)
    workspace = replace(workspace_of(frame, graph), training=tuple(frame.index[[0, 4]]))
    (warning,) = open_page("overview", workspace).warning
    assert "only 5 rows" in warning.value
