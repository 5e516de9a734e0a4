"""Next month's file, on the Data page."""

from dataclasses import replace

import pytest

import rca_core as rca
from rca_app.work.settings import Settings
from tests.app.pages import open_page, text_of


def press(app, label):
    assert not next(b for b in app.button if b.label == label).click().run().exception


def offer(app, text, picker="addition"):
    uploader = next(u for u in app.file_uploader if u.key.startswith(f"{picker}_files"))
    assert not uploader.set_value(("later.csv", text.encode(), "text/csv")).run().exception


@pytest.fixture
def earlier(faulty):
    """The work, before the last 20 rows came."""
    data = rca.Dataset(faulty.data.frame[:380])
    return replace(faulty, data=data, settings=Settings("auto"), threshold=3.0)


def test_the_work_is_kept_and_the_addition_can_be_undone(faulty, earlier):
    later = faulty.data.frame[378:].rename_axis("time")
    later.iloc[0, 0] = 99.0
    app = open_page("data", earlier)
    offer(app, later.to_csv())
    assert "60 new readings" in text_of(app)
    assert app.session_state.workspace is earlier
    next(r for r in app.radio if r.label == "Where they differ").set_value("Take the file's values")
    app.run()
    press(app, "Add to the record")
    now = app.session_state.workspace
    assert replace(now, data=earlier.data, additions=()) == earlier
    assert (len(now.data.frame), now.data.frame.iloc[378, 0]) == (400, 99)
    assert now.new_period == (later.index[2], later.index[-1])
    press(app, "Undo the last change of data")
    assert app.session_state.workspace.data.digest == earlier.data.digest


def test_the_reader_s_questions_and_a_stranger_change_nothing(earlier):
    app = open_page("data", earlier)
    offer(app, "date,x\n02/03/2001,1\n03/04/2001,2\n")
    assert "Which is it?" in text_of(app)
    next(b for b in app.button if str(b.key).startswith("addition_answer")).click().run()
    assert "None of the file's series (x) is in the record" in text_of(app)
    press(app, "Cancel")
    assert app.session_state.workspace is earlier


def test_next_month_s_file_under_upload_gets_a_hint(faulty, earlier):
    app = open_page("data", earlier)
    offer(app, faulty.data.frame[380:].rename_axis("time").to_csv(), "series")
    assert "use Add readings" in text_of(app)
