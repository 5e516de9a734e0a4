"""Recording a verdict on one event."""

from collections.abc import Callable
from dataclasses import replace
from datetime import UTC, datetime
from typing import Any

import streamlit as st

from rca_app import state
from rca_app.reviews import VERDICTS, Review
from rca_app.text import md
from rca_app.widgets import guarded
from rca_core import RcaError


def form(event: Any, suspect: str, then: Callable[[], object]) -> None:
    """The form, filled in with the standing verdict. `then` runs once a verdict is saved."""
    last: Review | None = event.history[-1] if event.history else None
    key = f"verdict_{hash((event.start, event.end, event.origin, last))}"
    node = next(n for n in (last and last.node, suspect, event.origin) if n in event.nodes)
    with st.form("verdict_form", enter_to_submit=False):
        st.pills(
            "Verdict",
            VERDICTS,
            default=last and last.verdict,
            format_func=str.capitalize,
            key=f"{key}_verdict",
        )
        left, right = st.columns(2)
        hint = "Where it began, or which sensor was wrong."
        left.selectbox("At", event.nodes, event.nodes.index(node), help=hint, key=f"{key}_node")
        right.text_input("Reviewer", _reviewer(), key=f"{key}_reviewer")
        st.text_input(
            "Cause",
            last.cause if last else "",
            placeholder="Storm, release, ice…",
            key=f"{key}_cause",
        )
        st.text_area("Note", last.note if last else "", height=68, key=f"{key}_note")
        st.form_submit_button(
            "Save and go on", type="primary", on_click=guarded(lambda: _save(event, key, then))
        )
    for review in reversed(event.history):
        by = f" by {review.reviewer}" if review.reviewer else ""
        said = " ".join(f"{part.rstrip('.')}." for part in (review.cause, review.note) if part)
        st.caption(
            md(
                f"{review.recorded:%Y-%m-%d %H:%M} UTC{by}: {review.verdict} at {review.node}. "
                f"{said}"
            )
        )


def _reviewer() -> str:
    """The name last used in this tab, or else in this work."""
    reviews = state.workspace().reviews
    return str(st.session_state.get("reviewer", reviews[-1].reviewer if reviews else ""))


def _save(event: Any, key: str, then: Callable[[], object]) -> None:
    entered = {
        name: st.session_state[f"{key}_{name}"]
        for name in ("verdict", "node", "reviewer", "cause", "note")
    }
    if entered["verdict"] is None:
        raise RcaError("Choose a verdict first. If you cannot tell, choose Unsure.")
    review = Review(
        event.start,
        event.end,
        event.peak,
        nodes=event.nodes,
        recorded=datetime.now(UTC),
        replaces=tuple(r.recorded for r in event.history),
        **entered,
    )
    state.change(lambda workspace: replace(workspace, reviews=(*workspace.reviews, review)))
    st.session_state.reviewer = entered["reviewer"]
    then()
