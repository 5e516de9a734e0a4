"""Project files and saved work."""

import io
import json
import shutil
import zipfile
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import rca_core as rca
from rca_app.results.analysis import Analysis
from rca_app.results.fault_list import standing_faults
from rca_app.work import autosave, project_file
from rca_app.work.additions import Addition
from rca_app.work.decisions import Decision, Fault
from rca_app.work.drawing import Drawing, Edge
from rca_app.work.reviews import Review
from rca_app.work.settings import NodeSettings, Settings
from rca_app.work.workspace import Workspace
from tests.systems import CHAIN, simulate

VERSION_1 = Path(__file__).parents[2] / "projects" / "version-1.headwater"
"""Simulated, and saved by the release that introduced format version 1. Never remake it."""
SAVED_WORK_1 = VERSION_1.with_name("version-1-saved-work")
"""The same work, as that release saved it by itself. Never remake it."""
VERSION_2 = VERSION_1.with_name("version-2.headwater")
"""`reviewed_workspace()`, as saved when version 2 was introduced. Never remake it."""
VERSION_3 = VERSION_1.with_name("version-3.headwater")
"""`corrected_workspace()`, as saved when version 3 was introduced. Never remake it."""


def full_workspace(dated=True):
    frame, _ = simulate(CHAIN, rows=120)
    frame = (frame + 10).round(3).rename(columns={"c": "time"})
    frame.iloc[7, 1] = np.nan
    frame = frame.rename_axis("time") if dated else frame.reset_index(drop=True).rename_axis("row")
    times = list(frame.index)
    when = datetime(2026, 12, 20, 9, 30, tzinfo=UTC)
    review = Review(
        times[20],
        times[21],
        times[20],
        "b",
        ("b", "time"),
        "sensor fault",
        "Ice",
        "=1+1\nÜ",
        "A. N.",
        when,
    )
    nodes = {
        "b": NodeSettings((("a", 0.8),), "gaussian"),
        "time": NodeSettings("smooth", None, True, 1, False, False),
    }
    return Workspace(
        title="Simulated chain",
        data=rca.Dataset(frame, ("A note.",), {"a": "m³/s"}),
        drawing=Drawing((Edge("a", "b"), Edge("b", "time", (0, 1))), (("a", 1.5, -2.0),)),
        training=(times[0], times[99]),
        settings=Settings("auto", "upper", True, True).with_nodes(nodes),
        threshold=3.1,
        reviews=(review, replace(review, recorded=when.replace(hour=10), replaces=(when,))),
        credit="Simulated.",
    )


def reviewed_workspace(dated=True):
    """With all that version 2 added."""
    workspace = full_workspace(dated)
    times, when = workspace.data.frame.index, workspace.reviews[-1].recorded.replace(hour=11)
    late = Fault("a", times[30], times[40], "clock", shift=-2)
    swap = Fault("a", times[60], times[62], "swap", "b")
    picks = {"series_pattern": "{node}_*", "series_picks": (("a", ("b", "time")),)}
    return replace(
        workspace,
        settings=replace(workspace.settings, **picks),
        decisions=(
            Decision(late, late, "rejected", "=1+1\nÜ", "A. N.", when, times[109]),
            Decision(late, replace(late, end=times[45]), "accepted", "", "", when, times[109]),
            Decision(swap, swap, "accepted", "", "A. N.", when, times[109], missed=True),
        ),
        additions=(Addition("may.csv", times[110], times[119], when.replace(hour=12)),),
        aliases=(("Gauge 401", "a"),),
    )


def corrected_workspace():
    """With all that version 3 added."""
    workspace = reviewed_workspace()
    chosen = zip(workspace.decisions, ("", "blank", "exchange"), strict=True)
    return replace(
        workspace,
        settings=workspace.settings.with_flows({"b": False, "a": True}).with_nodes(
            {"a": NodeSettings(true_zero=True)}
        ),
        decisions=tuple(replace(decision, method=method) for decision, method in chosen),
    )


def assert_same(found, expected):
    assert replace(found, data=None) == replace(expected, data=None)
    assert (found.data.notes, found.data.units) == (expected.data.notes, expected.data.units)
    pd.testing.assert_frame_equal(
        found.data.frame, expected.data.frame, check_freq=False, check_exact=True
    )


@pytest.mark.parametrize("dated", [True, False])
def test_a_project_opens_with_identical_results(dated):
    workspace = reviewed_workspace(dated)
    opened = project_file.load(io.BytesIO(project_file.save(workspace)))
    assert_same(opened, workspace)
    before, after = (Analysis(each) for each in (workspace, opened))
    assert before.scores.conditional_z.equals(after.scores.conditional_z)
    last = (workspace.data.frame.index[-1],)
    assert before.attribution("time", last, "upper").shapley.equals(
        after.attribution("time", last, "upper").shapley
    )
    assert project_file.save(opened) == project_file.save(workspace)


def test_the_choice_of_flows_is_kept_and_follows_its_series():
    workspace = full_workspace()
    workspace = replace(workspace, settings=workspace.settings.with_flows({"b": False, "a": True}))
    assert_same(project_file.load(io.BytesIO(project_file.save(workspace))), workspace)
    assert workspace.renamed({"a": "z"}).settings.flows == (("b", False), ("z", True))
    assert workspace.settings.without({"b"}).flows == (("a", True),)


def test_the_method_of_each_correction_is_kept():
    workspace = corrected_workspace()
    assert_same(project_file.load(io.BytesIO(project_file.save(workspace))), workspace)


