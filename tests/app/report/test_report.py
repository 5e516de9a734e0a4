"""The report's content, and the command that writes it."""

import re
from dataclasses import replace
from datetime import UTC, datetime
from html import unescape
from itertools import combinations

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import rca_core as rca
from rca_app.commands.cli import main
from rca_app.report import build_report
from rca_app.report.diagram import RADIUS, draw
from rca_app.report.events import default_events
from rca_app.results.analysis import Analysis
from rca_app.work import project_file
from rca_app.work.decisions import Decision, Fault
from rca_app.work.drawing import Drawing, Edge
from rca_app.work.reviews import Review
from rca_app.work.settings import NodeSettings, Settings
from rca_app.work.workspace import Workspace

DAYS = pd.date_range("2020-01-01", periods=600)
EARLY, QUIET = 100, 200
SURGES = {EARLY: 4, 420: 30, 440: 26, 460: 22, 480: 18, 500: 14, 520: 10}


def river(surges=SURGES, names=("Top", "Middle", "Mouth"), index=DAYS):
    """A simulated chain with bounded noise, so that only the surges at its top are events."""
    noise = np.random.default_rng(0).uniform(-1, 1, (len(index), 3))
    noise[list(surges), 0] = list(surges.values())
    frame = pd.DataFrame(10 + noise.cumsum(axis=1), index, list(names))
    drawing = Drawing.from_graph(nx.path_graph(names, nx.DiGraph))
    return Workspace(
        "A river", rca.Dataset(frame, (), {}), drawing, (index[0], index[399]), threshold=3.5
    )


def review(row, verdict="real event", node="Top", **changes):
    day, recorded = DAYS[row], datetime(2024, 5, 6, 7, 8, tzinfo=UTC)
    given = Review(
        day, day, day, node, (node,), verdict, "Dam release", "Rang them", "Ann", recorded
    )
    return replace(given, **changes)


def words(html):
    html = re.sub(r"<script.*?</script>", "", html, flags=re.DOTALL)
    return unescape(re.sub(r"<[^>]*>", "", html))


def articles(html):
    return re.findall(r"<article.*?</article>", html, flags=re.DOTALL)


def test_default_events_are_the_reviewed_and_the_five_strongest():
    workspace = replace(river(), reviews=(review(EARLY), review(420)))
    events = default_events(workspace, Analysis(workspace))
    assert sorted(events["peak"]) == list(DAYS[[EARLY, 420, 440, 460, 480, 500]])


def test_an_event_has_its_explanation_bars_and_verdicts():
    reviews = (review(420, "unsure"), review(420))
    html = build_report(replace(river(), reviews=reviews, credit="The River Trust"))
    first = articles(html)[0]
    for expected in (
        "High readings from Top, 24 February 2021",
        "It began at Top",
        "looks like a real event",
        "Verdict: real event at Top. Cause: Dam release",
        "Earlier verdict: unsure",
        "Rang them",
        "Ann, 2024-05-06 07:08 UTC",
    ):
        assert expected in words(first)
    assert "Share of what moved Mouth" in first
    for expected in ("6 events stand out", "judged 1 event", "arXiv:1912.02724", "The River Trust"):
        assert expected in words(html)


def test_only_the_given_events_are_reported():
    workspace, shares = river(), []
    analysis = Analysis(workspace)
    events = default_events(workspace, analysis)
    html = build_report(workspace, analysis, events=events.head(2), progress=shares.append)
    assert (len(articles(html)), shares) == (2, [0.5, 1])
    assert not articles(build_report(workspace, analysis, events=events.head(0)))


def decision(row, verdict, note, node="Middle", reviewer="Bo", minute=0):
    fault = Fault(node, DAYS[row], DAYS[row], "spike")
    recorded = datetime(2024, 6, 7, 8, minute, tzinfo=UTC)
    return Decision(fault, fault, verdict, note, reviewer, recorded, DAYS[-1], method="blank")


def section(html, name):
    return words(re.search(rf'<section id="{name}">.*?</section>', html, flags=re.DOTALL)[0])


