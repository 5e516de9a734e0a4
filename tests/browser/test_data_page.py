"""Uploading files as they come, and correcting the reader."""

import numpy as np
import pandas as pd
from playwright.sync_api import expect

from rca_app.ui.navigation import PAGES
from tests.browser.driver import goto, settle
from tests.browser.steps import choose, open_tab, press, text_file, upload
from tests.core.io.series.test_forms import FORMS


def test_questions_corrections_failures_and_undo(server, page):
    page.goto(f"{server}/data")
    settle(page)
    answer = page.locator(".st-key-answer")
    upload(page, text_file("broken.csv", "nothing to see"))
    expect(page.get_by_text("No readings were found in broken.csv")).to_be_visible()
    expect(answer).to_contain_text("12 series")

    upload(page, text_file("up.csv", "date;value\n01/02/2020;1,5\n02/02/2020;2,5\n"))
    expect(answer).to_contain_text("12 series")
    press(page, "Month first")
    expect(answer).to_contain_text("2 January 2020 to 2 February 2020")
    expect(page.get_by_text("do not fit the new data")).to_be_visible()
    expect(page.get_by_text("Numbers have a decimal comma")).to_be_visible()

    page.get_by_text("Correct how the files were read").click()
    choose(page, "Dates", "Day first")
    press(page, "Read again")
    expect(answer).to_contain_text("1 February 2020 to 2 February 2020")
    page.get_by_text("Rename, drop or resample").click()
    choose(page, "One value every", "1 month")
    page.get_by_role("button", name="Resample", exact=True).click()
    expect(answer).to_contain_text("1 row")
    press(page, "Undo the last change")
    expect(answer).to_contain_text("2 rows")


def test_awkward_names_stay_text_on_every_page(server, page):
    names = ["<img src=x>", "**a** :red[b] :smile:", "$x$ www.b.example", "=1+1"]
    values = np.random.default_rng(0).normal(size=(200, 4))
    values[190, 0] = 30
    frame = pd.DataFrame(values.cumsum(axis=1), pd.date_range("2020-01-01", periods=200), names)
    edges = pd.DataFrame({"source": names[:-1], "target": names[1:]})
    page.goto(f"{server}/data")
    settle(page)
    upload(page, text_file("**f**.csv", frame.to_csv()))
    goto(page, "Graph")
    upload(page, text_file("edges.csv", edges.to_csv(index=False)))
    main = page.get_by_test_id("stMain")
    for title, _ in PAGES.values():
        goto(page, title)
        expect(main.locator("img[src=x], .katex, a[href*='b.example']")).to_have_count(0)
        assert "😄" not in main.inner_text()
    goto(page, "Root causes")
    expect(page.locator(".st-key-answer")).to_contain_text("It began at <img src=x>, which")
    assert sorted(page.locator(".st-key-shapley .ytick text").all_text_contents()) == sorted(names)
    page.get_by_role("radio", name="Table").click()
    with page.expect_download() as download:
        press(page, "Download CSV")
    assert "\n'=1+1," in download.value.path().read_text()


def test_doubts_are_in_view_and_their_offers_are_buttons(server, page):
    page.goto(f"{server}/data")
    settle(page)
    answer = page.locator(".st-key-answer")
    for pattern, words, before, offer, after in (
        ("clock_*", "4 minutes apart", "200 rows", "Keep the times as written", "400 rows"),
        ("step_15*", "from 15 to 30 minutes", "200 rows", "Use 30 minutes throughout", "150 rows"),
        ("counter_reset*", "looks like a counter", "40 rows", "Read it as a rate", "40 rows"),
    ):
        upload(page, *sorted(FORMS.glob(pattern)))
        expect(answer).to_contain_text(before)
        expect(page.get_by_role("alert").filter(has_text=words)).to_be_in_viewport()
        choose(page, "What unit are these readings in?", "cm")
        press(page, offer)
        expect(page.get_by_text("What unit are these readings in?")).to_have_count(0)
        expect(answer).to_contain_text(after)
        expect(page.get_by_role("button", name=offer)).to_have_count(0)
    expect(page.get_by_text("Read 1 counter as the rise")).to_be_visible()
    expect(page.get_by_test_id("stCode")).to_contain_text("2024-05-20 08:00:00,184525,12")


def test_added_readings_on_another_clock_and_step(server, page):
    def logged(name, start, step):
        times = pd.date_range(start, periods=40, freq=step, name="time")
        return text_file(name, pd.DataFrame({"a": np.sin(np.arange(40))}, times).to_csv())

    page.goto(f"{server}/data")
    settle(page)
    upload(page, logged("may.csv", "2024-05-01", "30min"))
    open_tab(page, "Add readings")
    picker = page.get_by_role("tabpanel", name="Add readings").locator("input[type=file]")
    picker.set_input_files(logged("june.csv", "2024-05-01 20:04", "15min"))
    settle(page)
    expect(page.get_by_text("moved a 4 minutes earlier")).to_be_visible()
    press(page, "Add to the record")
    answer = page.locator(".st-key-answer")
    expect(answer).to_contain_text("80 rows")
    press(page, "Use 30 minutes throughout")
    expect(answer).to_contain_text("60 rows")
