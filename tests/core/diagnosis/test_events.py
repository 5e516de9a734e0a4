"""The list of events, on simulated systems whose events are known."""

from functools import cache

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

import rca_core as rca
from rca_core.diagnosis.events import COLUMNS, find_events
from rca_core.diagnosis.events.records import YEAR
from tests.systems import CHAIN, shock, simulate

RIVER = nx.DiGraph([("a", "c"), ("b", "c"), ("c", "e"), ("d", "e"), ("e", "f")])
DAYS = pd.date_range("2000-01-01", "2013-12-31")
TEST = slice("2012", None)
NO_FAULTS = pd.DataFrame({"node": [], "start": DAYS[:0], "end": DAYS[:0]})
each_method = pytest.mark.parametrize("method", ["paper", "auto"])


def river(storm=None, drought=None, seed=0):
    """Daily flows with wet winters, under rain that the whole basin shares."""
    rng = np.random.default_rng(seed)
    season = np.exp(0.7 * np.cos(2 * np.pi * DAYS.day_of_year.to_numpy() / 365))
    rain = pd.Series(rng.exponential(size=len(DAYS)) * (rng.random(len(DAYS)) < 0.3), DAYS)
    if storm:
        rain[storm] = 20
    flows = {}
    for node in nx.topological_sort(RIVER):
        local = lfilter([1], [1, -0.7], rain * rng.lognormal(0, 0.2, len(DAYS)))
        own = (1 + local) * season * (2 if RIVER.pred[node] else 10)
        flows[node] = own + sum(flows[parent] for parent in RIVER.pred[node])
    frame = pd.DataFrame(flows, DAYS) * rng.lognormal(0, 0.01, (len(DAYS), len(flows)))
    if drought:
        frame.loc[drought] *= 0.45
    return frame


@cache
def model(method, until="2011"):
    return rca.fit(river().loc[:until], RIVER, method)


def released(frame, node, days, flow):
    frame = frame.copy()
    frame.loc[days, [node, *nx.descendants(RIVER, node)]] += flow
    return frame


def first(method, frame, **options):
    return next(find_events(model(method), frame, TEST, **options).itertuples())


@each_method
def test_a_flood_across_the_basin_is_one_event_with_no_single_origin(method):
    frame = river(storm="2013-01-10")
    events = find_events(model(method), frame, TEST)
    flood = next(events.itertuples())
    assert (flood.kind, flood.alone, flood.target) == ("high", False, "f")
    assert set(flood.nodes) == set(RIVER)
    assert (flood.peak, flood.reading) == (frame["f"].idxmax(), frame["f"].max())
    assert ((events["start"] <= flood.peak) & (flood.peak <= events["end"])).sum() == 1
    assert len(events) <= 30


@each_method
@pytest.mark.parametrize("node", ["a", "c"])
def test_a_release_is_traced_to_its_node_and_is_the_top_bar(method, node):
    frame = released(river(), node, slice("2013-07-10", "2013-07-12"), 500)
    event = first(method, frame)
    assert (event.kind, event.node, event.alone, event.target) == ("high", node, True, "f")
    assert (event.start.day, event.end.day, event.shares[0][0]) == (10, 12, node)
    bars = model(method).attribute(frame, "f", [event.peak], "observed").shapley
    assert bars.iloc[0].idxmax() == node


@each_method
def test_a_release_within_the_usual_range_is_listed(method):
    frame = released(river(), "c", slice("2013-07-10", "2013-07-11"), 15)
    assert frame.loc["2013-07-10", "c"] < frame["c"].quantile(0.8)
    events = find_events(model(method), frame, TEST)
    (event,) = events[events["peak"].between("2013-07-10", "2013-07-11")].itertuples()
    assert (event.kind, event.node, event.alone) == ("high", "c", True)


@each_method
@pytest.mark.parametrize("until", ["2011", "2001"])
def test_a_dry_winter_is_one_event_though_any_summer_is_lower(method, until):
    frame = river(drought=slice("2012-11-15", "2013-03-01"))
    assert frame.loc["2012-11-15":"2013-03-01", "f"].min() > frame["f"].quantile(0.05)
    event = next(find_events(model(method, until), frame, TEST).itertuples())
    assert (event.kind, event.alone, event.cycle) == ("low", False, "year")
    assert abs(event.start - pd.Timestamp("2012-11-15")).days < 15
    assert abs(event.end - pd.Timestamp("2013-03-01")).days < 15


