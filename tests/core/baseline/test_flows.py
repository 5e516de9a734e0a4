"""Which series are taken as flows that add up."""

import pytest

import rca_core as rca
from rca_core.baseline.flow_units import flow_unit
from tests.core.attribution.test_water import GRAPH, inflows, routed

RIVER = routed(inflows())


def flows_in(frame, graph=GRAPH, **options):
    return rca.fit(frame, graph, **options).baseline.flows


@pytest.mark.parametrize(
    "frame", [RIVER, RIVER * 1e-4, routed(inflows() + 5 * inflows().mean())], ids=range(3)
)
def test_flows_are_known_by_their_readings_on_any_baseflow(frame):
    assert flows_in(frame) >= {"mid", "side", "out"}


@pytest.mark.parametrize(
    "frame",
    [
        RIVER**0.5,
        RIVER**0.5 + 100,
        RIVER - RIVER.median(),
        RIVER.sample(frac=1, random_state=0).set_axis(RIVER.index),
    ],
    ids=["depths", "levels", "anomalies", "no memory"],
)
def test_other_series_are_not(frame):
    assert not flows_in(frame)


def test_a_unit_overrules_the_readings_and_the_user_overrules_both():
    assert flows_in(RIVER**0.5, units=dict.fromkeys(GRAPH, "cfs")) == set(GRAPH)
    assert not flows_in(RIVER, units=dict.fromkeys(GRAPH, "ms"))
    assert not flows_in(RIVER, true_zero=False)
    assert flows_in(RIVER, units=dict.fromkeys(GRAPH, "ms"), flows=True) == set(GRAPH)
    assert flows_in(RIVER, flows={"beck": False}) == {"mid", "side", "out"}


def test_the_papers_method_takes_no_flows_unless_it_is_told_to():
    assert not rca.fit(RIVER, GRAPH, units=dict.fromkeys(GRAPH, "cfs")).flows
    model = rca.fit(RIVER, GRAPH, flows=True)
    assert model.effects(RIVER, "out")["beck"].std() == pytest.approx(RIVER["beck"].std())


def test_a_gauge_with_no_readings_does_not_cut_the_river():
    model = rca.fit(RIVER.assign(mid=float("nan")), GRAPH, "auto", flows=True)
    assert model.flows == {"beck", "side", "out"}
    assert model.balanced("out")


@pytest.mark.parametrize(
    ("unit", "size"),
    [("m3 s-1", 1), ("m³ s⁻¹", 1), ("M^3/sec", 1), ("L/s", 1e-3), ("m/s", None), ("mm/d", None)],
)
def test_units_of_flow(unit, size):
    assert flow_unit(unit) == size


@pytest.mark.parametrize(
    ("series", "edges", "flows"),
    [
        ("campaspe", "campaspe", True),
        ("oder", "oder", False),
        *((f"logan/{kind}", "logan", False) for kind in ("stage", "temp", "cond")),
    ],
)
def test_real_rivers(shared, series, edges, flows):
    frame = rca.read_series(shared / series / "series.csv").frame
    graph = rca.read_graph(shared / edges / "edges.csv")
    assert flows_in(frame, graph) == (set(graph) if flows else set())
