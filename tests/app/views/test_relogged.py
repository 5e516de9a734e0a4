"""The pages answer for a record whose loggers changed, and the Model page says what was done."""

from dataclasses import replace

import pytest

from rca_app.session.state import View
from rca_app.work.settings import Settings
from tests.app.pages import open_page, text_of, workspace_of
from tests.core.test_relogged import FORMS, GRAPH, HALF, LATER, river


@pytest.mark.parametrize(
    ("form", "interval"), [("5 then 15 minutes", "15 minutes"), ("15 then 5 minutes", "5 minutes")]
)
def test_pages_answer_across_a_change_of_interval(form, interval):
    spoilt, times = river().copy(), river().index
    spoilt.loc[times[LATER], "Mill"] *= 3
    workspace = workspace_of(FORMS[form](spoilt), GRAPH)
    workspace = replace(workspace, training=(times[0], times[HALF - 1]), settings=Settings("auto"))
    checks = open_page("model", workspace, model_tab="Can I trust it?")
    assert f"read at intervals of {interval}" in text_of(checks)
    for page in ("overview", "review", "root_causes"):
        app = open_page(page, workspace, view=View(target="Mill", time=times[LATER]))
        assert not app.error
        assert "Mill" in text_of(app)
