"""Loggers' files on the Data page: stations, questions and the options that they need."""

from playwright.sync_api import expect

from tests.browser.driver import settle
from tests.browser.steps import choose, press, text_file, upload
from tests.core.io.series.test_forms import FORMS


def test_stations_overlaps_year_first_zone_and_hold(server, page):
    page.goto(f"{server}/data")
    settle(page)
    answer = page.locator(".st-key-answer")
    upload(page, *sorted(FORMS.glob("join_solinst_*")))
    expect(answer).to_contain_text("4 series, 28 rows")
    expect(page.get_by_text("side by side on time: Bore north and Bore south")).to_be_visible()

    days = "date,a\n{1}-01-01,{0}\n{1}-01-02,{0}\n"
    years = enumerate([2020, 2020, 2021])
    upload(page, *(text_file(f"export ({i}).csv", days.format(i, year)) for i, year in years))
    expect(page.get_by_text("different readings of 'a' over the same period")).to_be_visible()
    press(page, "Different stations")
    expect(answer).to_contain_text("2 series, 4 rows")

    upload(page, text_file("day.csv", "time,a\n17/07/26 01:00,1\n17/07/26 05:00,2\n"))
    page.get_by_text("Correct how the files were read").click()
    choose(page, "Dates", "Year first")
    page.get_by_role("textbox", name="Time zone").fill("UTC+2")
    press(page, "Read again")
    expect(answer).to_contain_text("25 July 2017")

    upload(page, FORMS / "change_log.csv")
    press(page, "Hold each value")
    expect(page.get_by_text("Each value was held")).to_be_visible()
