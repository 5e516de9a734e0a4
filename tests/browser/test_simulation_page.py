"""The Simulation page, from its first run to a loaded system."""

from playwright.sync_api import expect

import rca_core as rca
from tests.browser.driver import goto, settle


def test_run_a_study_and_load_a_system(server, page):
    page.goto(f"{server}/simulation")
    answer = page.locator(".st-key-answer")
    expect(answer).to_contain_text("On 3 simulated graphs with linear regression")
    expect(page.locator(".st-key-roc .scatterlayer .trace")).to_have_count(12)
    expect(page.locator(".st-key-auc .errorbar")).to_have_count(12)

    page.get_by_role("spinbutton", name="Graphs").fill("2")
    page.get_by_role("spinbutton", name="Seed").fill("7")
    page.get_by_role("button", name="Run").click()
    mean = rca.simulation_study(2, seed=7).mean.loc[5]
    expect(answer).to_contain_text("On 2 simulated graphs")
    expect(answer).to_contain_text(f"{mean['conditional']:.2f} and {mean['unconditional']:.2f}")
    settle(page)

    page.get_by_role("button", name="Load this system").click()
    expect(page.get_by_role("heading", name="Overview")).to_be_visible()
    settle(page)
    sidebar = page.get_by_test_id("stSidebar")
    expect(sidebar).to_contain_text("Simulated graph 1 (seed 7, λ = 4)")
    for cause in rca.simulate_system(1, seed=7).causes:
        expect(sidebar).to_contain_text(cause)
    for title in ("Data", "Scores", "Root causes", "Simulation"):
        goto(page, title)
        expect(page.get_by_test_id("stAlertContentError")).to_have_count(0)
    expect(answer).to_contain_text("On 2 simulated graphs")
    expect(page.get_by_role("spinbutton", name="Seed")).to_have_value("7")
