"""What says nothing about the river changes no fault."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import rca_core as rca
from tests.core.diagnosis.faults.river import GRAPH, TRAINING, flows

each_seed = pytest.mark.parametrize("seed", range(3))
each_step = pytest.mark.parametrize("step", ["D", "15min"])


def with_faults(frame, seed):
    """A spike, an offset and a stuck float after training, at random gauges."""
    rng, frame = np.random.default_rng(seed), frame.copy()
    (spike, offset, stuck), size = rng.permutation(frame.shape[1])[:3], frame.std().to_numpy()
    frame.iloc[1600, spike] -= 1.5 * size[spike]
    frame.iloc[1750:1780, offset] += size[offset]
    frame.iloc[1900:1925, stuck] = frame.iloc[1899, stuck]
    return frame


def faults(frame, graph=GRAPH):
    found = rca.fit(frame.iloc[:TRAINING], graph, "auto").find_faults(frame)
    assert len(found) >= 2
    return set(found[["node", "kind", "start", "end", "sure"]].itertuples(index=False, name=None))


@each_seed
@each_step
def test_another_zero_and_unit(seed, step):
    celsius = with_faults(6 * np.log(flows(step)), seed)
    assert faults(celsius) == faults(celsius + 273.15) == faults(1.8 * celsius + 32)


@each_seed
@each_step
def test_another_unit_of_flow(seed, step):
    frame = with_faults(flows(step), seed)
    assert faults(frame) == faults(1000 * frame)


@each_seed
@each_step
def test_other_names_and_orders(seed, step):
    frame, rng = with_faults(flows(step), seed), np.random.default_rng(seed)
    names = dict(zip(GRAPH, rng.permutation(list(GRAPH)).tolist(), strict=True))
    graph = nx.DiGraph((names[a], names[b]) for a, b in reversed(list(GRAPH.edges)))
    expected = {(names[node], *rest) for node, *rest in faults(frame)}
    assert faults(frame.rename(columns=names).iloc[:, ::-1], graph) == expected


@each_seed
@each_step
def test_later_readings(seed, step):
    frame = with_faults(flows(step), seed)
    later = frame.copy()
    later.iloc[2300:] *= np.linspace(1, 0.05, 100)[:, None]  # a drought that breaks every record
    assert {f for f in faults(later) if f[3] < frame.index[2100]} == faults(frame.iloc[:2200])


@each_seed
@each_step
def test_the_test_for_one_reading_agrees_with_the_list(seed, step):
    frame = with_faults(flows(step), seed)
    frame *= np.where(np.random.default_rng(seed).random(frame.shape) < 0.002, 0.75, 1)
    model = rca.fit(frame.iloc[:TRAINING], GRAPH, "auto")
    above, found = model.suspect_sensors(frame) > 0, model.find_faults(frame)
    listed = pd.DataFrame(False, above.index, above.columns)
    for fault in found.itertuples():
        listed.loc[fault.start : fault.end, fault.node] = True
        assert fault.kind != "spike" or above.loc[fault.start : fault.end, fault.node].all()
    assert above.sum().sum() > 10
    assert not (above & ~listed).any().any()
