"""When an incident's cause may be named, and what must not change the first place."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import rca_core as rca
from benchmarks import incident_cases, incidents
from rca_core.baseline.robust import t_loss
from rca_core.diagnosis.incidents import examine, investigate, record_around
from rca_core.diagnosis.incidents.chance import reached_by_chance
from rca_core.diagnosis.incidents.ranking import quiet_scenes
from rca_core.diagnosis.incidents.scene import open_inquiry
from rca_core.diagnosis.incidents.thresholds import THRESHOLDS
from tests.systems import random_edges, simulate

SERIES, TRAINED, ONSET, ROWS = "{node} | *", 400, 420, 440
SEEDS = range(6)


def shop(seed):
    """Eight simulated services, one of whose processors is overloaded in the last rows."""
    rng = np.random.default_rng(seed)
    frame, graph = simulate(random_edges(8, seed), rows=ROWS, seed=seed)
    frame = (frame + 30).set_axis(pd.date_range("2024", periods=ROWS, freq="min"))
    cause = str(rng.choice(list(graph)))
    for node in graph:
        frame[f"{node} | cpu"] = rng.normal(20, 1, ROWS) + 12 * (node == cause) * faulty()
    return frame, graph, cause


def faulty():
    return np.arange(ROWS) >= ONSET


def answer(frame, graph, **options):
    model = rca.fit(frame[:TRAINED], graph, "auto", **options)
    asked = frame[TRAINED:], "n07", frame.index[ONSET:]
    more = {"series": SERIES, "normal": frame[:TRAINED]}
    return model.rank_causes(*asked, **more).index[0], model.name_causes(*asked, **more)


def noise(frame, graph, rng):
    return frame.assign(**{f"{n} | {k}": rng.normal(size=ROWS) for n in graph for k in range(5)})


def copies(frame, graph, rng):
    return frame.join(frame.filter(like="cpu").add_suffix(" again") * 2)


def creep(frame, graph, rng):
    """Memory in use: still in training, and then up by thousands of its spreads."""
    late = np.clip(np.arange(ROWS) - ONSET + 5, 0, None) / 25
    memory = (4e8 * (1 + rng.normal(0, 1e-6, ROWS) + rng.uniform(0, 0.008) * late) for _ in graph)
    return frame.assign(**{f"{n} | memory": its for n, its in zip(graph, memory, strict=True)})


def units(frame, graph, rng):
    return frame * 10 ** rng.uniform(-6, 6, frame.shape[1])


def rounding(frame, graph, rng):
    """Two digits, at which a series that hardly moves is constant, and then takes one step."""
    return frame.assign(**{f"{n} | disk": 11.49 + 0.02 * faulty() for n in graph}).round()


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("recast", [noise, copies, creep, units, rounding])
def test_what_says_nothing_of_the_fault_changes_no_answer(seed, recast):
    frame, graph, cause = shop(seed)
    assert answer(frame, graph) == (cause, (cause,))
    assert answer(recast(frame, graph, np.random.default_rng(seed)), graph) == (cause, (cause,))


def test_a_temperature_is_judged_the_same_in_kelvin():
    frame, graph, _ = shop(0)
    frame = frame[list(graph)] / 20
    frame.loc[frame.index[ONSET:], "n07"] += 0.8
    for readings, unit in ((frame, "°C"), (frame + 273.15, "K")):
        assert answer(readings, graph, units=dict.fromkeys(graph, unit)) == ("n07", ("n07",))


def bursty(series=60, rows=2000, seed=0):
    """Sources with rare large bursts, which one target does not depend on."""
    values = np.random.default_rng(seed).standard_t(2, (rows, series)).repeat(3, axis=0)[:rows]
    frame = pd.DataFrame(values).add_prefix("s")
    return frame, nx.DiGraph([(node, "s0") for node in frame.columns[1:]])


def test_bursts_that_normal_times_have_too_are_seldom_named():
    frame, graph = bursty()
    model = rca.fit(frame[:1200], graph)
    found = [
        investigate(model, frame[i - 6 : i + 3], "s0", slice(i, None))
        for i in range(1206, 1997, 12)
    ]
    findings = pd.Series([each.finding for each in found]).value_counts(normalize=True)
    assert findings["chance"] > 0.3, "a fixed threshold would name these"
    assert np.mean([bool(each.causes) for each in found]) <= 0.05


def test_what_chance_reaches_is_the_quantile_of_the_greatest_of_independent_normals():
    from scipy.stats import norm

    frame = pd.DataFrame(np.random.default_rng(0).normal(size=(8000, 50))).add_prefix("a | ")
    frame = frame.assign(a=frame["a | 0"], b=frame["a | 1"])
    model = rca.fit(frame, nx.DiGraph([("a", "b")]))
    inquiry = open_inquiry(model, frame[-1:], "a", None, SERIES, frame)
    reached = reached_by_chance(quiet_scenes(model, inquiry), 0, 1, THRESHOLDS)
    assert reached == pytest.approx(t_loss(norm.isf((1 - 0.95 ** (1 / 50)) / 2)), rel=0.15)


def sources(count, shifts, slope=1.0):
    """Some sources and their target, with some of them shifted in the last rows."""
    frame = pd.DataFrame(np.random.default_rng(1).normal(size=(ROWS, count + 1))).add_prefix("s")
    for node, shift in shifts.items():
        frame[node] += shift * faulty()
    frame["s0"] += slope * frame.iloc[:, 1:].sum(axis=1)
    model = rca.fit(frame[:TRAINED], nx.DiGraph([(node, "s0") for node in frame.columns[1:]]))
    found = investigate(model, frame[TRAINED:], "s0", slice(ONSET, None))
    assert model.name_causes(frame[TRAINED:], "s0", slice(ONSET, None)) == found.causes
    return found


def test_a_few_equals_are_all_named_and_many_are_only_listed():
    assert set(sources(5, {"s1": 20, "s2": 20}).causes) == {"s1", "s2"}
    crowd = sources(5, dict.fromkeys(["s1", "s2", "s3", "s4"], 20))
    assert (crowd.finding, crowd.causes, len(crowd.short_list)) == ("spread out", (), 3)


def test_more_is_asked_of_a_node_whose_parents_say_nothing_of_it():
    assert sources(2, {"s0": 3.8}, slope=3).causes == ("s0",)
    assert sources(2, {"s0": 3.8}, slope=0).finding == "unseen"
    assert sources(2, {"s0": 10}, slope=0).causes == ("s0",)


@pytest.mark.parametrize("rows", [0, 3, 12])
def test_too_few_quiet_rows_of_the_further_series_are_no_error(rows):
    frame, graph, cause = shop(0)
    model = rca.fit(frame[:TRAINED], graph, "auto")
    asked = frame[TRAINED:], "n07", frame.index[ONSET:]
    assert model.name_causes(*asked, series=SERIES, normal=frame[:rows]) == (cause,)


def test_an_incidents_file_may_lie_beside_a_few_training_rows_that_are_apart_from_the_rest():
    frame, graph, _ = shop(1)
    few = frame.index[TRAINED - 3]
    late = frame.index >= few
    frame = frame.set_axis(frame.index.where(~late, frame.index + 50 * (few - frame.index[0])))
    model = rca.fit(frame[:TRAINED], graph, "auto")
    found = record_around(model, frame, frame.index[-1:], SERIES)
    assert found == (frame.index[TRAINED], frame.index[-1])


def test_rows_that_adjoin_training_are_an_incidents_file_if_nodes_have_further_series():
    frame, graph, cause = shop(1)
    model, late = rca.fit(frame[:TRAINED], graph, "auto"), frame.index[-1:]
    assert record_around(model, frame, late) is None
    assert record_around(model, frame, late, SERIES) == (frame.index[TRAINED], frame.index[-1])
    found = examine(model, frame, "n07", late, series=SERIES)
    assert (found.start, found.causes) == (frame.index[ONSET], (cause,))


@pytest.mark.parametrize(("system", "enough"), [("petshop", 20), ("boutique", 20), ("eastman", 5)])
def test_four_in_five_namings_of_labelled_incidents_are_right(shared, system, enough):
    said = [(set(incidents.from_start(c).causes), c.causes) for c in incident_cases.cases(system)]
    right = [bool(named.intersection(true)) for named, true in said if named]
    assert sum(right) >= max(enough, 0.8 * len(right))
