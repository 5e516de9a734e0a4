"""Recording a verdict on one event."""

from collections.abc import Callable
from dataclasses import replace
from datetime import UTC, datetime
from typing import Any

import streamlit as st

from rca_app.session import state
from rca_app.text import md
from rca_app.ui.widgets import guarded
from rca_app.work.reviews import VERDICTS, Review
from rca_core import RcaError


def fields(event: Any, then: Callable[[], object]) -> None:
    """A form's fields, filled in with the standing verdict. `then` runs once one is saved."""
    last: Review | None = event.history[-1] if event.history else None
    key = f"verdict_{hash((event.start, event.end, event.node, event.nodes, last))}"
    node = next(n for n in (last and last.node, event.node) if n in event.nodes)

    def draft(name: str) -> dict[str, Any]:
        return {"key": f"{key}_{name}", "persist_state": "session"}

    verdict, cause, note = (last.verdict, last.cause, last.note) if last else (None, "", "")
    st.pills("Verdict", VERDICTS, default=verdict, format_func=str.capitalize, **draft("verdict"))
    left, right = st.columns(2)
    hint = "Where it began, or which sensor was wrong."
    left.selectbox("At", event.nodes, event.nodes.index(node), help=hint, **draft("node"))
    st.session_state.setdefault("reviewer", state.workspace().last_reviewer)
    right.text_input("Reviewer", key="reviewer", persist_state="session")
    st.text_input("Cause", cause, placeholder="Storm, release, ice…", **draft("cause"))
    st.text_area("Note", note, height=68, **draft("note"))
    save = guarded(lambda: _save(event, key, then))
    st.form_submit_button("Save and go on", type="primary", on_click=save)
    for review in reversed(event.history):
        st.caption(md(_in_words(review)))


def _in_words(review: Review) -> str:
    by = f" by {review.reviewer}" if review.reviewer else ""
    said = " ".join(f"{part.rstrip('.')}." for part in (review.cause, review.note) if part)
    return f"{review.recorded:%Y-%m-%d %H:%M} UTC{by}: {review.verdict} at {review.node}. {said}"


def _save(event: Any, key: str, then: Callable[[], object]) -> None:
    names = "verdict", "node", "cause", "note"
    entered = {name: st.session_state[f"{key}_{name}"] for name in names}
    if entered["verdict"] is None:
        raise RcaError("Choose a verdict first. If you cannot tell, choose Unsure.")
    review = Review(
        event.start,
        event.end,
        event.peak,
        nodes=event.nodes,
        reviewer=st.session_state.reviewer,
        recorded=datetime.now(UTC),
        replaces=tuple(r.recorded for r in event.history),
        **entered,
    )
    state.change(lambda workspace: replace(workspace, reviews=(*workspace.reviews, review)))
    then()