def test_every_decision_on_a_fault_is_reported_with_its_note_and_reviewer():
    workspace = river({})
    workspace.data.frame.iloc[[QUIET, 450, 550], 1] += 40
    decisions = (
        decision(QUIET, "accepted", "Battery <b>flat</b>"),
        decision(450, "accepted", "First thought"),
        decision(450, "rejected", "A real flush", reviewer="Cy", minute=9),
        decision(550, "accepted", "Weed", reviewer=""),
        decision(300, "accepted", "Old logger", node="A series since removed"),
    )
    html = build_report(replace(workspace, decisions=decisions))
    assert (
        "decided on 4 faults: 3 accepted and 1 rejected. Reviewed by Bo, Cy and someone not named."
    ) in section(html, "summary")
    assert "has been reviewed" not in words(html)
    listed = section(html, "faults")
    assert "2024-06-07 08:00 UTC, Bo: accepted (blank). Battery <b>flat</b>" in listed
    assert "08:09 UTC, Cy: rejected. A real flush" in listed
    assert all(word.note in listed for word in decisions)
    assert "Battery" in articles(html)[0]


def test_a_verdict_is_reported_once_though_its_event_was_not_picked():
    workspace = replace(river(), reviews=(review(EARLY, note="Not picked"), review(420)))
    analysis = Analysis(workspace)
    events = default_events(workspace, analysis)
    assert 'id="verdicts"' not in build_report(workspace, analysis, events=events)
    html = build_report(workspace, analysis, events=events[events["peak"] != DAYS[EARLY]])
    assert "07:08 UTC, Ann. Dam release; Not picked" in section(html, "verdicts")
    assert "Rang them" not in section(html, "verdicts")


def test_no_events():
    text = words(build_report(river({})))
    assert "No event stands out" in text
    assert "holds no events" in text


@pytest.mark.parametrize("node", ["Top", "A gauge since removed"])
def test_a_verdict_outlives_its_event(node):
    (entry,) = articles(build_report(replace(river({}), reviews=(review(QUIET, node=node),))))
    assert "No longer among the events" in entry
    assert "Rang them" in entry
    assert "Share of" not in entry


def test_an_event_that_cannot_be_traced_says_why():
    workspace = river({})
    workspace.data.frame.loc[DAYS[450]] = [np.nan, np.nan, 60]
    (entry,) = articles(build_report(workspace))
    assert "Can't tell" in words(entry) or "Unconfirmed: it may be" in words(entry)
    assert "Share of" not in entry


def test_rows_without_dates_and_the_automatic_method():
    own = NodeSettings(mechanism=(("Top", 1.0),), log=False)
    settings = Settings("auto", nodes=(("Middle", own),))
    text = words(build_report(replace(river(index=pd.RangeIndex(600)), settings=settings)))
    assert "Top, row 420" in text
    assert "mechanism: 1 × Top; log scale: no" in text


def test_the_command_writes_the_same_report_as_the_button(tmp_path):
    workspace = replace(river(), reviews=(review(EARLY),))
    saved, output = tmp_path / "river.headwater", tmp_path / "river.html"
    saved.write_bytes(project_file.save(workspace))
    assert main(["report", str(saved), "--output", str(output)]) == 0
    written, built = (
        re.sub("<time>.*?</time>", "", html)
        for html in (output.read_bytes().decode(), build_report(workspace))
    )
    same = written == built  # a diff of megabytes would take minutes
    assert same


@pytest.mark.parametrize(
    ("source", "output", "reason"),
    [
        ("absent", "out.html", "absent"),
        ("broken", "out.html", "broken"),
        ("empty", "out.html", "no data"),
        ("good", "good", "overwrite the project"),
        ("good", "nowhere/out.html", "Could not write"),
    ],
)
def test_the_command_refuses_with_a_reason(tmp_path, monkeypatch, capsys, source, output, reason):
    monkeypatch.chdir(tmp_path)
    files = {
        "good": project_file.save(river()),
        "empty": project_file.save(Workspace()),
        "broken": b"?",
    }
    for name, content in files.items():
        (tmp_path / name).write_bytes(content)
    assert main(["report", source, "--output", output]) == 2
    assert reason in capsys.readouterr().err
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == files


def test_stored_positions_keep_their_shape():
    points = {"a": (0, 0), "b": (4, 0), "c": (4, 3)}
    a, b, c = draw(Drawing((Edge("a", "b"), Edge("b", "c"))).move(points), 680).dots
    assert (c.y - b.y) / (b.x - a.x) == pytest.approx(3 / 4, abs=0.01)


def test_nodes_on_one_spot_are_parted_and_long_names_go_in_the_key():
    names = ["a", "b", "c" * 80]
    drawing = Drawing.from_graph(nx.path_graph(names, nx.DiGraph))
    diagram = draw(drawing.move(dict.fromkeys(names, (1, 1))), 680)
    assert diagram.key == {"(1)": names[2]}
    for one, other in combinations(diagram.dots, 2):
        assert np.hypot(one.x - other.x, one.y - other.y) > 2 * RADIUS
