"""Summing the bars by branch."""

import numpy as np
import pytest

import rca_core as rca
from rca_core.attribution.branches import Branches, summed
from tests.systems import DIAMOND, random_edges, simulate

RIVER = dict.fromkeys(map(tuple, ["ac", "bc", "cd", "df", "ef", "xe", "fy"]), 1.0)


def attributed(edges, target="y", **options):
    frame, graph = simulate(edges, rows=200)
    model = rca.fit(frame, graph, **options)
    result = model.attribute(frame[:3], target)
    return Branches(model, result), result


def spelt(groups):
    return {mouth: "".join(sorted(members)) for mouth, members in groups.items()}


def test_a_river_is_cut_at_its_lowest_confluence_and_opens_upstream():
    branches, result = attributed(RIVER)
    assert spelt(branches.opened()) == {"y": "y", "f": "f", "d": "abcd", "e": "ex"}
    assert spelt(branches.opened("d")) == {node: node for node in "abcd"}
    assert branches.way_to("a") == ["y", "d", "a"]
    totals = summed(result, branches.opened())
    np.testing.assert_allclose(totals.effect["e"], result.effect["e"] + result.effect["x"])


def test_what_feeds_several_branches_stands_where_they_meet():
    assert spelt(attributed(DIAMOND)[0].opened()) == {node: node for node in "abcy"}
    within = attributed(RIVER, shared_drivers={"R": ["a", "b"]})[0]
    assert spelt(within.opened())["d"] == "Rabcd"
    across = attributed(RIVER, shared_drivers={"R": ["a", "x"]})[0]
    assert spelt(across.opened())["R"] == "R"


def test_a_series_without_a_bar_does_not_cut_its_branch_off():
    frame, graph = simulate(RIVER, rows=200)
    model = rca.fit(frame.assign(d=np.nan), graph, "auto")
    assert spelt(Branches(model, model.attribute(frame[:1], "y")).opened())["c"] == "abc"


@pytest.mark.parametrize("seed", range(3))
def test_every_player_is_counted_once_in_any_graph(seed):
    branches, result = attributed(random_edges(12, seed), "n11")
    groups = branches.opened()
    assert sorted(n for members in groups.values() for n in members) == sorted(result.shapley)
    np.testing.assert_allclose(summed(result, groups).shapley.sum(axis=1), result.total)
