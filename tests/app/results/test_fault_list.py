"""Decisions on faults: what they settle, and what they outlast."""

from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
import pandas as pd
import pytest

import rca_core as rca
from rca_app.results import fault_list
from rca_app.work.additions import Addition
from rca_app.work.decisions import ACCEPTED, REJECTED, UNREVIEWED, Decision, Fault
from rca_app.work.drawing import Drawing, Edge
from rca_app.work.reviews import Review, standing
from rca_app.work.settings import Settings
from rca_app.work.workspace import Workspace

FRAME = pd.DataFrame(np.arange(300.0).reshape(100, 3), columns=list("abc"))
WORK = Workspace("", rca.Dataset(FRAME), Drawing((Edge("a", "b"), Edge("b", "c"))), (0, 49))
SPIKE, DRIFT = Fault("b", 30, 30, "spike"), Fault("b", 20, 59, "drift")


def at(hour):
    return datetime(2026, 1, 1, hour, tzinfo=UTC)


def word(subject, verdict=ACCEPTED, hour=1, seen=99, **changes):
    return Decision(subject, replace(subject, **changes), verdict, "", "R", at(hour), seen)


def verdict(said, start, end, peak=None, hour=1):
    return Review(start, end, peak or start, "b", ("b", "c"), said, "Ice", "", "V", at(hour))


def entries(found, decisions=(), reviews=()):
    rows = [
        {**vars(f), "node": node, "partner": other or None, "evidence": 9.0, "sure": False}
        for f in found
        for node, other in zip(f.nodes, (f.partner, f.node), strict=False)
    ]
    return fault_list.with_decisions(pd.DataFrame(rows), FRAME, decisions, reviews)


def listing(*arguments, **options):
    return [
        (e.fault.node, e.fault.start, e.fault.end, e.status) for e in entries(*arguments, **options)
    ]


def test_the_last_word_stands_and_keeps_its_place():
    words = word(DRIFT), word(DRIFT, REJECTED, 2)
    other = Fault("a", 1, 1, "spike")
    assert listing([DRIFT, other], words) == [("b", 20, 59, REJECTED), ("a", 1, 1, UNREVIEWED)]
    assert fault_list.history_table(words)["Latest"].tolist() == [True, False]


@pytest.mark.parametrize("said", [ACCEPTED, REJECTED])
@pytest.mark.parametrize(
    "found", [[], [Fault("b", 25, 66, "offset")], [Fault("b", 22, 30, "drift")]]
)
def test_a_decision_outlasts_another_method(said, found):
    assert listing(found, [word(DRIFT, said)]) == [("b", 20, 59, said)]


def test_a_rejected_spike_does_not_come_back_a_little_longer():
    assert len(listing([replace(SPIKE, start=29, end=31)], [word(SPIKE, REJECTED)])) == 1


def test_a_decision_settles_no_more_than_was_seen():
    assert listing([DRIFT], [word(SPIKE)])[0] == ("b", 20, 59, UNREVIEWED)
    assert listing([SPIKE], [word(DRIFT, REJECTED)])[0] == ("b", 30, 30, UNREVIEWED)
    assert listing([SPIKE], [word(DRIFT)]) == [("b", 20, 59, ACCEPTED)]


def test_a_fault_that_goes_on_into_new_readings_is_judged_there_anew():
    longer, words = replace(DRIFT, end=80), [word(DRIFT, seen=59)]
    assert listing([longer], words) == [("b", 20, 59, ACCEPTED), ("b", 60, 80, UNREVIEWED)]
    words.append(word(entries([longer], words)[1].subject, REJECTED, 2))
    assert listing([longer], words) == [("b", 20, 59, ACCEPTED), ("b", 60, 80, REJECTED)]


def test_a_changed_fault_replaces_the_one_found_and_loses_its_figures():
    table = fault_list.as_table(entries([DRIFT], [word(DRIFT, node="c", kind="stuck", end=25)]))
    assert table[["node", "end", "kind", "sure"]].to_numpy().tolist() == [["c", 25, "stuck", True]]
    assert table["evidence"].isna().all()


