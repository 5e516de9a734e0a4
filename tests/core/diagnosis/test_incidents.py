"""The causes of incidents, in simulated systems with a planted one and in labelled real ones."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import rca_core as rca
from benchmarks import incident_cases
from benchmarks import incidents as benchmark
from rca_core.baseline.robust import t_loss
from rca_core.diagnosis.incidents import (
    examine,
    investigate,
    needs_ranking,
    owned_series,
    record_around,
    settled,
)
from tests.systems import CHAIN, COLLIDER, random_edges, shock, simulate


def planted(edges, seed=0, before=2, during=3, **shocks):
    """A model, an incident's file from long after training, and the rows of its fault."""
    frame, graph = simulate(edges, rows=600 + before + during, seed=seed)
    incident = frame[600:].shift(3000, freq="D")
    for time in incident.index[before:]:
        incident = shock(incident, edges, time, **shocks)
    return rca.fit(frame[:600], graph, "auto"), incident, slice(incident.index[before], None)


def joined(model, incident):
    return pd.concat([model.training, incident])


@pytest.mark.parametrize("seed", range(12))
def test_a_planted_cause_ranks_first_from_three_rows_with_gaps(seed):
    cause, other = np.random.default_rng(seed).choice(11, 2, replace=False)
    model, incident, _ = planted(random_edges(12, seed), seed, before=0, **{f"n{cause:02}": 8})
    incident.iloc[0, other] = np.nan
    ranking = model.rank_causes(incident, target="n11")
    assert ranking.index[0] == f"n{cause:02}"
    assert ranking.is_monotonic_decreasing


@pytest.mark.parametrize("seed", range(12))
def test_two_rows_before_are_enough_when_levels_and_spreads_have_moved(seed):
    rng = np.random.default_rng(seed)
    cause = f"n{rng.integers(12):02}"
    model, incident, at = planted(random_edges(12, seed), seed, **{cause: 15})
    incident = incident * rng.uniform(0.8, 1.5, 12) + rng.normal(0, 3, 12) * model.training.std()
    assert model.rank_causes(incident, "n11", at).index[0] == cause


def test_a_drift_far_larger_than_the_fault_is_not_blamed_unless_no_row_shows_it():
    model, incident, at = planted(COLLIDER, a=8)
    incident[["b", "y"]] += 40
    assert investigate(model, incident, "y", at).causes == ("a",)
    blind = investigate(model, incident.loc[at], "y")
    assert blind.causes == ("b",)
    assert not len(blind.before)


def test_a_fault_that_has_touched_the_last_row_before_it_still_shows():
    model, incident, _ = planted(COLLIDER, before=1, during=4, a=12)
    assert investigate(model, incident, "y", slice(incident.index[2], None)).causes == ("a",)


def test_the_evidence_of_a_lone_node_by_hand():
    values = np.tile([9.0, 11.0], 50)
    model = rca.fit(
        pd.DataFrame({"a": values, "b": values[::-1] + np.arange(100)}),
        nx.path_graph("ab", nx.DiGraph),
    )
    # Mean 10 and deviation 1, widened by a tenth for 100 readings: z = 10, and 2.5 ln(1 + 100/4).
    evidence = model.rank_causes(pd.DataFrame({"a": [21.0]}), "a")
    assert evidence["a"] == pytest.approx(2.5 * np.log(26)) == t_loss(10)


def machine(rows=400):
    """A pump's switch that never moves, its alarm, and a load that always does."""
    load = np.random.default_rng(0).normal(size=rows + 40)
    frame = pd.DataFrame({"pump_ok": 1.0, "alarm": 0.0, "load": load, "stop": 0.0})
    graph = nx.DiGraph([("pump_ok", "alarm"), ("alarm", "stop"), ("load", "stop")])
    return rca.fit(frame[:rows], graph, "auto"), frame


def test_a_switch_that_flips_in_the_last_rows_outranks_the_alarms_that_it_trips():
    model, frame = machine()
    frame.loc[438:, ["pump_ok", "alarm", "stop"]] = 0.0, 1.0, 1.0
    found = investigate(model, frame, "stop", slice(410, None))
    assert found.causes == ("pump_ok",)
    assert (found["alarm"].follows, found["stop"].follows) == ("pump_ok", "alarm")
    (move,) = found["pump_ok"].moves
    assert (move.level, move.reading, move.constant) == (1, 0, True)
    assert found["pump_ok"].changed_below == ("alarm", "stop")
    assert needs_ranking(model, frame, "stop", slice(438, 439))
    assert not needs_ranking(model, frame, "stop", slice(410, 420))


