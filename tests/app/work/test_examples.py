"""The examples match their script, their planted events are found, and their stories are true."""

import subprocess
import sys
from dataclasses import replace
from functools import cache
from pathlib import Path

import networkx as nx
import pandas as pd
import pytest

import rca_core as rca
from rca_app.results.analysis import Analysis
from rca_app.results.bands import band_table
from rca_app.session.state import View
from rca_app.ui.navigation import PAGES
from rca_app.work.examples import catalogue, find
from rca_app.work.settings import Settings
from rca_app.work.workspace import from_example
from rca_core.diagnosis.events import find_events
from tests.app.pages import open_page, text_of

ROOT = Path(__file__).resolve().parents[3]

each_example = pytest.mark.parametrize("example", catalogue(), ids=lambda example: example.key)
each_event = pytest.mark.parametrize(
    ("example", "event"),
    [
        pytest.param(example, event, id=f"{example.key}-{event.kind}")
        for example in catalogue()
        for event in example.events
        if event.kind != "drought"  # it has no one origin
    ],
)


@cache
def fitted(example):
    frame = rca.read_series(example.series).frame
    graph = rca.read_graph(example.edges)
    return frame, graph, rca.fit(frame.loc[: example.train_until], graph)


def test_the_dashboard_opens_on_the_twelve_gauge_catchment():
    assert [len(fitted(example)[1]) for example in catalogue()] == [12, 4, 8]


def test_the_script_reproduces_the_committed_files(tmp_path):
    def contents(folder):
        files = [*folder.glob("*/*.csv"), *folder.glob("*/*.json")]
        return {file.relative_to(folder): file.read_text(encoding="utf-8") for file in files}

    subprocess.run([sys.executable, "-m", "data.make_examples", tmp_path], cwd=ROOT, check=True)
    made, committed = contents(tmp_path), contents(ROOT / "data")
    assert made.keys() == committed.keys()
    assert {path.parent.name for path in made} == {example.key for example in catalogue()}
    assert [path for path in made if made[path] != committed[path]] == []


@each_example
def test_an_example_is_small_labelled_and_consistent(example):
    frame, graph, _ = fitted(example)
    assert "simulated" in example.title
    assert "simulated" in example.summary
    assert example.series.stat().st_size < 400_000
    assert set(frame.columns) == nx.ancestors(graph, example.target) | {example.target}
    assert frame.min().min() > 0
    assert 0 < frame.isna().any(axis=1).mean() < 0.01


@pytest.mark.parametrize("example", catalogue()[:2], ids=lambda example: example.key)
def test_a_river_has_wet_winters_slow_recessions_and_a_place_for_each_gauge(example):
    frame, _, _ = fitted(example)
    flow = frame[example.target].dropna()
    months = flow.index.month
    assert flow[months.isin([12, 1, 2])].mean() > 1.5 * flow[months.isin([6, 7, 8])].mean()
    assert (flow.diff() < 0).mean() > 0.55
    stations = pd.read_csv(example.series.with_name("stations.csv"), index_col="station")
    assert set(stations.dropna().index) == set(frame.columns)


@each_event
def test_a_planted_event_follows_the_training_period(example, event):
    frame, _, _ = fitted(example)
    start, peak, end = map(pd.Timestamp, (event.start, event.peak, event.end))
    assert frame.loc[: example.train_until].index[-1] < start <= peak <= end


@pytest.mark.parametrize("method", ["paper", "auto"])
@each_example
def test_the_planted_events_head_the_list(example, method):
    analysis = analysed(example.key, method)
    top = find_events(analysis.model, analysis.frame, slice(*analysis.unseen))
    top = top.head(len(example.events))
    for planted in example.events:
        peak = pd.Timestamp(planted.peak)
        (found,) = top[(top["start"] <= peak) & (peak <= top["end"])].itertuples()
        if planted.kind == "drought":
            assert (found.kind, found.alone) == ("low", False)
        else:
            kind = "fault" if planted.kind == "faulty gauge" else "high"
            assert (found.kind, found.node, found.alone) == (kind, planted.node, True)


