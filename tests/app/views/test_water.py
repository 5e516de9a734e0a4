"""Where the water came from, on every page that says it."""

import html
import json
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import rca_core as rca
from rca_app.commands.cli import main
from rca_app.report import build_report
from rca_app.session.state import View
from rca_app.work.drawing import Drawing
from rca_app.work.examples import find
from rca_app.work.settings import Settings
from rca_app.work.workspace import from_example
from tests.app.pages import open_page, text_of

CATCHMENT = find("catchment")
RELEASE, FLOOD = pd.Timestamp("2024-04-17"), pd.Timestamp("2024-03-27")
AMOUNTS = re.compile(r"Of the [\d.,]+ m³/s (?:above usual|shortfall) at .*?\.(?= |$|<)")


def catchment(change=None, **settings):
    workspace = replace(from_example(CATCHMENT), settings=Settings(**{"method": "auto"} | settings))
    if change is None:
        return workspace
    frame = workspace.data.frame.copy()
    change(frame)
    return replace(workspace, data=rca.Dataset(frame, (), workspace.data.units))


def causes(workspace, time, target="Heronmouth", **session):
    return open_page("root_causes", workspace, view=View(target, time), **session)


def legend(app):
    traces = json.loads(app.get("plotly_chart")[0].proto.spec)["data"]
    return dict(t["name"].split(": ") for t in traces if t.get("showlegend") and "fill" in t)


def press(app, label):
    return next(b for b in app.button if b.label.replace("\\", "") == label).click().run()


@pytest.mark.parametrize("time", [RELEASE, FLOOD, pd.Timestamp("2024-12-29")])
def test_every_page_the_report_and_the_command_give_the_same_amounts(time, tmp_path):
    workspace = catchment()
    page = causes(workspace, time)
    (sentence,) = AMOUNTS.findall(text_of(page))
    (origin, share), *_ = legend(page).items()
    assert re.search(rf"{share},? .* {origin}\.", sentence)

    view = View("Heronmouth", time)
    assert sentence in text_of(open_page("overview", workspace, view=view))
    assert sentence in text_of(open_page("review", workspace, view=view))
    report = html.unescape(build_report(workspace))
    assert sentence in report
    assert f"{origin}: {share}" in report

    series, output = tmp_path / "series.csv", tmp_path / "events.csv"
    workspace.data.frame.add_suffix(" (m³/s)").to_csv(series)
    edges = pd.read_csv(CATCHMENT.edges)[["source", "target"]] + " (m³/s)"
    edges.to_csv(tmp_path / "edges.csv", index=False)
    options = f"--method auto --train-until {CATCHMENT.train_until} --start 2024".split()
    files = [str(series), "--graph", str(tmp_path / "edges.csv"), "--output", str(output)]
    assert main(["events", *files, *options]) == 0
    assert sentence in " ".join(pd.read_csv(output)["description"]).replace(" (m³/s)", "")


def test_a_release_leads_with_its_dam_and_the_bars_follow():
    app = causes(catchment(), RELEASE)
    words = text_of(app)
    assert re.search(r"at Heronmouth \(the event's mean\), 9\d% came down through Stillmere", words)
    assert words.index("Of the") < words.index("The stack says who supplied the water")
    bars = json.loads(app.get("plotly_chart")[1].proto.spec)["layout"]
    assert bars["yaxis"]["ticktext"][0] == "Stillmere Dam"
    assert "xaxis2" not in bars, "the effects would be a second ranking of the water"


def test_a_branch_opens_into_parts_that_sum_to_it_and_closes_again():
    app = causes(catchment(), FLOOD)
    top = legend(app)
    whole = legend(press(app, "Open Kingfisher Weir"))
    opened = legend(press(app, "Open Willow Ford"))
    parts = {"Raven Scar", "Bramble Beck", "Reach down to Willow Ford"}
    assert opened.keys() == {*parts, "Everything else"}
    total = sum(int(opened[part][:-1]) for part in parts if opened[part].endswith("%"))
    assert total == pytest.approx(int(whole["Willow Ford"][:-1]), abs=1)
    assert legend(press(app, "Back to Kingfisher Weir")) == whole
    assert legend(press(app, "Back to the whole river")) == top


