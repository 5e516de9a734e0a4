"""A fault is sure only if nothing ordinary explains it, and gross ones are found in any series."""

from functools import cache
from itertools import pairwise

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

import rca_core as rca
from benchmarks.random_rivers import as_levels, random_river
from benchmarks.systems import river_graph, simulated_network, simulated_river
from rca_core.diagnosis.faults import ALTERNATIVES
from tests.core.diagnosis.faults.river import FIRST, GRAPH, TRAINING, flows, model, spoilt


def listed(frame, graph):
    return rca.fit(frame.iloc[: len(frame) // 2], graph).find_faults(frame)


def covering(faults, node, time):
    return faults[(faults["node"] == node) & (faults["start"] <= time) & (faults["end"] >= time)]


@cache
def _sondes():
    """pH to two decimals, which rises each afternoon and is flat for hours at night."""
    rng, hours = np.random.default_rng(0), np.arange(8000) / 4
    sun = np.maximum(np.sin(2 * np.pi * hours / 24), 0) * rng.uniform(0.4, 1, 84).repeat(96)[:8000]
    probes = {
        name: 8.2
        + size * lfilter([0.15], [1, -0.85], np.roll(sun, k))
        + lfilter([1], [1, -0.998], rng.normal(0, 1e-4, len(sun)))
        for k, (name, size) in enumerate({"top": 0.3, "middle": 0.35, "foot": 0.2}.items())
    }
    frame = pd.DataFrame(probes, pd.date_range("2020", periods=len(sun), freq="15min")).round(2)
    return frame, nx.DiGraph(pairwise(probes))


def sondes():
    return _sondes()[0].copy(), _sondes()[1]


@pytest.mark.parametrize("seed", range(3))
def test_sound_simulated_rivers_have_no_sure_fault(seed):
    graph = river_graph(8, "gauge", seed)
    daily, drains = random_river(seed)
    records = [
        (simulated_river(graph, 12_000, seed), graph),
        (daily, drains),
        (as_levels(daily, seed), drains),
    ]
    for frame, its_graph in records:
        faults = listed(frame, its_graph)
        assert not faults["sure"].any()
        assert faults["alternative"].isin(ALTERNATIVES).all()


def test_a_coincidence_in_white_noise_is_not_sure():
    assert not listed(*simulated_network(20, 20_000))["sure"].any()


def test_a_sure_fault_has_no_alternative():
    frame, start, _ = spoilt("scale")
    fault = covering(model().find_faults(frame), "Ford", start)
    assert fault[["sure", "alternative"]].to_numpy().tolist() == [[True, ""]]


def test_gauges_may_disagree_in_a_flood_beyond_training():
    frame, wave = flows(), 1 + 5 * np.hanning(60)
    times = frame.index[FIRST : FIRST + len(wave)]
    frame.loc[times] = frame.loc[times].mul(wave, axis=0)
    frame.loc[times[22:38], "Ford"] *= 1.5  # its rating is extrapolated, and theirs are not
    assert frame.loc[times, "Mouth"].max() > flows()["Mouth"].iloc[:TRAINING].max()
    faults = model().find_faults(frame, times)
    assert faults[["node", "alternative"]].to_numpy().tolist() == [["Ford", "flood"]]
    assert model().correct(frame, faults[faults["sure"]]).equals(frame)


def test_a_level_raised_at_one_gauge_may_be_backwater_but_a_lowered_one_is_not():
    levels = 100 * flows() ** 0.5
    fitted = rca.fit(levels.iloc[:TRAINING], GRAPH, true_zero=False)
    times, found = levels.index[FIRST : FIRST + 25], {}
    for shift in (90, -90):
        frame = levels.copy()
        frame.loc[times, "Ford"] += shift
        (found[shift],) = covering(fitted.find_faults(frame), "Ford", times[12])["alternative"]
    assert found == {90: "backwater", -90: ""}


def test_a_probe_that_is_flat_at_night_is_not_stuck():
    frame, graph = sondes()
    assert (frame.diff() == 0).rolling(20).sum().max().min() == 20
    assert listed(frame, graph).empty


@pytest.mark.parametrize("node", ["top", "middle", "foot"])
def test_dropouts_dips_and_cleaning_steps_are_found_in_a_coarse_probe(node):
    frame, graph = sondes()
    column = frame.columns.get_loc(node)
    frame.iloc[4500:4650, column] = 0
    frame.iloc[5300, column] = 0
    frame.iloc[6000, column] -= 0.15
    frame.iloc[7000:7200, column] -= np.linspace(0.3, 0, 200).round(2)
    faults = listed(frame, graph)
    found = [covering(faults, node, frame.index[row]) for row in (4500, 4649, 5300, 6000, 7000)]
    assert [len(each) for each in found] == [1] * 5
    assert all(each["sure"].all() for each in found[:3])
    assert len(faults) == 4


@pytest.mark.parametrize("node", ["Mill", "Ford", "Mouth"])
def test_a_gauge_that_sleeps_through_a_flood_is_listed(node):
    frame = flows()
    peak = frame[node].iloc[TRAINING + 40 : -40].idxmax()
    days = slice(peak - pd.Timedelta("20D"), peak + pd.Timedelta("20D"))
    wobble = np.random.default_rng(0).normal(1, 0.01, 41)
    frame.loc[days, node] = frame.loc[days.start, node] * wobble
    faults = model().find_faults(frame)
    assert covering(faults, node, peak)["kind"].tolist() == ["stuck"]
    assert set(faults["node"]) == {node}