def test_a_night_is_judged_against_nights():
    frame, graph = simulate(CHAIN, rows=24 * 60)
    frame.index = pd.date_range("2024-01-01", periods=len(frame), freq="h")
    frame = frame.add(20 * np.sin(np.pi * frame.index.hour / 24) ** 2, axis=0)
    night = pd.Timestamp("2024-02-20")
    frame = shock(frame, CHAIN, night, a=12)
    event = next(rca.fit(frame[:"2024-02-10"], graph).find_events(frame, "2024-02").itertuples())
    assert (event.peak, event.side, event.node, event.cycle) == (night, 1, "a", "day")


@each_method
def test_a_bad_gauge_is_one_fault_and_no_flood(method):
    frame, day = river(), pd.Timestamp("2013-07-10")
    frame.loc[day, "c"] = 3000
    events = find_events(model(method), frame, TEST, lesser=True)
    near = events[(events["start"] <= day + pd.Timedelta(days=1)) & (events["end"] >= day)]
    near = near[near["start"] >= day - pd.Timedelta(days=1)]  # it falls in a dry spell
    assert near[["kind", "node", "nodes"]].to_numpy().tolist() == [["fault", "c", ("c",)]]


def test_a_gauge_that_was_off_is_not_named_as_the_only_origin():
    frame = released(river(), "c", slice("2013-07-10", "2013-07-12"), 500)
    frame.loc["2013-07-09":"2013-07-12", "c"] = np.nan
    event = first("auto", frame, faults=NO_FAULTS)
    assert (event.node, event.alone, event.traced) == ("c", False, "gap")


@pytest.mark.parametrize(("rises", "traced"), [(300, "effects"), (302, "later")])
def test_a_node_that_rose_after_the_one_below_it_is_not_where_it_began(rises, traced):
    rng, days = np.random.default_rng(0), pd.date_range("2020", periods=1400)
    top = rng.normal(size=len(days))
    frame = pd.DataFrame({"top": top, "foot": top + rng.normal(0, 0.5, len(days))}, days)
    fitted = rca.fit(frame[:1000], nx.DiGraph([("top", "foot")]))
    frame.loc[days[1000 + rises : 1310], "top"] += 12
    frame.loc[days[1300:1310], "foot"] += 12
    frame.loc[days[1305], :] += 4
    event = next(find_events(fitted, frame, slice(days[1000], None), faults=NO_FAULTS).itertuples())
    assert (event.node, event.alone, event.traced) == ("top", traced == "effects", traced)


def test_a_rise_that_nothing_below_can_confirm_is_unclear():
    frame = released(river(), "f", slice("2013-07-10", "2013-07-12"), 600)
    event = first("auto", frame, faults=NO_FAULTS)
    assert (event.kind, event.node, event.reason) == ("unclear", "f", "nothing below")


def test_faults_that_are_given_are_used_as_they_are():
    start, end = pd.Timestamp("2013-01-01"), pd.Timestamp("2013-01-20")
    faults = pd.DataFrame({"node": ["f"], "start": [start], "end": [end]})
    events = find_events(model("auto"), river(storm="2013-01-10"), TEST, faults=faults)
    assert events.loc[0, "target"] == "e"
    assert events.loc[events["kind"] == "fault", "start"].tolist() == [start]


@pytest.mark.parametrize("seed", range(3))
def test_every_claim_of_rarity_is_true_of_the_readings(seed):
    frame = river(seed=seed)
    frame.loc["2003-02":"2003-06", "b"] = np.nan
    events = find_events(model("paper"), frame, faults=NO_FAULTS)
    assert {"since", "ever"} <= set(events["record_basis"])
    assert events["record_basis"].str.startswith("dates").any()
    for event in events.itertuples():
        for node in event.record_nodes:
            assert claim_holds(event, event.side * frame[node])


