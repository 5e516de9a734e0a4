"""The change in a mean between two periods, and a node held at a value, against known answers."""

import warnings
from itertools import permutations

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

import rca_core as rca
from rca_core.attribution.periods import compare

DAYS = 730
LATE = np.arange(2 * DAYS) >= DAYS
BEFORE, AFTER = slice("2001", "2002"), slice("2003", None)
CHAIN = nx.DiGraph(["ab", "bc", "dc"])
SHOP = nx.DiGraph([("price", "orders"), ("orders", "sales"), ("price", "sales")])


def daily(**columns):
    return pd.DataFrame(columns, pd.date_range("2001", periods=2 * DAYS))


def noise(rng, memory=0.0):
    shocks = rng.normal(size=2 * DAYS + 200)
    return lfilter([np.sqrt(1 - memory**2)], [1, -memory], shocks)[200:]


def chain(seed=0, memory=0.5):
    """a rises by 1 and b by 2 of itself. Half of b reaches c."""
    rng = np.random.default_rng(seed)
    a, d = noise(rng, memory) + LATE, noise(rng, memory)
    b = 2 * a + 2 * LATE + noise(rng, memory)
    return daily(a=a, b=b, d=d, c=0.5 * b - d + noise(rng, memory))


def shop(rng, dearer=False, wilder=False, keener=False, price=None):
    """In the first period, the orders' noise happens to be quite unrelated to the price's."""
    swing, whim = noise(rng), noise(rng)
    whim -= np.polyfit(swing[:DAYS], whim[:DAYS], 1)[0] * swing
    drawn = 20 + 3 * dearer + (2 + 2 * wilder) * swing
    price = drawn if price is None else np.full(2 * DAYS, price)
    orders = 300 + 40 * keener - 6 * price + 15 * whim
    return daily(price=price, orders=orders, sales=orders * price + 10 * noise(rng))


def river(late_loss=0.0):
    """A brook takes two days to the town, whose own reach adds 3, less any later loss."""
    rng = np.random.default_rng(0)
    brook, dam = (np.exp(noise(rng, 0.8) / 2) * size for size in (20 + 10 * LATE, 30))
    own = 3 - late_loss * LATE + 0.1 * noise(rng)
    frame = daily(brook=brook, dam=dam, town=np.roll(brook, 2) + dam + own)
    graph = nx.DiGraph([("brook", "town", {"lags": (2,)}), ("dam", "town", {"lags": (0,)})])
    return frame, rca.fit(frame[BEFORE], graph, "auto", flows=True)


def change(column):
    return column[AFTER].mean() - column[BEFORE].mean()


def brute_force(players, worth):
    shares, orders = dict.fromkeys(players, 0.0), list(permutations(players))
    for order in orders:
        for k, player in enumerate(order):
            shares[player] += (worth(order[: k + 1]) - worth(order[:k])) / len(orders)
    return pd.Series(shares)


def test_linear_shares_are_the_shapley_values_of_each_periods_least_squares():
    frame = chain()
    frame["c"] += LATE * (0.4 * frame["b"] + 0.3 * frame["d"])

    def mean(later):
        means = {}
        for node in "abdc":
            rows, parents = frame[AFTER if node in later else BEFORE], list(CHAIN.pred[node])
            line = np.linalg.lstsq(rows[parents].assign(one=1), rows[node], rcond=None)[0]
            means[node] = line @ [*(means[parent] for parent in parents), 1]
        return means["c"]

    found = rca.fit(frame[BEFORE], CHAIN).compare(frame, "c", BEFORE, AFTER)
    assert list(found) == ["share", "lower", "upper"]
    np.testing.assert_allclose(found["share"][list("abdc")], brute_force("abdc", mean), atol=1e-5)


@pytest.mark.parametrize("method", ["paper", "auto"])
@pytest.mark.parametrize("seed", range(3))
def test_shares_add_up_through_gaps_in_any_order_of_rows_and_change_sign_with_the_periods(
    method, seed
):
    rng = np.random.default_rng(seed)
    frame = chain(seed).mask(rng.random((2 * DAYS, 4)) < 0.1).sample(frac=0.95, random_state=seed)
    ordered = frame.sort_index()
    model = rca.fit(ordered[BEFORE], CHAIN, method)
    found = model.compare(ordered, "c", BEFORE, AFTER)
    assert found["share"].sum() == pytest.approx(change(ordered["c"]))
    np.testing.assert_allclose(found["share"][list("abcd")], [1, 1, 0, 0], atol=0.35)
    pd.testing.assert_frame_equal(model.compare(frame, "c", BEFORE, AFTER), found)
    back = model.compare(ordered, "c", AFTER, BEFORE)
    np.testing.assert_allclose(-back[["share", "upper", "lower"]], found, atol=1e-6)


