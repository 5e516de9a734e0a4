"""Recording verdicts."""

import io
from dataclasses import replace

import openpyxl

from rca_app.results import event_list
from rca_app.results.analysis import Analysis
from rca_app.work import autosave
from rca_app.work.reviews import confirmed_faults
from rca_app.work.settings import Settings
from rca_core.io.export import to_excel
from tests.app.pages import tab


def test_a_later_verdict_replaces_an_earlier_but_both_are_kept(faulty):
    reviews = (*faulty.reviews, replace(faulty.reviews[0], verdict="real event", node="c"))
    assert not confirmed_faults(reviews)
    history = event_list.history_table(reviews)
    assert history[["Verdict", "Stands"]].to_numpy().tolist() == [
        ["real event", True],
        ["sensor fault", False],
    ]
    sheet = openpyxl.load_workbook(io.BytesIO(to_excel({"History": history})))["History"]
    assert (sheet["F2"].value, sheet["F2"].data_type) == ("=1+1", "s")


def test_faults_leave_training_but_not_the_data(faulty):
    before = faulty.data.frame.copy()
    analysis = Analysis(replace(faulty, settings=Settings(exclude_faults=True)))
    assert analysis.model.equations["b"].rows == Analysis(faulty).model.equations["b"].rows - 1
    assert analysis.scores.conditional_z["b"].iloc[50] > 7
    assert faulty.data.frame.equals(before)


def test_two_tabs_lose_no_verdict(faulty):
    token = autosave.new_token()
    faulty.data.frame.iloc[350] += 15
    autosave.save(token, replace(faulty, reviews=()))
    tabs = [tab("review", work=token) for _ in range(2)]
    for app, verdict in zip(tabs, ("unsure", "real event"), strict=True):
        next(
            group for group in app.get("button_group") if str(group.key).endswith("_verdict")
        ).set_value(verdict)
        next(button for button in app.button if button.label == "Save and go on").click().run()
    assert [review.verdict for review in autosave.load(token).reviews] == ["unsure", "real event"]
