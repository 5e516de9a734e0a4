"""The target, had some nodes behaved normally."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

import rca_core as rca
from rca_core.attribution.what_if import what_if
from tests.core.fitting.test_automatic import RIVER, river
from tests.core.test_expectation import flashy
from tests.systems import DIAMOND, shock, simulate


@pytest.mark.parametrize("mechanism", ["ols", "smooth"])
def test_what_if_undoes_a_shock_and_nothing_else(mechanism):
    frame, graph = simulate(DIAMOND)
    model, day = rca.fit(frame, graph, mechanism=mechanism), frame.index[9]
    shocked = shock(frame, DIAMOND, day, b=4, c=-2)
    found = what_if(model, shocked, "y", ["b"], frame.index[5:15], during=day)
    own_noise = shocked.at[day, "b"] - 0.7 * shocked.at[day, "a"]
    assert found[day] == pytest.approx(shocked.at[day, "y"] - own_noise, abs=0.25)
    pd.testing.assert_series_equal(found.drop(day), shocked["y"][5:15].drop(day), check_freq=False)


def test_what_if_follows_lags_and_memory():
    calm, stormy = river(), river(storm=2800)
    model = rca.fit(calm[:2500], RIVER, "auto")
    found = what_if(model, stormy, "down", ["up"], calm.index[2795:2815], during=calm.index[2800])
    surprise = stormy["up"].iloc[2800] - 0.6 * stormy["up"].iloc[2799]
    expected = np.concatenate([np.zeros(10), 0.99 * surprise * 0.6 ** np.arange(10)])
    np.testing.assert_allclose(stormy["down"][found.index] - found, expected, atol=0.5)


@pytest.mark.parametrize("normal", [["a"], ["b", "c"], ["y"], ["rain"], ["rain", "b"], []])
def test_in_a_linear_model_it_takes_away_those_nodes_effects(normal):
    frame, graph = simulate(DIAMOND)
    model = rca.fit(frame, graph, shared_drivers={"rain": ["b", "c"]})
    effects = model.attribute(frame, "y", frame.index[:20]).effect
    found = what_if(model, frame, "y", normal, frame.index[:20])
    np.testing.assert_allclose(found, frame["y"][:20] - effects[normal].sum(axis=1), atol=1e-9)


def test_it_gives_the_papers_flood_without_henthorn(ribble):
    frame, graph = ribble
    model, outlet = rca.fit(frame.loc[:"2018"], graph), "new_jumbles_rock"
    found = what_if(model, frame, outlet, "henthorn", "2019-03-16")
    assert frame.at["2019-03-16", outlet] - found.item() == pytest.approx(211.693, abs=1e-3)


@pytest.mark.parametrize(
    "options", [{"log": True}, {"mechanism": "smooth"}, {"mechanism": {"down": "forest"}}]
)
def test_it_equals_running_the_equations_a_step_at_a_time(options):
    frame, graph = flashy(600)
    model = rca.fit(frame, graph, "auto", memory=2, level_noise=False, flows=False, **options)
    frame, world = frame[:50], frame[:50].copy()
    for day in frame.index[10:]:
        for node, equation in model.equations.items():
            structure = equation.structure
            was, now = (structure.inputs_at(*model.locate(f, list(f), day)) for f in (frame, world))
            residuals = structure.scale.apply(frame.at[day, node]) - equation.expected(was)
            noise = equation.overall.mean if node == "up" else residuals
            world.at[day, node] = structure.scale.undo(equation.expected(now) + noise).item()
    found = what_if(model, frame, "down", ["up"], during=frame.index[10:])
    np.testing.assert_allclose(found, world["down"], rtol=1e-5)


def test_a_floods_gauge_error_shrinks_with_the_flood():
    frame, graph = flashy(3000)
    model = rca.fit(frame, graph, "auto", log=False, level_noise=True, memory=0, flows=False)
    frame.iloc[2000, 0] = 15
    frame.iloc[2001, 1] = (15 * 1.5 + 1) * 0.9  # 10% low is 2.35, and the usual flow is about 3
    found = what_if(model, frame, "down", ["up"], frame.index[2001]).item()
    assert found == pytest.approx((frame["up"].mean() * 1.5 + 1) * 0.9, rel=0.1)


@pytest.mark.parametrize("mechanism", ["ols", "smooth"])
def test_a_long_memory_and_a_dropout_do_not_make_it_run_away(mechanism):
    rng, rows = np.random.default_rng(0), 6000
    up = 50 + lfilter([1], [1, -0.999], rng.normal(0, 0.1, rows))
    down = lfilter([1], [1, -1.26, 0.27], 0.01 * (up - 50) + rng.normal(0, 0.02, rows)) + 50
    frame = pd.DataFrame({"up": up, "down": down})
    options = {"mechanism": {"down": mechanism}, "memory": 2, "level_noise": True, "log": False}
    model = rca.fit(frame, nx.DiGraph([("up", "down")]), "auto", **options)
    frame.loc[3000, "down"] = 3
    found = what_if(model, frame, "down", ["up"])
    assert found.notna().all()
    assert (found - frame["down"]).abs().drop(range(3000, 3300)).max() < 1.5 * np.ptp(up)


@pytest.mark.parametrize(("flows", "gap"), [(False, 700), (True, 701)])  # water takes a day
def test_the_rows_asked_for_and_their_order_change_nothing_and_a_gap_stays_one(flows, gap):
    frame, graph = flashy(1500)
    model = rca.fit(frame, graph, "auto", flows=flows)
    frame.iloc[700, 0] = frame.iloc[710, 1] = np.nan
    whole = what_if(model, frame, "down", ["up"])
    assert list(np.flatnonzero(whole.isna())) == [gap, 710]
    days = frame.index[[900, 3]]
    some = what_if(model, frame.sample(frac=1, random_state=0), "down", ["up"], days)
    pd.testing.assert_series_equal(some, whole[days])
    assert what_if(model, frame, "down", ["up"], days[0]).item() == pytest.approx(whole[days[0]])


@pytest.mark.parametrize(
    ("target", "normal", "at", "message"),
    [
        ("yy", ["a"], None, "nearest name is 'y'"),
        ("y", ["aa"], None, "nearest name is 'a'"),
        ("b", ["c"], None, "'c' cannot affect 'b'. Choose from a and b"),
        ("y", None, None, "must list the nodes"),
        ("y", ["a"], "1066-10-14", "no row at 1066"),
    ],
)
def test_bad_arguments_are_refused(target, normal, at, message):
    frame, graph = simulate(DIAMOND, rows=100)
    with pytest.raises(rca.RcaError, match=message):
        what_if(rca.fit(frame, graph), frame, target, normal, at)
