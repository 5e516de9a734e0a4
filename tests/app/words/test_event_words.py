"""What is said of an event."""

import pandas as pd
import pytest

import rca_core as rca
from rca_app.text import Clock, number
from rca_app.words import event_words, water_words
from rca_app.words.event_table import as_table
from rca_core.diagnosis.events.records import YEAR
from tests.core.diagnosis.test_events import NO_FAULTS, RIVER, TEST, first, model, released, river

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
        f"f rose to {number(frame['f'].max())} m³/s on 10 January 2013, against a usual "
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


def test_levels_are_water_but_never_a_drought():
    flood = first("paper", river(storm="2013-01-10"))
    assert event_words.title(about("cm"), flood) == "Flood across the basin"
    low = first("paper", river(drought=slice("2012-11-15", "2013-03-01")))
    assert event_words.title(about("m"), low) == "Low water for the time of year across the basin"


def test_a_flood_whose_outlet_was_off_says_so():
    frame = river(storm="2013-01-10")
    frame.loc["2013-01", "f"] = None
    event = first("paper", frame)
    assert event_words.title(about(), event) == "Flood across the basin down to e"
    assert "f, downstream, had no trusted reading then." in event_words.explain(about(), event)


def test_the_water_of_a_doubtful_reading_is_not_stated_as_fact():
    event = first("auto", river(storm="2013-01-10"))._replace(kind="unclear", reason="weak")
    words = event_words.explain(about()._replace(model=model("auto")), event)
    assert words.index("Can't tell") < words.index("If it is real: of the")


def test_an_unconfirmed_fault_is_not_stated_as_fact_without_its_finding():
    event = first("paper", river(storm="2013-01-10"))
    event = event._replace(basis="fault", fault="stuck", kind="unclear", node="f")
    assert event_words.in_brief(about(), event).startswith("f may have been stuck")
    assert event_words.explain(about(), event._replace(kind="fault")).startswith("f was stuck")


@pytest.mark.parametrize(
    ("shares", "words"),
    [
        ((0.7, 0.3), "70% came down through c."),
        ((0.5, 0.48), "50% came down through c, and 48% came down through d."),
    ],
)
def test_even_branches_are_both_named(shares, words):
    parts = list(zip("cd", shares, (True, False), strict=True))
    sentence = water_words.amounts(model("auto"), "e", "m³/s", parts, 12, "")
    assert sentence == f"Of the 12 m³/s above usual at e, {words}"


@pytest.mark.parametrize(
    ("ungauged", "words"), [(0, "entered between e and f"), (3, "reached f without passing e")]
)
def test_water_enters_between_two_gauges_only_if_they_are_on_one_river(ungauged, words):
    frame = river()
    frame["f"] += ungauged * frame["e"]
    fitted = rca.fit(frame, RIVER, "auto", units=about().units)
    assert words in water_words.amounts(fitted, "f", "m³/s", [("f", 0.9, False)], 12, "")
