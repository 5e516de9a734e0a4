"""Two tabs on one saved work: changes from a page that is out of date, and Undo."""

import os
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest

from rca_app.session import state
from rca_app.views.data import saved_work
from rca_app.work import autosave, shared
from rca_app.work.changes import WorkChange
from rca_app.work.shared import SharedWork
from rca_app.work.workspace import Workspace
from rca_core.io.append import Merger
from tests.app.session.tabs import DAYS, Tab, readings, river, saved_river

SERIES = {"a": 1, "b": 2, "c": 3, "d": 4}
APRIL, MAY = readings(SERIES, range(100, 120)), readings(SERIES, range(118, 150))


@pytest.fixture
def token():
    return saved_river()


@pytest.fixture
def tabs(token, monkeypatch):
    return Tab(token, monkeypatch), Tab(token, monkeypatch)


@pytest.fixture
def full_disk(monkeypatch):
    """Call it with True or False."""
    fsync = os.fsync

    def fail(descriptor):
        raise OSError(28, "No space left on device")

    return lambda full: monkeypatch.setattr("os.fsync", fail if full else fsync)


def judged(token):
    return [review.node for review in autosave.load(token).reviews]


def test_adding_readings_keeps_a_verdict_that_is_saved_meanwhile(token, tabs, monkeypatch):
    one, two = tabs
    assert not two.judge("b", DAYS[80])
    review, work = replace(two.shown.reviews[0], node="c", nodes=("c",)), SharedWork.open(token)
    give = WorkChange(lambda now: replace(now, reviews=(*now.reviews, review)), two.shown)
    merged, given = Merger.merged, []

    def interrupted(*arguments, **options):
        """Another verdict comes while the readings are being merged, and has to wait its turn."""
        assert not other.submit(work._lock.acquire, blocking=False).result()
        given.append(other.submit(work.apply, give))
        return merged(*arguments, **options)

    monkeypatch.setattr(Merger, "merged", interrupted)
    with ThreadPoolExecutor(1) as other:
        assert not one.add(APRIL)
    assert given[0].result()
    assert judged(token) == ["b", "c"]
    assert len(autosave.load(token).data.frame) == 120


def test_undo_keeps_the_readings_that_another_tab_added(token, tabs):
    one, two = tabs
    assert not one.rename(b="weir")
    two.draw()
    assert not two.add(APRIL.rename(columns={"b": "weir"}))
    assert not one.undo()
    work = autosave.load(token)
    assert work.data.frame.equals(readings(SERIES, range(120)))
    assert [added.source for added in work.additions] == ["later.csv"]


def test_a_verdict_follows_a_name_back(token, tabs):
    one, _ = tabs
    assert not one.rename(b="weir") + one.judge("weir", DAYS[80]) + one.accept("weir", DAYS[9])
    assert not one.undo()
    work = autosave.load(token)
    assert (judged(token), work.decisions[0].nodes, work.aliases) == (["b"], {"b"}, ())


def test_a_verdict_from_an_old_page_finds_its_series(token, tabs):
    one, two = tabs
    assert not one.rename(a="b", b="a") + two.judge("b", DAYS[80])
    assert judged(token) == ["a"]


def test_a_verdict_on_a_series_that_has_gone_is_refused(token, tabs):
    one, two = tabs
    assert not one.edit_series(b={"Keep": False}, d={"Name": "b"})
    assert "no longer has b" in two.judge("b", DAYS[80])
    assert not judged(token)


def test_undoing_one_file_keeps_the_whole_of_the_next(token, tabs):
    one, two = tabs
    assert not one.add(APRIL) + two.add(MAY) + one.undo()
    assert autosave.load(token).data.frame.equals(readings(SERIES, [*range(100), *range(118, 150)]))


def test_values_that_the_user_was_not_shown_are_not_overwritten(tabs):
    one, two = tabs
    assert not one.add(APRIL)
    assert "other values" in two.add(MAY + 0.5, overwrite=True)


