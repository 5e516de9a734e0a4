"""What is said to be detectable at a gauge is found in readings that it has not seen."""

import numpy as np

import rca_core as rca
from rca_core.diagnosis.faults import detectable
from tests.core.diagnosis.faults.river import GRAPH, TRAINING, flows, model


def share_found(fitted, frame, node, change, steps):
    spans = np.arange(TRAINING + 40, len(frame) - 60, 80)[:, None] + np.arange(steps)
    column = frame[node].to_numpy(copy=True)
    column[spans] = change(column[spans], np.resize([1, -1], len(spans))[:, None])
    faults = fitted.find_faults(frame.assign(**{node: column})).query("node == @node")
    middles = frame.index[spans[:, steps // 2]]
    return np.mean([((faults["start"] <= t) & (faults["end"] >= t)).any() for t in middles])


def test_the_stated_offset_is_mostly_found_later_and_a_far_smaller_one_is_not():
    offset, relative, steps, stuck, trials = detectable(model(), "Ford")
    assert (relative, stuck) == (True, True)
    assert trials >= 10

    def found(share):
        return share_found(model(), flows(), "Ford", lambda q, s: q * (1 + s * share), steps)

    assert found(offset) >= 0.7
    assert found(offset / 5) <= 0.3


def test_a_level_is_given_an_offset_in_its_own_units():
    levels = 100 * flows() ** 0.5
    centimetres, metres = (
        detectable(rca.fit(frame.iloc[:TRAINING], GRAPH, true_zero=False), "Ford")
        for frame in (levels, levels / 100 + 300)
    )
    assert not centimetres.relative
    assert np.isclose(centimetres.offset, 100 * metres.offset)


def test_a_short_training_period_claims_nothing():
    found = detectable(rca.fit(flows().iloc[:200], GRAPH), "Ford")
    assert (found.offset, found.stuck, found.trials) == (None, False, 0)
