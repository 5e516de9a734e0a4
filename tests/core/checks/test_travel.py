"""Travel times that are left out, negative, or at odds with their neighbours'."""

from itertools import pairwise

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import rca_core as rca
from rca_core.checks.method import shortcomings
from tests.core.fitting.test_automatic import RIVER, river
from tests.systems import CHAIN, simulate

LONG = dict.fromkeys(pairwise("abcdef"), 0.9)


def travel_check(model):
    return model.check().set_index("check").loc["Travel times"]


@pytest.mark.parametrize("method", ["paper", "auto"])
@pytest.mark.parametrize(
    ("node", "late", "words"),
    [
        (
            "c",
            3,
            "c → d is negative: changes show at d 3 days sooner. The clock may be ahead at c,",
        ),
        (
            "c",
            -1,
            "b → c is negative: changes show at c 1 day sooner. The clock may be behind at c",
        ),
        ("f", 4, "e → f, 4 days, is at odds with its neighbours'"),
        ("a", -2, "a → b, 2 days, is at odds with its neighbours'"),
    ],
)
def test_a_clock_that_is_always_wrong_is_named_once(method, node, late, words):
    frame, graph = simulate(LONG)
    model = rca.fit(frame.assign(**{node: frame[node].shift(late)}), graph, method)
    (note,) = (note for note in model.notes if "travel time" in note)
    assert words in note
    assert note in travel_check(model)["finding"]
    assert travel_check(model)["verdict"] != "fine"


def test_even_travel_times_and_daily_cycles_raise_no_doubt():
    frame, graph = simulate(LONG)
    steady = pd.DataFrame({node: frame[node].shift(3 * j) for j, node in enumerate(frame)})
    cycle = 30 * np.sin(2 * np.pi * np.arange(len(frame)) / 24)
    for each in (steady, frame.add(cycle, axis=0)):
        assert rca.fit(each, graph, "auto").notes == ()


def test_a_reversed_edge_is_suspected():
    (note,) = rca.fit(river(), nx.DiGraph([("down", "mid")]), "auto").notes
    assert "wrong way round" in note


def test_the_papers_method_is_told_what_it_leaves_out():
    paper, auto = (rca.fit(river(), RIVER, method) for method in ("paper", "auto"))
    assert travel_check(paper)["verdict"] == "problem"
    assert "mid → down (3 days) and up → mid (2 days)" in travel_check(paper)["finding"]
    assert shortcomings(paper) == [
        "it leaves out the travel time of mid → down (3 days) and 1 more edge"
    ]
    assert travel_check(auto)["verdict"] == "fine"
    assert shortcomings(auto) == shortcomings(rca.fit(*simulate(CHAIN))) == []
    heavy = rca.fit(*simulate(CHAIN, noise=lambda rng, rows: rng.standard_t(2, rows)))
    assert "false alarms" in shortcomings(heavy)[0]


def test_drift_is_checked_when_the_later_rows_are_given():
    frame, graph = simulate(CHAIN)
    frame.iloc[1500:, 1] += 3
    model = rca.fit(frame[:1500], graph)
    assert list(model.check()) == ["check", "verdict", "finding", "remedy"]
    verdicts = [
        checks.set_index("check").at["Drift after training", "verdict"]
        for checks in (model.check(), model.check(frame))
    ]
    assert verdicts == ["not checked", "problem"]


def test_a_quicker_tributary_on_the_danube_is_no_wrong_clock(danube):
    flows, graph = danube
    assert rca.fit(flows, graph).notes == ()
    late = flows.assign(**{"Salzach 31": flows["Salzach 31"].shift(3)})
    assert "ahead at Salzach 31" in rca.fit(late, graph).notes[-1]
