"""Opening a page without a browser."""

from pathlib import Path

from streamlit.testing.v1 import AppTest

import rca_core as rca
from rca_app.ui.navigation import PAGES
from rca_app.work.drawing import Drawing
from rca_app.work.workspace import Workspace, default_training

APP = Path(__file__).parents[2] / "app.py"


def open_page(name, workspace, **session):
    app = AppTest.from_file(str(APP), default_timeout=120)
    for key, value in {"workspace": workspace, **session}.items():
        app.session_state[key] = value
    app.switch_page(f"pages/{name}.py").run()
    assert not app.exception
    assert app.title[0].value == PAGES[name][0]
    return app


def text_of(app):
    parts = [*app.markdown, *app.caption, *app.info, *app.warning, *app.error, *app.success]
    return " ".join(part.value for part in parts).replace("\\", "").replace("\u2060", "")


def workspace_of(frame, graph):
    training = default_training(frame.index)
    return Workspace("Test", rca.Dataset(frame), Drawing.from_graph(graph), training)


def tab(page, **query):
    app = AppTest.from_file(str(APP), default_timeout=120)
    app.query_params.update(query)
    app.switch_page(f"pages/{page}.py").run()
    assert not app.exception
    return app