def test_an_offset_keeps_its_size_when_its_ends_move():
    offset = replace(DRIFT, kind="offset")
    entry = fault_list.Entry(offset, ({**vars(offset), "partner": None, "size": 3.0},))
    assert entry.rows(replace(offset, end=65))[0]["size"] == 3
    assert "size" not in entry.rows(replace(offset, start=70, end=80))[0]
    assert "size" not in entry.rows(replace(offset, node="c"))[0]


def test_a_swap_is_one_decision_and_two_rows():
    swap = Fault("a", 5, 9, "swap", "b")
    (entry,) = entries([swap], [word(swap, end=12)])
    rows = fault_list.as_table([entry])[["node", "partner", "end"]]
    assert rows.to_numpy().tolist() == [["a", "b", 12], ["b", "a", 12]]


@pytest.mark.parametrize(
    ("review", "expected"),
    [
        (verdict("sensor fault", 29, 32), [("b", 30, 30, ACCEPTED)]),
        (verdict("sensor fault", 70, 71), [("b", 30, 30, UNREVIEWED), ("b", 70, 71, ACCEPTED)]),
        (verdict("real event", 29, 32, 30), [("b", 30, 30, REJECTED)]),
        (verdict("real event", 20, 40, 25), [("b", 30, 30, UNREVIEWED)]),
        (verdict("unsure", 30, 30), [("b", 30, 30, UNREVIEWED)]),
    ],
)
def test_verdicts_on_events_count(review, expected):
    assert listing([SPIKE], reviews=[review]) == expected


def test_a_verdict_on_one_day_does_not_accept_a_long_fault():
    found = listing([DRIFT], reviews=[verdict("sensor fault", 30, 30)])
    assert found == [("b", 20, 59, UNREVIEWED), ("b", 30, 30, ACCEPTED)]


def test_the_later_word_wins_either_way():
    work = replace(WORK, reviews=(verdict("sensor fault", 30, 30),))
    work = work.with_decisions([word(SPIKE, REJECTED, 2)])
    assert [review.verdict for review in standing(work.reviews)] == ["unsure"]
    assert listing([SPIKE], work.decisions, work.reviews) == [("b", 30, 30, REJECTED)]
    assert not work.confirmed

    work = WORK.with_decisions([word(SPIKE)])
    assert work.confirmed == (("b", 30, 30),)
    work = replace(work, reviews=(verdict("real event", 30, 30, hour=2),))
    assert not work.confirmed
    work = work.with_decisions([word(SPIKE, hour=3)])
    assert [review.verdict for review in standing(work.reviews)] == ["sensor fault"]


def test_a_spike_in_a_flood_leaves_the_flood_real():
    flood = verdict("real event", 20, 40, 30)
    assert replace(WORK, reviews=(flood,)).with_decisions([word(SPIKE, hour=2)]).reviews == (flood,)


def test_only_faults_of_the_training_period_are_left_out_of_it():
    work = replace(WORK, settings=Settings(exclude_faults=True))
    work = work.with_decisions([word(SPIKE), word(Fault("a", 70, 71, "stuck"))])
    assert work.excluded == (("b", 30, 30),)


def test_decisions_follow_their_readings():
    work = WORK.with_decisions([word(SPIKE)])
    renamed, _ = work.with_data(rca.Dataset(FRAME.rename(columns={"b": "B"})), "", kept={"b": "B"})
    assert (renamed.confirmed, renamed.aliases) == ((("B", 30, 30),), (("b", "B"),))
    assert work.with_data(rca.Dataset(FRAME.iloc[:80]), "")[0].decisions == work.decisions
    # Another variable under the same names must not be corrected for this one's faults.
    assert not work.with_data(rca.Dataset(FRAME * 3), "")[0].decisions


def test_what_is_new_reaches_back_to_the_last_review():
    added = tuple(Addition("", start, start + 9, at(h)) for h, start in ((2, 70), (4, 80), (5, 90)))
    work = replace(WORK, additions=added)
    assert WORK.new_period is None
    assert work.new_period == (70, 99)
    assert work.with_decisions([word(SPIKE, hour=3), word(DRIFT, hour=6)]).new_period == (80, 99)