def claim_holds(event, series):
    """By brute force."""
    during = series[event.start : event.end]
    if event.record_basis == "count":
        return (series >= series[event.peak]).sum() - 1 == event.record
    if not event.record_basis.startswith("dates"):
        others = series.drop(during.index)
        if event.record_basis == "since":
            others = others[event.start - event.record : event.start]
            if event.start - event.record < series.index[0]:
                return False
        return during.max() > others.max()
    years = range(-40, 40) if "ever" in event.record_basis else range(1 - event.record // YEAR, 0)
    moves = (pd.DateOffset(years=k) for k in years if k)
    others = (series[event.start + move : event.end + move].dropna() for move in moves)
    return all(during.mean() > other.mean() for other in others if len(other) >= 0.8 * len(during))


@each_method
def test_lesser_events_hold_every_reading_past_the_threshold(method):
    frame = river(storm="2013-01-10")
    main = find_events(model(method), frame, TEST)
    events = find_events(model(method), frame, TEST, lesser=True, threshold=2)
    pd.testing.assert_frame_equal(events[~events["lesser"]], main)
    scores = model(method).score(frame).rows(TEST)
    past = (scores.conditional_z.abs() >= 2) | (scores.unconditional_z.abs() >= 2)
    for event in events.itertuples():
        below = (child for node in event.nodes for child in RIVER.succ[node])
        past.loc[event.start : event.end, list({*event.nodes, *below})] = False
    assert len(events) > 30
    assert not past.any().any()


def test_the_form_of_the_frame_changes_nothing():
    frame = river(storm="2013-01-10")
    events = find_events(model("auto"), frame, TEST)
    untidy = frame.sample(frac=1, random_state=0).iloc[:, ::-1].assign(remark="text")
    pd.testing.assert_frame_equal(find_events(model("auto"), untidy, TEST), events)


def test_a_flood_counts_the_same_at_a_finer_step():
    frame = river(storm="2013-01-10")["2008":]
    found = []
    for rows in (frame, frame.resample("6h").ffill().tz_localize("UTC")):
        fitted = rca.fit(rows[:"2011"], RIVER)
        found.append(find_events(fitted, rows, TEST, faults=NO_FAULTS).iloc[0])
    assert found[0]["peak"] == found[1]["peak"].tz_localize(None)
    assert found[1]["importance"] == pytest.approx(found[0]["importance"], rel=0.3)


def test_a_season_that_training_lacks_is_not_one_endless_flood():
    frame = river()["2012":"2012"]
    frame.loc["2012-04":] += np.outer(np.linspace(900, 2000, 275), frame.mean() / frame["f"].mean())
    events = rca.fit(frame[:"2012-03"], RIVER).find_events(frame, slice("2012-04", None))
    highs = events[events["kind"] == "high"]
    assert 30 < (highs["end"] - highs["start"]).max().days <= 100


@each_method
@pytest.mark.parametrize("index", [pd.RangeIndex(400), pd.Index([f"r{k}" for k in range(400)])])
def test_rows_without_dates_and_a_fall(method, index):
    frame, graph = simulate(CHAIN, rows=400)
    frame = shock(frame, CHAIN, frame.index[350], b=-15).set_axis(index)
    event = rca.fit(frame.iloc[:300], graph, method).find_events(frame).iloc[0]
    assert (event["peak"], event["kind"], event["node"]) == (index[350], "low", "b")


@each_method
def test_a_frame_with_little_in_it(method):
    frame = river()
    for rows in (frame[-1:], frame[-3:], frame[-90:] * np.nan, frame[-90:].assign(c=np.nan)):
        for lesser in (False, True):
            assert list(find_events(model(method), rows, lesser=lesser)) == COLUMNS


def test_an_incidents_file_is_one_event_with_the_rankings_origin():
    frame, graph = simulate(CHAIN, rows=300)
    frame.index = pd.date_range("2024-01-01", periods=300, freq="5min")
    incident = (frame[:6] + 8).shift(30, freq="D")  # every level has moved since training
    for time in incident.index[3:]:
        incident = shock(incident, CHAIN, time, b=25)
    fitted = rca.fit(frame, graph, "auto")
    for rows in (incident, pd.concat([frame, incident])):
        (event,) = fitted.find_events(rows, list(incident.index)).itertuples()
        assert (event.start, event.node, event.target) == (incident.index[3], "b", "c")


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ({"threshold": 0}, "above zero"),
        ({"at": "1990"}, "no row at 1990"),
        ({"faults": pd.DataFrame({"node": []})}, "node, start and end"),
    ],
)
def test_bad_input_is_refused_with_its_cause(options, reason):
    with pytest.raises(rca.RcaError, match=reason):
        find_events(model("paper"), river(), **options)