@each_event
def test_a_planted_event_is_traced_to_its_node(example, event):
    frame, _, model = fitted(example)
    peak = pd.Timestamp(event.peak)
    assert model.score(frame).conditional_z.loc[peak].idxmax() == event.node
    # A wrong reading moves no water, so it is explained at its own gauge.
    target = event.node if event.kind == "faulty gauge" else example.target
    for tail in ("two-sided", "observed"):
        result = model.attribute(frame, target=target, at=[peak], tail=tail)
        assert result.shapley.loc[peak].idxmax() == event.node
        assert result.effect.loc[peak].idxmax() == event.node


@each_event
def test_only_a_real_event_reaches_the_target(example, event):
    frame, graph, model = fitted(example)
    scores = model.score(frame)
    peak = pd.Timestamp(event.peak)
    at_target = scores.unconditional_z.loc[peak, example.target]
    if event.kind == "faulty gauge":
        (child,) = graph.successors(event.node)
        assert scores.conditional_z.loc[peak, child] < -2.5
        assert abs(at_target) < 2.5
    else:
        assert at_target > 2.5


THRESHOLD = View().threshold


@cache
def analysed(key, method):
    return Analysis(replace(from_example(find(key)), settings=Settings(method)))


@each_event
def test_under_its_own_method_an_example_accuses_no_innocent_node(example, event):
    analysis = analysed(example.key, example.method)
    period = analysis.around(pd.Timestamp(event.start), pd.Timestamp(event.end), 2)
    z = analysis.scores_within(period).conditional_z.abs().max()
    # A wrong reading rightly makes the next gauge look wrong the other way.
    below = list(analysis.graph.succ[event.node]) if event.kind == "faulty gauge" else []
    assert z[event.node] > 4.5
    assert z.drop([event.node, *below]).max() < 3.3  # what chance gives among this many readings


def told(key):
    return analysed(key, find(key).method)


def coloured(analysis, time):
    z = analysis.scores.unconditional_z.loc[time]
    return set(z.index[z.abs() >= THRESHOLD])


def place_in_band(analysis, node, time):
    """0 at the band's lower end, and 1 at its upper."""
    row = band_table(analysis, node, THRESHOLD).loc[time]
    return (row["reading"] - row["lower"]) / (row["upper"] - row["lower"])


@each_example
def test_a_story_leads_from_an_alarm_to_the_planted_cause(example):
    analysis, first = told(example.key), example.story[0]
    assert from_example(example).settings.method == example.method
    assert {step.page for step in example.story} <= set(PAGES)
    assert first.target in coloured(analysis, first.time)
    blaming = [step for step in example.story if step.cause]
    assert blaming
    for step in blaming:
        assert [e.node for e in example.events if e.start <= step.time <= e.end] == [step.cause]
        assert not analysis.graph.pred[step.cause]
        result = analysis.attribution(step.target, (pd.Timestamp(step.time),), View().tail)
        assert result.shapley.iloc[0].idxmax() == step.cause
        assert step.cause in step.text


def test_the_catchment_story_is_true():
    analysis = told("catchment")
    chain = nx.shortest_path(analysis.graph, "Stillmere Dam", "Heronmouth")
    assert coloured(analysis, "2024-04-17") == set(chain)
    for node in chain[2:]:
        assert place_in_band(analysis, node, slice("2024-04-16", "2024-04-19")).between(0, 1).all()
    assert place_in_band(analysis, "Stillmere Dam", "2024-04-16") > 2


def test_the_confluence_story_is_true():
    analysis, day = told("confluence"), "2024-08-14"
    assert coloured(analysis, day) == {"Hazel Beck"}
    assert place_in_band(analysis, "Hazel Beck", day) > 2
    assert place_in_band(analysis, "Three Waters", day) < 0
    view = View(target="Hazel Beck", time=pd.Timestamp(day))
    page = open_page("root_causes", from_example(find("confluence")), view=view)
    assert "faulty" in text_of(page)
    autumn = analysis.frame[analysis.frame.index.month.isin([10, 11])]
    assert (autumn.loc["2024"].mean() < autumn.loc[:"2023"].mean() / 3).all()


def test_the_web_shop_story_is_true():
    analysis, start = told("web_service"), "2024-09-12 14:10"
    assert coloured(analysis, "2024-09-12 14:30") == set(analysis.nodes) - {"Cache", "Payments"}
    assert analysis.scores.conditional_z.loc[start].abs().idxmax() == "Database"
    assert "Database" in coloured(analysis, start) - coloured(analysis, "2024-09-12 14:05")