def test_a_decision_of_version_2_is_still_restored_and_never_blanked_as_uncertain():
    workspace = project_file.load(VERSION_2)
    assert {decision.method for decision in workspace.decisions} == {"restore"}
    analysis, frame = Analysis(workspace), workspace.data.frame
    faults = standing_faults(analysis, workspace).query("kind in ('clock', 'swap')")
    cleaned = analysis.model.correct(frame, faults)
    assert cleaned["a"].iloc[32:46].tolist() == frame["a"].iloc[30:44].tolist()
    assert cleaned["a"].iloc[60:63].tolist() == frame["b"].iloc[60:63].tolist()
    assert cleaned["a"].notna().all()


def test_an_empty_project():
    assert project_file.load(io.BytesIO(project_file.save(Workspace()))) == Workspace()


def test_version_1_opens_whole():
    assert_same(project_file.load(VERSION_1), full_workspace())


def test_version_2_opens_whole():
    assert_same(project_file.load(VERSION_2), reviewed_workspace())


def test_version_3_opens_whole():
    assert_same(project_file.load(VERSION_3), corrected_workspace())


def test_saved_work_of_version_1_opens_whole_and_goes_on_as_the_latest(headwater_home):
    token = autosave.new_token()
    folder = shutil.copytree(SAVED_WORK_1, headwater_home / "work" / token)
    assert_same(autosave.load(token), full_workspace())
    assert json.loads((folder / "project.json").read_bytes())["version"] == 1
    autosave.save(token, reviewed_workspace())
    assert json.loads((folder / "project.json").read_bytes())["version"] == 3
    assert_same(autosave.load(token), reviewed_workspace())


def test_a_sensor_fault_of_version_1_is_an_accepted_fault():
    workspace = project_file.load(VERSION_1)
    faults = standing_faults(Analysis(workspace), workspace).query("status == 'accepted'")
    assert faults[["node", "reviewer"]].to_numpy().tolist() == [["b", "A. N."]]


def edited(change):
    content = io.BytesIO()
    with zipfile.ZipFile(VERSION_2) as source, zipfile.ZipFile(content, "w") as archive:
        document = json.loads(source.read("project.json"))
        change(document)
        archive.writestr("project.json", json.dumps(document))
        archive.writestr("series.parquet", source.read("series.parquet"))
    return content


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda d: d.update(version=4), "newer Headwater"),
        (lambda d: d.update(format="other"), "not a Headwater project"),
        (lambda d: d.pop("edges"), "lacks the entry 'edges'"),
        (lambda d: d["edges"].append({"source": "time", "target": "a", "lags": []}), "cycle"),
        (lambda d: d["edges"][0].update(source="gone"), "'gone' is not a column"),
        (lambda d: d.update(training=["1900-01-01", "1901-01-01"]), "training period"),
        (lambda d: d.update(threshold="high"), "'high'"),
        (lambda d: d["settings"]["nodes"]["b"].update(noise="loud"), "Unknown noise"),
        (lambda d: d["settings"].update(flows={"a": "yes"}), "'yes'"),
        (lambda d: d["reviews"][0].update(start=3), "damaged"),
        (lambda d: d["reviews"][0].update(note=["x"]), "damaged"),
        (lambda d: d.pop("decisions"), "lacks the entry 'decisions'"),
        (lambda d: d["decisions"][0].update(verdict="maybe"), "Unknown decision"),
        (lambda d: d["decisions"][0]["fault"].update(kind="odd"), "Unknown kind of fault"),
        (lambda d: d["decisions"][0]["fault"].update(end="1900-01-01"), "ends before it starts"),
        (lambda d: d.update(version=3), "lacks the entry 'method'"),
        (lambda d: d.update(version=3) or d["decisions"][0].update(method="x"), "Unknown method"),
        (lambda d: d["additions"][0].update(recorded=5), "damaged"),
        (lambda d: d.update(aliases=["a"]), "damaged"),
    ],
)
def test_a_wrong_document_is_refused_with_the_reason(change, words):
    with pytest.raises(rca.RcaError, match=words):
        project_file.load(edited(change))


def test_damaged_bytes_are_refused_or_harmless():
    content, refused = VERSION_1.read_bytes(), 0
    for place in range(0, len(content), 13):
        flipped = content[:place] + bytes([content[place] ^ 0x55]) + content[place + 1 :]
        for damaged in (flipped, content[:place]):
            try:
                assert_same(project_file.load(io.BytesIO(damaged)), full_workspace())
            except rca.RcaError:
                refused += 1
    assert refused > len(content) / 13


def test_saved_work_survives_a_failed_save_and_can_be_deleted(monkeypatch, headwater_home):
    token, workspace = autosave.new_token(), full_workspace()
    autosave.save(token, workspace)

    def full_disk(descriptor):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("os.fsync", full_disk)
    with pytest.raises(rca.RcaError, match="No space left"):
        autosave.save(token, full_workspace(dated=False))
    assert_same(autosave.load(token), workspace)
    autosave.delete(token)
    assert not list((headwater_home / "work").iterdir())


@pytest.mark.parametrize("token", ["", "..", "../work", "0" * 31, "*"])
def test_only_a_whole_token_leads_anywhere(token):
    autosave.save(autosave.new_token(), full_workspace())
    assert autosave.revision(token) is None
    with pytest.raises(rca.RcaError, match="incomplete"):
        autosave.delete(token)
