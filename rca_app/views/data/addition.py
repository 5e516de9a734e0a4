"""Adding next month's file to the work in hand."""

from datetime import UTC, datetime

import pandas as pd
import streamlit as st

import rca_core as rca
from rca_app.session import state, switching
from rca_app.text import Clock, md
from rca_app.ui import navigation
from rca_app.ui.widgets import guarded, table
from rca_app.views.data import upload
from rca_app.work.offer import Offer
from rca_app.work.workspace import Workspace
from rca_core.errors import counted, listed
from rca_core.io import append, tidy
from rca_core.io.series.options import AS_WRITTEN

SLOT = "addition"
LEAVE, OWN = "Leave it out", "Add it as a new series"
KEEP = {"Keep the record's values": False, "Take the file's values": True}
MOST_QUESTIONS = 40


def render() -> None:
    """The picker, then what the file would change, to be confirmed."""
    workspace = state.workspace()
    if workspace.data is None:
        st.info("There is no record to add to yet. Upload one first.")
        return
    label = "Newer readings of the same series. The graph, settings and verdicts are kept."
    chosen = upload.uploader(SLOT, label)
    if chosen is None and workspace.new_period:
        last = workspace.additions[-1]
        st.caption(md(f"Last added: {last.source}, {last.recorded:%Y-%m-%d %H:%M} UTC."))
        navigation.link("review", "Review what is new")
    if chosen is None or chosen.data is None or chosen.problem:
        return
    record, file = workspace.data, chosen.data
    source = listed((each.name for each in chosen.files), 3)
    key = f"addition_{hash((record.digest, file.digest))}"
    with st.container(border=True):
        top = st.container()
        names = _names(record, file, dict(workspace.aliases), key)
        upload.doubts(file, SLOT)
        rule = _rule(record, file, key) if append.is_finer(record, file) else None
        as_written = chosen.options.get("align") is False
        try:
            merger = append.line_up(record, file, names, rule, align=not as_written)
        except rca.RcaError as error:
            top.error(md(error))
            st.button("Cancel", key="addition_cancel", on_click=_close)
        else:
            top.markdown(f"**{md(source)}:** {md(_summary(merger))}")
            _confirm(workspace, Offer(source, file, names, rule, merger, not as_written), key)
        upload.understood(file, SLOT)


def _rule(record: rca.Dataset, file: rca.Dataset, key: str) -> str | None:
    """How to bring a file to the record's longer step; None to keep it on its own."""
    rules = {f"Take the {rule} of each step": rule for rule in tidy.RULES}
    every = {"Keep every reading": None}
    entries = every | rules if append.is_logger_change(record, file) else rules | every
    question = "The file has a shorter step than the record."
    return entries[st.selectbox(question, list(entries), key=f"{key}_rule", width=460)]


def _names(
    record: rca.Dataset, file: rca.Dataset, aliases: dict[str, str], key: str
) -> dict[str, str]:
    """Which of the record's series each of the file's is. Only those in doubt are asked about."""
    names = append.match_names(record, file, aliases)
    strangers = [name for name in file.frame if name not in names]
    if not strangers:
        return names
    free = [name for name in record.frame if name not in names.values()]
    title = f"{counted(len(strangers), 'series', 'series')} not in the record"
    with st.expander(title, expanded=bool(free)), st.container(horizontal=True):
        for name in strangers[:MOST_QUESTIONS]:
            choice = st.selectbox(
                md(name),
                range(-2, len(free)),
                format_func=lambda i: [*free, LEAVE, OWN][i],
                key=f"{key}_name_{name}",
                width=240,
            )
            if choice != -2:
                names[name] = name if choice == -1 else free[choice]
    return names


def _summary(merger: append.Merger) -> str:
    period, differing = merger.period(overwrite=False), len(merger.differences)
    words = "no new readings."
    if period:
        span = Clock(merger.record.frame.index).span(*period)
        words = f"{counted(merger.added, 'new reading')}, {span}."
    if not merger.overlap:
        return words
    outcome = f"{differing:,} differ{'s' * (differing == 1)}" if differing else "none differs"
    return f"{words} It repeats {counted(merger.overlap, 'reading')} of the record; {outcome}."


def _confirm(workspace: Workspace, offer: Offer, key: str) -> None:
    merger = offer.shown
    for note in merger.notes:
        st.caption(md(note))
    if merger.moved:
        upload.offer(AS_WRITTEN, {"align": False}, SLOT, "clock")
    for warning in merger.warnings:
        st.warning(md(warning))
    overwrite: bool | None = False
    if len(differences := merger.differences):
        shown = differences.set_axis(["Time", "Series", "In the record", "In the file"], axis=1)
        table(shown, "differences", height=min(250, 38 + 35 * len(shown)))
        if merger.at_odds:
            st.warning(
                f"Most of the repeated readings of {md(listed(merger.at_odds, 4))} differ. Check "
                "that the file has the same variable, datum and clock as the record."
            )
        if judged := _in_faults(differences, workspace):
            st.warning(
                f"Of these, {judged:,} fall in confirmed faults. If the file has already put them "
                "right and you take its values, reject those faults on Review."
            )
        choice = st.radio("Where they differ", list(KEEP), None, horizontal=True, key=f"{key}_keep")
        overwrite = KEEP.get(choice or "")
    ready = overwrite is not None and merger.period(overwrite) is not None
    with st.container(horizontal=True):
        add = guarded(_add, offer, bool(overwrite))
        st.button("Add to the record", type="primary", disabled=not ready, on_click=add)
        st.button("Cancel", key="addition_cancel", on_click=_close)


def _in_faults(differences: pd.DataFrame, workspace: Workspace) -> int:
    inside = pd.Series(False, differences.index)
    for node, start, end in workspace.confirmed:
        inside |= (differences["series"] == node) & differences["time"].between(start, end)
    return int(inside.sum())


def _add(offer: Offer, overwrite: bool) -> None:
    now = datetime.now(UTC)
    data = switching.amend(lambda work: offer.added_to(work, overwrite, now)).data
    assert data is not None
    _close()
    state.tell(data.notes[-1])


def _close() -> None:
    st.session_state.pop(SLOT, None)
