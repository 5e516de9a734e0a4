"""Faults and events that are kept with saved work are those that a new search would find."""

from dataclasses import replace

import pandas as pd
import pytest

from rca_app.results import event_list, faults, table_file
from rca_app.results.analysis import Analysis, saved_with
from rca_app.work import autosave, derived
from tests.app.pages import workspace_of
from tests.systems import CHAIN, simulate


def work(size=25):
    frame, graph = simulate(CHAIN, rows=400)
    frame.iloc[350, frame.columns.get_loc("b")] += size
    frame.iloc[380] += size
    return workspace_of(frame, graph)


@pytest.fixture
def token():
    token = autosave.new_token()
    autosave.save(token, work())
    return token


@pytest.fixture
def searches(monkeypatch):
    """The names of the searches that have run."""
    made = []
    for module, name in ((faults, "find_faults"), (event_list, "find_events")):
        original = getattr(module, name)

        def counted(*args, name=name, search=original, **options):
            made.append(name)
            return search(*args, **options)

        monkeypatch.setattr(module, name, counted)
    return made


def opened(token, workspace=None):
    """The faults and events, as a server that has just started gets them."""
    workspace = workspace or autosave.load(token)
    analysis = Analysis(workspace)
    with saved_with(token):
        found = faults.found_faults(analysis)
        return found, event_list.events(analysis, workspace, analysis.whole).drop(columns="finding")


def assert_same(first, second):
    for one, other in zip(first, second, strict=True):
        assert len(one)
        pd.testing.assert_frame_equal(one, other, check_exact=True)


def test_work_that_is_opened_again_is_not_searched_again(token, searches):
    assert_same(opened(token), opened(token))
    assert searches == ["find_faults", "find_events"]


@pytest.mark.parametrize(
    "damage",
    [lambda _: b"", lambda kept: kept[:-9], lambda kept: kept.replace(b'"b"', b'"c"')],
    ids=["empty", "cut short", "altered"],
)
def test_damaged_results_are_rebuilt_once(token, searches, damage):
    first = opened(token)
    for path in (autosave.folder_of(token) / derived.FOLDER).iterdir():
        path.write_bytes(damage(path.read_bytes()))
    assert_same(first, opened(token))
    assert_same(first, opened(token))
    assert len(searches) == 4


@pytest.mark.parametrize("change", ["readings", "training", "code"])
def test_results_are_not_used_after_a_change(token, searches, monkeypatch, change):
    opened(token)
    workspace = autosave.load(token)
    if change == "readings":
        workspace = work(size=26)
    elif change == "training":
        workspace = replace(workspace, training=tuple(workspace.data.frame.index[[0, 150]]))
    else:
        monkeypatch.setattr(derived, "CODE", "another release")
    opened(token, workspace)
    assert len(searches) == 4


def test_deleted_work_gets_no_folder_again(token):
    workspace = autosave.load(token)
    autosave.delete(token)
    opened(token, workspace)
    assert not autosave.folder_of(token).exists()


@pytest.mark.parametrize(
    "content", [b"", b"7", b'[["a", "object", [["numpy", "O", 1]]]]', b'[["a", "object", [["x"]]]]']
)
def test_anything_but_a_table_is_refused(content):
    with pytest.raises(ValueError, match=r"not a table|Expecting value"):
        table_file.from_bytes(content)
