"""A month's routine: judge the faults, add the next file, and take the cleaned record away."""

import numpy as np
import openpyxl
import pandas as pd
from playwright.sync_api import expect

from rca_app.work import autosave
from tests.app.pages import workspace_of
from tests.browser.driver import Server, goto, settle
from tests.browser.steps import choose, download, drag, open_tab, press, text_file
from tests.systems import CHAIN, simulate


def test_from_faults_to_a_cleaned_record(page, headwater_home, tmp_path):
    frame, graph = simulate(CHAIN, rows=760)
    frame = (frame + 50).round(2).rename_axis("time")
    for day, size in (("2001-09-01", 90), ("2001-10-01", 40), ("2002-01-15", 60)):
        frame.loc[day, "b"] += size
    token = autosave.new_token()
    autosave.save(token, workspace_of(frame[:"2001-12-31"], graph))
    later = frame["2001-12-30":].rename(columns={"a": "Gauge 401"})
    later.loc["2001-12-31", "c"] += 0.5

    with Server(headwater_home) as server:
        page.goto(f"{server.url}/review?work={token}")
        open_tab(page, "Faults")
        page.get_by_label("Reviewer").fill("R. Ver")
        drag(page, "fault_chart", "2001-08-31 12:00", "2001-09-03 12:00")
        choose(page, "Correction", "Interpolate")
        expect(page.locator("[class*=st-key-fault_chart] .legend")).to_contain_text("Corrected")
        expect(page.get_by_role("button", name="Accept as changed")).to_be_in_viewport(ratio=1)
        press(page, "Accept as changed")
        expect(page.get_by_text("Fault 2 of")).to_be_visible()
        press(page, "Reject")
        press(page, "Mark a missed fault")
        choose(page, "Node", "c")
        drag(page, "fault_chart", "2001-11-01", "2001-12-01")
        drag(page, "fault_chart", "2001-10-31 12:00", "2001-11-10 12:00")
        choose(page, "Kind", "Offset")
        press(page, "Save the fault")
        page.get_by_text("Automatic", exact=True).click()
        expect(page.get_by_text("2 accepted, 1 rejected")).to_be_visible()

        goto(page, "Data")
        open_tab(page, "Add readings")
        picker = page.get_by_role("tabpanel", name="Add readings").locator("input[type=file]")
        picker.set_input_files(text_file("january.csv", later.to_csv()))
        settle(page)
        choose(page, "Gauge 401", "a")
        expect(page.get_by_text("repeats 6 readings of the record; 1 differs")).to_be_visible()
        expect(page.get_by_role("button", name="Add to the record")).to_be_disabled()
        page.get_by_text("Keep the record's values").click()
        press(page, "Add to the record")
        expect(page.locator(".st-key-answer")).to_contain_text("760 rows")

        goto(page, "Review")
        expect(page.locator(".st-key-news")).to_contain_text("1 January 2002 to 29 January 2002")
        press(page, "Show only what is new")
        open_tab(page, "Faults")
        expect(page.get_by_text("Fault 1 of 1")).to_be_visible()
        press(page, "Accept")
        open_tab(page, "Cleaned record")
        csv = download(page, "Cleaned record (CSV)", tmp_path / "cleaned.csv")
        book = download(page, "Cleaned record (Excel)", tmp_path / "cleaned.xlsx")

    record = pd.read_csv(csv, index_col=0)
    np.testing.assert_allclose(record.filter(like=" raw"), frame)
    changed = {n: record.index[record[f"{n} raw"] != record[f"{n} corrected"]] for n in frame}
    assert changed["b"].tolist() == ["2001-09-01", "2001-09-02", "2001-09-03", "2002-01-15"]
    assert changed["c"].tolist() == [f"2001-11-{day:02}" for day in range(1, 11)]
    assert record.loc[changed["b"], "b method"].tolist() == [*["interpolated"] * 3, "blanked"]
    assert record.at["2001-11-01", "c flag"] == "offset (accepted)"
    decided = [row for row in openpyxl.load_workbook(book)["Faults"].values if row[7] == "R. Ver"]
    assert [row[5] for row in decided] == ["accepted", "rejected", "accepted", "accepted"]