def test_rain_above_a_gauge_is_not_said_to_flow_through_anything():
    workspace = catchment()
    rain = (workspace.data.frame["Raven Scar"].diff().clip(lower=0) ** 0.9).round(1)
    frame = workspace.data.frame.assign(Rain=rain)
    graph = workspace.drawing.to_graph()
    graph.add_edge("Rain", "Raven Scar")
    data = rca.Dataset(frame, (), {**workspace.data.units, "Rain": "mm"})
    workspace = replace(workspace, data=data, drawing=Drawing.from_graph(graph))
    assert "Rain keeps its regression" in text_of(open_page("model", workspace))
    words = text_of(causes(workspace, pd.Timestamp("2024-10-09"), causes_tab="What if"))
    (sentence,) = AMOUNTS.findall(words)
    assert sentence.endswith(("is put down to Rain.", "came down through Raven Scar."))
    assert not re.search("(through|down to|above) Rain", words.replace("put down to", ""))


def test_an_ordinary_day_is_given_no_origin():
    words = text_of(causes(catchment(), pd.Timestamp("2024-07-20")))
    assert "no cause to declare" in words
    assert "made it rare" not in words
    assert not AMOUNTS.search(words)


def test_a_faulty_reading_is_not_shared_out_as_water():
    words = text_of(causes(catchment(), pd.Timestamp("2024-06-20"), "Willow Ford"))
    assert "Sensor fault at Willow Ford" in words
    assert not AMOUNTS.search(words)


@pytest.mark.parametrize("target", ["Heronmouth", "Otter Meet"])
def test_a_release_past_a_dead_gauge_cannot_be_placed(target):
    def switch_off(frame):
        frame.loc["2024-04-14":"2024-04-20", "Stillmere Dam"] = np.nan

    app = causes(catchment(switch_off), RELEASE, target)
    words = text_of(app)
    assert legend(app)["Stillmere Dam"].startswith("about ")
    assert re.search(r"Can't tell where .*Stillmere Dam.* not recording", words)
    assert not AMOUNTS.search(words)


def test_under_the_papers_method_a_gauge_that_stands_in_is_named_and_automatic_offered():
    def gauge_a_tenth(frame):
        frame["Raven Scar"] /= 10

    app = causes(catchment(gauge_a_tenth, method="paper"), FLOOD)
    assert re.search(r"Raven Scar is credited with .* stands in for ungauged streams", text_of(app))
    assert "the excess is put down" in text_of(app)
    words = text_of(press(app, "Switch to Automatic"))
    assert "stands in" not in words
    assert AMOUNTS.search(words)
    assert "stands in" not in text_of(causes(catchment(method="paper"), RELEASE))


def test_model_says_which_series_are_flows_and_the_user_has_the_last_word():
    app = open_page("model", catchment(), model_tab="Water balance")
    assert "All 12 series are taken as flows that add up" in text_of(app)

    def on_the_tab(act):
        app.session_state.model_tab = "Water balance"
        return text_of(act.run())

    words = on_the_tab(app.multiselect[0].unselect("Clover Brook"))
    assert "Clover Brook keeps its regression" in words
    assert "with no flow just above or below: Raven Scar" in on_the_tab(
        app.multiselect[0].set_value(["Raven Scar"])
    )
    assert "No series is taken as a flow" in text_of(app)
    assert not AMOUNTS.search(text_of(causes(app.session_state.workspace, RELEASE)))
    assert "All 12 series" in text_of(press(app, "Let the method judge"))


def test_a_choice_of_flows_leaves_the_papers_method_as_it_is():
    flows = tuple((node, True) for node in catchment().data.frame)
    pages = (causes(catchment(method="paper", flows=said), RELEASE) for said in ((), flows))
    assert len({text_of(page) for page in pages}) == 1
