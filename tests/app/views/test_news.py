"""What is new since the last review."""

from dataclasses import replace
from datetime import UTC, datetime

import rca_core as rca
from rca_app.work.additions import Addition
from rca_app.work.drawing import Drawing
from rca_app.work.settings import Settings
from rca_app.work.workspace import Workspace, default_training
from tests.app.pages import open_page, text_of
from tests.app.views.test_faults import spiky
from tests.systems import CHAIN, shock


def added(workspace, start):
    index = workspace.data.frame.loc[start:].index
    return replace(workspace, additions=(Addition("new", index[0], index[-1], datetime.now(UTC)),))


def news(app):
    (listing,) = (box for box in app.expander if box.label == "List what is new")
    return listing.markdown[0].value.replace("\\", "").replace("\u2060", "").splitlines()


def test_every_new_event_and_fault_is_listed_whatever_the_filters():
    workspace = spiky()
    frame = workspace.data.frame
    frame = shock(frame, CHAIN, frame.index[720], a=30)
    workspace = added(replace(workspace, data=rca.Dataset(frame)), frame.index[680])
    app = open_page("review", workspace, review_kinds=["low"])
    fault, event = news(app)
    assert fault.startswith("- Fault: b read")
    assert event.startswith("- High readings from a")
    next(b for b in app.button if b.label == "Show only what is new").click().run()
    assert "Event 1 of 2" in text_of(app)


def test_the_largest_spike_of_a_month_that_is_warmer_than_all_training(shared):
    frame = rca.read_series(shared / "logan/temp/series.csv").frame.loc[:"2019-08"]
    drawing = Drawing.from_graph(rca.read_graph(shared / "logan/edges.csv"))
    training = default_training(frame.loc[:"2019-07"].index)
    workspace = Workspace("", rca.Dataset(frame), drawing, training, settings=Settings("auto"))
    lines = news(open_page("review", added(workspace, "2019-08")))
    assert any("WaterLab read 19.9 on 29 August 2019, 11:30" in line for line in lines)