def test_a_switch_that_stood_the_other_way_before_the_incident_is_not_its_cause():
    model, frame = machine()
    frame = frame[400:].assign(pump_ok=0.0)
    frame.loc[430:, ["load", "stop"]] = 12.0, 1.0
    assert investigate(model, frame, "stop", slice(430, None)).causes == ("load",)


def test_a_series_unknown_to_training_is_judged_on_the_rows_before():
    frame, graph = simulate(CHAIN, rows=340)
    model = rca.fit(frame[:300].assign(a=np.nan), graph, "auto")
    for time in frame.index[330:]:
        frame = shock(frame, CHAIN, time, a=20)
    assert investigate(model, frame[300:], "c", frame.index[330:]).causes == ("a",)
    assert not investigate(model, frame[330:], "c")["a"].judged


def test_a_column_can_be_absent():
    model, incident, at = planted(CHAIN, b=12)
    found = investigate(model, incident.drop(columns="a"), "c", at)
    assert found.causes == ("b",)
    assert found.evidence["a"] == 0


def test_a_cause_is_found_a_travel_time_before_the_window():
    frame, _ = simulate(COLLIDER, rows=700)
    frame.iloc[650, 0] += 15
    frame["y"] += 2 * frame["a"].shift(5, fill_value=0) - frame["a"]
    graph = nx.DiGraph([("a", "y", {"lags": 5}), ("b", "y")])
    model = rca.fit(frame[:600], graph, "auto")
    assert investigate(model, frame, "y", frame.index[655]).causes == ("a",)


def test_two_equal_faults_are_a_near_tie_and_quiet_rows_have_no_cause():
    model, incident, at = planted(COLLIDER, a=30, b=30)
    assert set(investigate(model, incident, "y", at).causes) == {"a", "b"}
    model, quiet, _ = planted(random_edges(12, 0), during=598)
    alarms = [
        bool(investigate(model, quiet, "n11", quiet.index[i : i + 3]).causes)
        for i in range(2, 597, 6)
    ]
    assert np.mean(alarms) <= 0.03


@pytest.mark.parametrize(
    "recast",
    [
        lambda frame: frame.sample(frac=1, random_state=0),
        lambda frame: frame.iloc[:, ::-1].assign(note="text"),
        lambda frame: frame.tz_localize("Asia/Tokyo"),
        lambda frame: frame.reset_index(drop=True),
        lambda frame: frame.set_axis(frame.index.strftime("%Y-%m-%d")),
        lambda frame: frame.astype("Float64"),
    ],
)
def test_the_form_of_the_frame_changes_nothing(recast):
    model, incident, at = planted(CHAIN, b=9)
    other = recast(incident.assign(faulty=incident.index >= at.start))
    got = model.rank_causes(other, "c", other["faulty"].astype(bool))
    pd.testing.assert_series_equal(got, model.rank_causes(incident, "c", at))


@pytest.mark.parametrize("step", ["min", "MS"])
def test_an_incident_may_be_on_another_step_than_training(step):
    model, incident, _ = planted(CHAIN, b=9)
    incident = (incident + 5).set_axis(pd.date_range("2030", periods=5, freq=step))
    found = investigate(model, incident, "c", incident.index[2:])
    assert (found.causes, len(found.before)) == (("b",), 2)


def test_the_largest_float_is_a_change_like_any_other():
    model, incident, at = planted(CHAIN)
    incident.loc[at, "b"] = np.finfo(float).max
    found = investigate(model, incident, "c", at)
    assert found.causes == ("b",)
    assert np.isfinite(found.evidence).all()


def test_units_change_nothing():
    model, incident, at = planted(CHAIN, b=9)
    sizes = [1e-6, 1e3, 1e9]
    scaled = rca.fit(model.training * sizes, nx.DiGraph(list(CHAIN)), "auto")
    got = scaled.rank_causes(incident * sizes, "c", at)
    pd.testing.assert_series_equal(got, model.rank_causes(incident, "c", at))


