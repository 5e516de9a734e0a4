"""Tabs without a browser: each runs the pages' own callbacks, on the work as it last drew it."""

import io
from types import SimpleNamespace

import networkx as nx
import numpy as np
import pandas as pd
import streamlit as st

import rca_core as rca
from rca_app.results.fault_list import Entry
from rca_app.session import state, switching
from rca_app.ui.network import editor
from rca_app.ui.widgets import guarded
from rca_app.views.data import addition, tidying
from rca_app.views.review import decision, verdict
from rca_app.work import autosave, project_file
from rca_app.work.decisions import ACCEPTED, Fault
from rca_app.work.offer import Offer
from rca_core.io import append
from tests.app.pages import workspace_of

DAYS = pd.date_range("2020-01-01", periods=1000, name="time").as_unit("us")


def readings(series, days):
    """`series` maps names to numbers. Series n reads n and a bit, so it is known under any name."""
    values = {name: number + np.asarray(days) / 1e4 for name, number in series.items()}
    return pd.DataFrame(values, DAYS[list(days)])


def river():
    return workspace_of(
        readings({"a": 1, "b": 2, "c": 3, "d": 4}, range(100)), nx.DiGraph(["ab", "bc"])
    )


def saved_river():
    autosave.save(token := autosave.new_token(), river())
    return token


class Session(dict):
    __getattr__, __setattr__ = dict.__getitem__, dict.__setitem__


class Tab:
    """Each action returns the words of its refusal, or nothing if it was carried out."""

    def __init__(self, token, monkeypatch):
        self.session, self._patch = Session(reviewer=""), monkeypatch
        monkeypatch.setattr(st, "query_params", {"work": token})
        monkeypatch.setattr(st, "context", SimpleNamespace(cookies={}))
        monkeypatch.setattr(st, "toast", lambda *_, **__: None)
        self.draw()

    def draw(self):
        self._patch.setattr(st, "session_state", self.session)
        state.refresh()
        self.shown, self.token = state.workspace(), state.saved().token
        self.messages = self.session.pop("messages", [])
        self._callback = guarded(self._act)

    def is_stale(self):
        return self.shown is not self.session.saved.work.newest()

    def _act(self):
        self._action()

    def click(self, action, *arguments, **widgets):
        self._patch.setattr(st, "session_state", self.session)
        self.session.update(widgets)
        self._action = lambda: action(*arguments)
        self._callback()
        self.draw()
        history = self.session.get(editor.HISTORY_KEY, SimpleNamespace(refusal=""))
        refusal, history.refusal = history.refusal, ""
        return refusal + " ".join(text for kind, text in self.messages if kind == "error")

    def edit_series(self, **edits):
        """Such as `a={"Name": "x"}`, in the table on the Data page."""
        rows = {list(self.shown.data.frame).index(name): edit for name, edit in edits.items()}
        return self.click(tidying._edit, self.shown.data, "table", table={"edited_rows": rows})

    def rename(self, **names):
        return self.edit_series(**{old: {"Name": new} for old, new in names.items()})

    def resample(self):
        return self.click(tidying._resample, tidy_step="1 week", tidy_rule="mean")

    def add(self, frame, overwrite=False):
        file, names = rca.Dataset(frame), {name: name for name in frame}
        offer = Offer("later.csv", file, names, None, append.line_up(self.shown.data, file, names))
        return self.click(addition._add, offer, overwrite)

    def judge(self, node, day, note="", nodes=()):
        event = SimpleNamespace(start=day, end=day, peak=day, nodes=(node, *nodes), history=())
        form = {"f_verdict": "real event", "f_node": node, "f_cause": "", "f_note": note}
        return self.click(verdict._save, event, "f", lambda: None, **form)

    def accept(self, node, day, note=""):
        fault = Fault(node, day, day, "spike")
        analysis = SimpleNamespace(whole=self.shown.data.frame.index[[0, -1]])
        return self.click(decision._record, analysis, [(Entry(fault), fault, "")], ACCEPTED, note)

    def canvas(self, kind, **details):
        sent = {editor.CANVAS_KEY: {"action": {"kind": kind, **details}}}
        return self.click(editor._on_action, None, **sent)

    def drag(self, node, x):
        points = self.shown.drawing.points | {node: (x, 0)}
        return self.canvas("move", node=node, points=[[n, *at] for n, at in points.items()])

    def open_project(self, workspace):
        file = io.BytesIO(project_file.save(workspace))
        file.name = "river.headwater"
        return self.click(switching.open_project, file)

    def undo(self):
        return self.click(switching.undo)
