"""Reviewing events, losing nothing, and handing the result on."""

import re

from playwright.sync_api import expect

from tests.browser.driver import ROOT, Server, goto, settle
from tests.browser.steps import choose, download, load_river, open_tab, press, upload

VERDICTS = {"Real event": "Snowmelt <b>", "Sensor fault": "Ice", "Unsure": "Ask the warden"}


def test_three_danube_verdicts_outlive_the_server(shared, page, tmp_path):
    with Server(tmp_path / "first") as server:
        load_river(page, server.url, shared / "danube", "1988-12-31")
        goto(page, "Review")
        for verdict, cause in VERDICTS.items():
            page.locator("[data-testid=stForm]").get_by_text(verdict, exact=True).click()
            page.get_by_role("textbox", name="Cause").fill(cause)
            page.get_by_label("Reviewer").fill("R. Ver")
            press(page, "Save and go on")
        expect(page.get_by_text("; 3 reviewed.")).to_be_visible()
        # The verdict of a fault adds an event and reweighs another, so the order may change.
        link, place = page.url, page.get_by_text(re.compile("Event [2-9] of")).inner_text()
        server.kill()
        page.goto("about:blank")
        server.start()
        for address in (f"{server.url}/review", link):
            page.goto(address)
            expect(page.get_by_text("; 3 reviewed.")).to_be_visible()
            page.context.clear_cookies()
        expect(page.get_by_text(place)).to_be_visible()
        goto(page, "Data")
        open_tab(page, "Project")
        file = download(page, "Download the project", tmp_path / "danube.headwater")
        page.goto("about:blank")

    with Server(tmp_path / "second") as fresh:
        page.goto(f"{fresh.url}/data")
        open_tab(page, "Project")
        picker = page.locator("[class*=st-key-project_file] input")
        picker.set_input_files(
            {"name": "cut.headwater", "mimeType": "", "buffer": file.read_bytes()[:999]}
        )
        expect(page.get_by_text("cut.headwater is damaged")).to_be_visible()
        expect(page.locator(".st-key-answer")).to_contain_text("12 series")
        picker.set_input_files(file)
        expect(page.locator(".st-key-answer")).to_contain_text("31 series")
        goto(page, "Review")
        expect(page.get_by_text("; 3 reviewed.")).to_be_visible()
        open_tab(page, "Report")
        report = download(page, "Download the report", tmp_path / "report.html")
        page.goto("about:blank")

    page.context.set_offline(True)
    page.goto(report.as_uri())
    for cause in VERDICTS.values():
        expect(page.get_by_text(cause).first).to_be_visible()


def test_a_bookmark_and_a_stranger(server, page, browser):
    page.goto(f"{server}/root_causes")
    settle(page)
    choose(page, "Target", "Otter Meet")
    page.get_by_text("Paper", exact=True).click()
    settle(page)
    sentence, link = page.locator(".st-key-answer").inner_text(), page.url
    assert all(f"{name}=" in link for name in ("work", "target", "day", "threshold"))

    stranger = browser.new_page()
    stranger.goto(f"{server}/root_causes")
    settle(stranger)
    assert "work=" not in stranger.url
    stranger.goto(link)
    expect(stranger.locator(".st-key-answer")).to_have_text(sentence)

    goto(page, "Data")
    open_tab(page, "Project")
    press(page, "Delete")
    press(page, "Delete this work")
    stranger.goto(link)
    expect(stranger.get_by_text("no saved work at this link")).to_be_visible()
    stranger.close()


def test_a_draft_outlasts_a_look_at_the_next_event(server, page):
    page.goto(f"{server}/review")
    note = page.get_by_role("textbox", name="Note")
    note.fill("Ring the warden")
    page.get_by_label("Reviewer").fill("R. Ver")
    press(page, "Next")
    expect(note).to_have_value("")
    expect(page.get_by_label("Reviewer")).to_have_value("R. Ver")
    press(page, "Previous")
    expect(note).to_have_value("Ring the warden")
    expect(page.get_by_text("; 0 reviewed.")).to_be_visible()


def test_a_project_dropped_among_the_series_opens(server, page):
    page.goto(f"{server}/data")
    settle(page)
    upload(page, ROOT / "tests/projects/version-1.headwater")
    expect(page.get_by_text("Opened version-1.headwater")).to_be_visible()