def test_units_and_zeros_change_nothing():
    frame = chain()
    other = frame.assign(a=frame["a"] * 1e-6, b=frame["b"] * 1e3 + 1e9)
    found, moved = (
        rca.fit(x[BEFORE], CHAIN).compare(x, "c", BEFORE, AFTER) for x in (frame, other)
    )
    np.testing.assert_allclose(found, moved, atol=1e-4)


@pytest.mark.parametrize("memory", [0, 0.9])
def test_intervals_hold_the_truth_however_long_the_memory(memory):
    truth, held, widths = pd.Series({"a": 1, "b": 1, "c": 0, "d": 0}), [], []
    for seed in range(25):
        frame = chain(seed, memory)
        found = rca.fit(frame[BEFORE], CHAIN).compare(frame, "c", BEFORE, AFTER).loc[truth.index]
        held += list(truth.between(found["lower"], found["upper"]))
        widths.append(found.at["d", "upper"] - found.at["d", "share"])
    assert np.mean(held) >= 0.9
    error = np.sqrt(2 * (1 + memory) / (1 - memory) / DAYS)
    assert np.mean(widths) == pytest.approx(2.1 * error, rel=0.2)


@pytest.mark.parametrize("price", ["dearer", "wilder"])
def test_products_of_causes_are_shared_as_brute_force_shares_them(price):
    changes = {"price": price, "orders": "keener"}

    def simulated(later):
        return shop(np.random.default_rng(0), **{changes[node]: True for node in later})

    # The same draws in both periods, so that chance changes nothing.
    frame = pd.concat([simulated(())[BEFORE], simulated(changes)[BEFORE].shift(DAYS, "D")])
    truth = brute_force(changes, lambda later: simulated(later)["sales"][BEFORE].mean())
    found = rca.fit(frame[BEFORE], SHOP, "auto").compare(frame, "sales", BEFORE, AFTER)["share"]
    np.testing.assert_allclose(found[["price", "orders", "sales"]], [*truth, 0], atol=8)
    assert abs(truth["price"]) > 50


def test_a_store_that_only_passes_a_change_on_gets_no_share():
    rng = np.random.default_rng(1)
    inflow = noise(rng, 0.5) + 3 * LATE
    frame = daily(a=inflow, b=lfilter([0, 0, 0, 0.2], [1, -0.9], inflow) + 0.3 * noise(rng))
    found = rca.fit(frame[BEFORE], nx.DiGraph(["ab"]), "auto").compare(frame, "b", BEFORE, AFTER)
    assert found.at["b", "lower"] < 0 < found.at["b", "upper"] < 0.1 * found.at["a", "share"]


def test_on_flows_a_share_is_the_water_that_arrived():
    frame, model = river(late_loss=2)
    spells = slice("2002-06-01", "2002-06-20"), slice("2003-06-01", "2003-06-20")
    water = frame.assign(brook=frame["brook"].shift(2))
    water["town"] -= water["brook"] + water["dam"]
    found = model.compare(frame, "town", *spells)
    expected = water[spells[1]].mean() - water[spells[0]].mean()
    np.testing.assert_allclose(found["share"][expected.index], expected)
    assert found.at["town", "lower"] < -2 < found.at["town", "upper"] < -1.8


def test_many_nodes_are_shared_by_sampled_orders():
    rng, columns = np.random.default_rng(0), {}
    for k in range(14):
        columns[f"n{k:02}"] = columns.get(f"n{k - 1:02}", 0) + noise(rng) + 3 * LATE * (k == 5)
    frame = daily(**columns)
    graph = nx.path_graph(columns, nx.DiGraph)
    found = rca.fit(frame[BEFORE], graph).compare(frame, "n13", BEFORE, AFTER)["share"]
    assert found.sum() == pytest.approx(change(frame["n13"]))
    np.testing.assert_allclose(found, 3 * (found.index == "n05"), atol=0.35)


def test_a_parent_that_stands_still_in_one_period_keeps_its_slope():
    frame = chain()
    frame.loc[LATE, "c"] += frame["d"][LATE] - 1.5
    frame.loc[LATE, "d"] = 1.5
    found = rca.fit(frame[BEFORE], CHAIN).compare(frame, "c", BEFORE, AFTER)["share"]
    np.testing.assert_allclose(found[["d", "c"]], [-1.5, 0], atol=0.3)


@pytest.mark.parametrize("how", ["off", "switch"])
def test_a_node_that_cannot_be_judged_has_no_interval_and_a_note(how):
    frame = chain()
    frame["b"] = frame["b"].mask(LATE) if how == "off" else LATE.astype(float)
    found = rca.fit(frame[BEFORE], CHAIN, "auto").compare(frame, "c", BEFORE, AFTER)
    assert found.at["b", "share"] == pytest.approx(0, abs=0.02)
    assert found.loc["b", ["lower", "upper"]].isna().all()
    assert found["share"].sum() == pytest.approx(change(frame["c"]))
    assert found.at["c", "share"] == pytest.approx(1, abs=0.3)
    assert "Can't tell what changed at b" in found.attrs["notes"][-1]


