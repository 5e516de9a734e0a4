"""An engineer brings a normal file, an incident's and a graph, and edits none of them."""

from playwright.sync_api import expect

from tests.browser.driver import goto, settle
from tests.browser.steps import click_time, press, upload


def bring(page, server, normal, incident, graph):
    page.goto(f"{server}/data")
    settle(page)
    upload(page, normal, incident)
    expect(page.get_by_test_id("stSidebar")).to_contain_text(incident.name)
    goto(page, "Graph")
    upload(page, graph)


def said(page, key):
    return page.locator(f".st-key-{key}").inner_text().replace("\u2060", "")


def test_from_petshops_files_to_its_root_cause(shared, server, page):
    folder, cause = shared / "petshop", "PetSearch_AWS::ECS::Fargate"
    incident = folder / "incidents/train_0/metrics.csv"
    bring(page, server, folder / "normal.csv", incident, folder / "call_graph.csv")
    press(page, "Use this metric")
    goto(page, "Overview")
    expect(page.get_by_text("Automatic is used")).to_be_visible()
    assert f"began at {cause}" in page.get_by_test_id("stMain").inner_text().replace("\u2060", "")
    goto(page, "Root causes")
    # The load balancer in front of the service slowed with it, and is named second.
    assert f"22:12 to 22:22) probably began at {cause} or servi" in said(page, "answer_incident")
    assert "latency p99 rose" in said(page, "candidate_0")


def test_from_a_lathes_files_to_the_switch_behind_its_alarms(shared, server, page):
    folder = shared / "incidents/lathe"
    incident = folder / "cases/exp_10_run_1/incident.csv"
    bring(page, server, folder / "normal.csv", incident, folder / "edges.csv")
    goto(page, "Root causes")
    assert said(page, "answer_incident").startswith("Hyd_Temp_lt_70 is the likeliest cause")
    assert "never moved in training" in said(page, "candidate_0")
    assert "only follows" in said(page, "candidate_1")

    click_time(page, "candidate_0_chart", "2023-11-26 12:02:00")
    expect(page.locator(".st-key-answer_incident")).to_contain_text("Hyd_Temp_lt_70")
    settle(page)
    assert "12:02:00 to" in said(page, "answer_incident")
    press(page, "Find the onset")
    assert "12:02:00 to" not in said(page, "answer_incident")
