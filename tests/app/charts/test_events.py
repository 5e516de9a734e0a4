"""An event's chart bears out its sentences."""

import re

import pytest

from rca_app.charts.events import event_chart
from rca_app.results import event_list
from rca_app.results.analysis import Analysis
from rca_app.words import event_words
from rca_app.work.examples import find
from rca_app.work.workspace import from_example


@pytest.fixture(scope="module")
def catchment():
    workspace = from_example(find("catchment"))
    analysis = Analysis(workspace)
    events = event_list.events(analysis, workspace, analysis.whole, threshold=2.5)
    return analysis, list(events.itertuples())


def test_every_gauge_that_is_cited_as_evidence_is_plotted(catchment):
    analysis, events = catchment
    beyond_the_first_two = 0
    for event in events[:80]:
        said = event_words.rarity(analysis, event) + event_words.evidence(analysis, event)
        said += event_words.explain(analysis, event) * (event.basis == "fault")
        named = {node for node in analysis.nodes if node in said}
        assert named <= {trace.name for trace in event_chart(analysis, event).data}
        beyond_the_first_two += bool(named - {event.node, event.target})
    assert beyond_the_first_two > 5


def test_only_gauges_that_were_unusual_themselves_are_said_to_have_seen_an_event(catchment):
    analysis, events = catchment
    least = [e for e in events if e.basis == "threshold" and e.reason == "together"]
    assert any(len(event.witnesses) < len(event.nodes) for event in least)
    for event in least:
        z = analysis.scores.unconditional_z.loc[event.start : event.end, list(event.nodes)]
        saw = [node for node in event.nodes if z[node].abs().max() >= 2.5]
        who = re.fullmatch(r".*: (.*) saw it\.", event_words.evidence(analysis, event))[1]
        assert who == (" and ".join(saw) if len(saw) == 2 else "several gauges")
        assert len(saw) >= 2