def test_other_seasons_and_other_inputs_are_warned_of():
    frame = chain()
    model = rca.fit(frame[BEFORE], CHAIN)
    assert not compare(model, frame, "c", BEFORE, AFTER).notes
    assert not compare(model, frame, "c", slice("2001-06", "2001-08"), "2003-07").notes
    (note,) = compare(model, frame, "c", "2001-01", "2001-07").notes
    assert "different seasons" in note
    (note,) = compare(model, frame.assign(d=frame["d"] + 9 * LATE), "c", BEFORE, AFTER).notes
    assert note.startswith("What feeds c hardly overlaps")


@pytest.mark.parametrize(
    ("target", "before", "after", "message"),
    [
        ("c", "1990", AFTER, "The earlier period is empty"),
        ("c", BEFORE, slice("2004", "2003"), "The later period is empty"),
        ("c", BEFORE, slice("2003-01-01", "2003-01-05"), "later period is too short: 'c' has 5"),
        ("c", BEFORE, slice("2002-12", None), "overlap, in 31 rows"),
        ("e", BEFORE, AFTER, "'e' is not a node"),
    ],
)
def test_bad_questions_are_refused_by_cause(target, before, after, message):
    frame = chain()
    with pytest.raises(rca.RcaError, match=message):
        rca.fit(frame[BEFORE], CHAIN).compare(frame, target, before, after)


def test_holding_a_node_moves_the_target_by_its_slopes_and_cuts_it_off_from_above():
    frame = chain()
    model = rca.fit(frame, CHAIN)
    slope = model.equations["c"].coefficients.at["b", "estimate"]
    expected = frame["c"] + slope * (1.0 - frame["b"])
    np.testing.assert_allclose(model.what_if(frame, "c", fixed={"b": 1}), expected)
    np.testing.assert_allclose(model.what_if(frame, "c", ["a"], fixed={"b": 1, "c": 2}), 2)
    np.testing.assert_allclose(model.what_if(frame, "c", ["a"], fixed={"b": 1}), expected)
    partly = model.what_if(frame, "c", fixed={"b": 1}, during=AFTER)
    np.testing.assert_allclose(partly, expected.where(LATE, frame["c"]))


def test_holding_a_price_allows_for_its_product_with_the_orders():
    frame, truth = (shop(np.random.default_rng(0), price=price) for price in (None, 23.0))
    found = rca.fit(frame[BEFORE], SHOP, "auto").what_if(frame, "sales", fixed={"price": 23})
    assert (found - truth["sales"]).abs().mean() < 0.05 * (truth - frame)["sales"].abs().mean()


def test_a_held_flow_arrives_whole_after_its_travel_time():
    frame, model = river()
    release = frame["brook"]["2002-05-01":"2002-05-10"] + 5
    extra = model.what_if(frame, "town", fixed={"brook": release}) - frame["town"]
    arrives = frame.index.isin(release.index.shift(2))
    np.testing.assert_allclose(extra, 5 * arrives, atol=1e-9)

    frame.loc["2002-05-03", "brook"] = np.nan
    unknown = model.what_if(frame, "town", fixed={"brook": release}).isna()
    assert list(frame.index[unknown]) == [pd.Timestamp("2002-05-05")]


def test_values_beyond_training_and_values_in_normal_are_warned_of():
    frame = chain()
    model = rca.fit(frame, CHAIN)
    with pytest.warns(UserWarning, match="b is held outside anything seen in training"):
        model.what_if(frame, "c", fixed={"b": 50})
    with pytest.warns(UserWarning, match="fixed="):
        named = model.what_if(frame, "c", {"b": 50})
    with warnings.catch_warnings(action="error"):
        pd.testing.assert_series_equal(named, model.what_if(frame, "c", ["b"]))


@pytest.mark.parametrize(
    ("fixed", "message"),
    [
        (["b"], "must map nodes to values"),
        ({"e": 1}, "'e' is not a node"),
        ({"d": 1}, "'d' cannot affect 'b'"),
        ({"b": 1}, "both normal and fixed"),
        ({"a": "high"}, "finite number"),
        ({"a": np.nan}, "finite number"),
        ({"a": pd.Series([1.0, 2.0])}, "no value at the frame's times"),
    ],
)
def test_bad_values_are_refused_by_cause(fixed, message):
    frame = chain()
    with pytest.raises(rca.RcaError, match=message):
        rca.fit(frame, CHAIN).what_if(frame, "b", ["b"], fixed=fixed)