@pytest.mark.parametrize(
    ("first", "later", "words"),
    [
        (lambda tab: tab.add(APRIL), lambda tab: tab.judge("b", DAYS[110]), "later verdict"),
        (lambda tab: tab.rename(b="x"), lambda tab: tab.rename(c="b"), "change to the series"),
        (Tab.resample, lambda tab: tab.add(readings(SERIES, [105, 112])), "addition of readings"),
    ],
)
def test_an_undo_that_would_lose_later_work_says_so(token, tabs, first, later, words):
    one, two = tabs
    assert not first(one)
    two.draw()
    assert not later(two)
    revision = autosave.revision(token)
    assert words in one.undo()
    assert autosave.revision(token) == revision


def test_the_graph_s_undo_leaves_another_tab_s_edge(token, tabs):
    one, two = tabs
    assert not one.canvas("connect", source="c", target="d")
    assert not two.canvas("connect", source="a", target="d") + one.canvas("undo")
    assert set(map("".join, autosave.load(token).drawing.to_graph().edges)) == {"ab", "bc", "ad"}


def test_an_edge_that_is_drawn_twice_goes_with_one_undo(token, tabs):
    one, _ = tabs
    for _ in range(2):
        assert not one.canvas("connect", source="c", target="d")
    assert not one.canvas("undo")
    assert autosave.load(token).drawing == river().drawing


def test_dropping_a_series_leaves_its_verdicts_saved(token, tabs):
    one, two = tabs
    assert not two.judge("c", DAYS[80]) + two.judge("b", DAYS[70], nodes=["c"])
    assert not one.edit_series(c={"Keep": False})
    assert judged(token) == ["c", "b"]
    assert [review.nodes for review in autosave.load(one.token).reviews] == [("b",)]
    assert not one.undo()
    assert one.token == token


def test_what_a_tab_has_not_seen_is_not_deleted(token, tabs):
    one, two = tabs
    assert not two.judge("b", DAYS[80])
    assert "not deleted" in one.click(saved_work._delete)
    assert not one.click(saved_work._delete)
    assert not two.judge("c", DAYS[80])
    assert "saved at a new link" in two.messages[0][1]
    assert (autosave.revision(token), judged(two.token)) == (None, ["b", "c"])


def test_a_change_that_could_not_be_saved_is_saved_later(token, tabs, full_disk, headwater_home):
    one, two = tabs
    full_disk(True)
    one.add(APRIL)
    assert "No space left" in state.saved().work.failure
    assert len(list((headwater_home / "work" / token).iterdir())) == 2
    assert len(autosave.load(token).data.frame) == 100
    full_disk(False)
    assert not two.judge("b", DAYS[80]) + state.saved().work.failure
    assert (len(autosave.load(token).data.frame), judged(token)) == (120, ["b"])


def test_a_change_that_could_not_be_opened_again_is_refused(token, tabs):
    assert "threshold" in tabs[0].click(lambda: state.update(threshold=99.0))
    assert autosave.load(token).threshold == 2.5


def test_saving_clears_only_its_own_old_files(token, tabs, headwater_home):
    folder = headwater_home / "work" / token
    (folder / "copy of project.json").write_text("{}")
    assert not tabs[0].add(APRIL)
    assert sorted(path.suffix for path in folder.iterdir()) == [".json", ".json", ".parquet"]


def test_a_copy_put_back_on_disk_is_taken_up_and_not_undone(token, tabs):
    one, _ = tabs
    assert not one.add(APRIL)
    autosave.save(token, replace(river(), title="Restored"))
    assert "no longer be undone" in one.undo()
    assert one.shown.title == "Restored"


def test_old_readings_are_not_held_for_ever(tabs):
    one, two = tabs
    assert not one.rename(a="x")
    for day in range(100, 101 + shared.MOST_RECORDS):
        assert not two.add(readings({"b": 2}, [day]))
    assert "no longer be undone" in one.undo()


def test_work_with_no_data_can_be_changed(tabs):
    one, _ = tabs
    assert not one.open_project(Workspace()) + one.click(lambda: state.update(title="Empty"))
    assert autosave.load(one.token).title == "Empty"
