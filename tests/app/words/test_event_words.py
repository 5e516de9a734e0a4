"""What is said of an event."""

import pandas as pd
import pytest

from rca_app.text import Clock, number
from rca_app.words import event_words
from rca_app.words.event_table import as_table
from rca_core.diagnosis.events.records import YEAR
from tests.core.diagnosis.test_events import NO_FAULTS, TEST, first, model, released, river

CLOCK = Clock(river().index)


def about(unit="m³/s"):
    return event_words.Subject(model("paper"), CLOCK, dict.fromkeys("abcdef", unit))


def test_a_flood():
    frame = river(storm="2013-01-10")
    event = first("paper", frame)
    assert event_words.title(about(), event) == "Flood across the basin"
    assert event_words.title(about("ms"), event) == "High readings across the network"
    assert event_words.explain(about(), event).startswith(
        "The highest in the whole record (about 14 years) at all 6 gauges. "
        f"f peaked at {number(frame['f'].max())} m³/s on 10 January 2013, against a usual "
    )
    assert event_words.origin(about(), event).startswith("No single origin")
    assert event_words.in_brief(about(), event) == event_words.rarity(about(), event)


def test_a_release_and_a_drought():
    event = first("paper", released(river(), "a", slice("2013-07-10", "2013-07-12"), 500))
    assert event_words.label(about(), event) == "10 to 12 July 2013 · High flow from a"
    assert event_words.origin(about(), event).startswith("It began at or above a, which accounts")
    event = first("paper", river(drought=slice("2012-11-15", "2013-03-01")))
    assert event_words.title(about(), event) == "Drought across the basin"


@pytest.mark.parametrize(
    ("basis", "record", "nodes", "words"),
    [
        ("since", 19 * YEAR, "abc", "The highest in 19 years at 3 of 6 gauges."),
        ("since", pd.Timedelta(days=94), "ab", "The highest in 94 days at a and b."),
        ("dates since", 4 * YEAR, "a", "The mean for these dates was the highest in 4 years at a."),
        ("count", 1, "f", "In the whole record, only 1 other reading at f is as high."),
    ],
)
def test_rarity(basis, record, nodes, words):
    event = first("paper", river(storm="2013-01-10"), faults=NO_FAULTS)
    event = event._replace(record_basis=basis, record=record, record_nodes=tuple(nodes))
    assert event_words.rarity(about(), event) == words


def test_every_event_has_words_in_the_table():
    frame = river()
    frame.loc["2013-07-10", "c"] = 3000
    faults = model("paper").find_faults(frame)
    events = model("paper").find_events(frame, TEST, faults=faults, lesser=True)
    table = as_table(about(), events, faults)
    assert table["Explanation"].str.endswith(".").all()
    assert not table["Explanation"].str.contains("nan|None|–").any()
    assert table.loc[table["Kind"] == "fault", "Explanation"].iloc[0].startswith("c read 3,000")
    assert as_table(about(), events[:0], faults).empty
    for event in events.itertuples():
        brief = event_words.in_brief(about(), event)
        assert brief.endswith(".")
        assert ". " not in brief
        assert ("confirm" in brief) == (event.kind == "unclear")