def test_a_fault_that_shows_only_in_another_series_of_a_node():
    model, incident, at = planted(CHAIN, c=8)
    noise = np.random.default_rng(1).normal(size=(605, 3))
    frame = joined(model, incident)
    frame[["a_cpu", "b_cpu", "c_cpu"]] = noise
    frame.loc[at, "b_cpu"] += 20
    assert model.rank_causes(frame, "c", at).index[0] == "c"
    found = investigate(model, frame, "c", at, series="{node}_*")
    assert found.causes == ("b",)
    assert [move.series for move in found["b"].moves] == ["b_cpu"]
    series = {node: [f"{node}_cpu"] for node in "abc"}
    apart = model.rank_causes(frame[600:], "c", at, series=series, normal=frame[:600])
    pd.testing.assert_series_equal(apart, found.evidence)


def test_a_pattern_gives_a_series_to_the_longest_name_and_picks_override_it():
    nodes, columns = ["cart", "cart_db", "a.b"], ["cart_db", "cart_db_cpu", "cart_cpu", "axb_cpu"]
    owned = {"cart": ("cart_cpu",), "cart_db": ("cart_db_cpu",), "a.b": ()}
    assert owned_series(nodes, columns, "{node}_*") == owned
    assert owned_series(nodes, ["p99 of cart_db"], "*{node}")["cart_db"] == ("p99 of cart_db",)
    picks = {"a.b": ["cart_cpu", "gone"], "gone": ["axb_cpu"]}
    assert settled(nodes, columns, "{node}_*", picks) == owned | {"cart": (), "a.b": ("cart_cpu",)}


@pytest.mark.parametrize(
    ("series", "words"),
    [
        ("*_cpu", "must hold {node} once"),
        ({"d": ["x"]}, "not a node"),
        ({"a": ["y"]}, "no series 'y'"),
        ({"a": ["x"], "b": ["x"]}, "both a and b"),
        ({"a": ["b"]}, "both b and a"),
        (["x"], "must be a pattern"),
    ],
)
def test_bad_ownership_is_refused(series, words):
    model, incident, at = planted(CHAIN)
    with pytest.raises(rca.RcaError, match=words):
        model.rank_causes(incident.assign(x=1.0), "c", at, series=series)


@pytest.mark.parametrize(("before", "during"), [(1, 1), (2, 3), (30, 12), (60, 40)])
def test_the_onset_is_found_anywhere_in_an_incidents_file(before, during):
    model, incident, at = planted(CHAIN, before=before, during=during, b=25)
    frame = joined(model, incident + 4)
    assert record_around(model, frame, at) == tuple(incident.index[[0, -1]])
    for time in incident.index[[0, -1]]:
        found = examine(model, frame, "c", time)
        assert (found.start, found.causes) == (at.start, ("b",))


def test_the_onset_in_a_long_window_is_exact():
    model, incident, _ = planted(CHAIN, before=1500, during=1)
    incident.iloc[1003:, 1:] += [25, 30]
    assert examine(model, incident, "c", None).start == incident.index[1003]


def test_the_onset_is_the_causes_flip_and_not_its_alarms():
    model, frame = machine()
    frame.loc[430:, "pump_ok"] = 0.0
    frame.loc[433:, ["alarm", "stop"]] = 1.0
    assert examine(model, frame, "stop", slice(410, None)).start == 430


def test_a_recovery_is_not_an_onset():
    model, incident, _ = planted(CHAIN, before=0, during=6)
    incident.iloc[:3, 1:] += [25, 30]
    found = examine(model, joined(model, incident), "c", incident.index[0])
    assert (found.start, len(found.before), found.causes) == (incident.index[0], 0, ("b",))


def test_a_long_record_with_gaps_is_no_incidents_file():
    frame, graph = simulate(CHAIN, rows=4000)
    summers = frame[frame.index.month.isin([6, 7, 8])]
    model = rca.fit(summers.loc[:"2006"], graph, "auto")
    assert not needs_ranking(model, summers, "c", "2009-07-01")
    model = rca.fit(frame.loc[:"2004"], graph, "auto")
    assert not needs_ranking(model, joined(model, frame.loc["2009"]), "c", "2009-07-01")
    assert not needs_ranking(model, frame.loc["2009-07"], "c", "2009-07-01")


@pytest.mark.parametrize(
    ("system", "first", "three"),
    [("petshop", 20, 25), ("boutique", 26, 29), ("chamber", 57, 59), ("lathe", 85, 95)],
)
def test_labelled_incidents(shared, system, first, three):
    cases = incident_cases.cases(system)
    assert (benchmark.hits(cases, benchmark.ranking) >= [first, three]).all()
    assert benchmark.hits(incident_cases.moved(cases), benchmark.ranking)[0] >= 0.9 * first
