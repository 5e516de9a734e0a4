"""Ranking the causes of an incident by what changed when it began."""

from typing import Any

import streamlit as st

from rca_app.charts.incident import before_and_after
from rca_app.charts.palette import colours_of
from rca_app.results import event_list
from rca_app.results.analysis import Analysis, Period
from rca_app.results.incident import incident_at, incident_over, ownership, ranking_table
from rca_app.session import state
from rca_app.text import fixed, md
from rca_app.ui import controls
from rca_app.ui.widgets import answer, clickable_chart, decimals, table
from rca_app.views.root_causes import incident_series
from rca_app.words import incident_words
from rca_core.diagnosis.incidents import Candidate, Incident, needs_ranking


def leads(analysis: Analysis, view: state.View) -> bool:
    """Whether the ranking is the page's answer, because the equations cannot give one."""
    span = _span(analysis, view, _event(analysis, view))
    return view.target not in analysis.model.equations or analysis.remember(
        ("needs ranking", view.target, span),
        lambda: needs_ranking(
            analysis.model, analysis.frame, view.target, slice(*span), ownership(analysis)
        ),
    )


def render(analysis: Analysis, view: state.View) -> None:
    """The ranking from the onset that is found, or for a period that the visitor chose."""
    event, chosen = _event(analysis, view), _chosen(analysis, view)
    if chosen:
        incident = incident_over(analysis, view.target, chosen)
    else:
        incident = incident_at(analysis, view.target, _span(analysis, view, event))
    # Beside the bars, the event's origin is on the screen too, and it has the last word.
    beside = event is not None and not leads(analysis, view)
    beside = beside and incident.start <= event.end and event.start <= incident.end
    sentence = beside and incident_words.beside_event(incident, event)
    answer(sentence or incident_words.headline(analysis, incident), "answer_incident")
    doubts = incident_words.doubts(incident)
    if not sentence and (remedy := incident_words.what_would_decide(analysis, incident)):
        doubts.insert(0, remedy)
    for doubt in doubts:
        st.info(md(doubt), icon=":material/help:")
    if not incident.stands_out and event is None:
        _elsewhere(analysis, view, incident)
    _controls(analysis, view, incident, found=not chosen)

    changed = [incident[node] for node in incident.short_list]
    for candidate in changed:
        place = incident.candidates.index(candidate) + 1
        title = (
            f"**{place}\\. {md(candidate.node)}** · evidence&nbsp;{fixed(candidate.evidence, 1)}"
        )
        _candidate(analysis, view, incident, candidate, title)
    if (target := incident[view.target]) not in changed:
        _candidate(analysis, view, incident, target, f"**{md(target.node)}** · the target")
    st.caption(
        "The incident is shaded, and the level before it dashed. Click a chart to set the onset "
        "there. A node ranks high when it changed, more than what feeds it can account for, and "
        "the nodes downstream changed with it. The evidence orders the candidates: it is not a "
        "probability."
    )
    with st.expander(f"All {len(incident.candidates):,} candidates"):
        readings = dict.fromkeys(("From", "To"), st.column_config.NumberColumn(format="%.4g"))
        formats = decimals(["Evidence"], 1) | readings
        table(ranking_table(incident), "ranking", column_config=formats)


def _event(analysis: Analysis, view: state.View) -> Any:
    """The event under way at the target, if any."""
    events = event_list.events(analysis, state.workspace(), view.period)
    place = event_list.event_at(events, view.target, view.time)
    if place is None or view.target not in events["nodes"].iloc[place]:
        return None
    return next(events.iloc[[place]].itertuples())


def _elsewhere(analysis: Analysis, view: state.View, incident: Incident) -> None:
    """A way to the strongest event of the same rows, which this target has no part in."""
    events = event_list.events(analysis, state.workspace(), view.period)
    during = (events["start"] <= incident.end) & (incident.start <= events["end"])
    for event in events[during & (events["target"] != view.target)].head(1).itertuples():
        st.button(
            md(f"Something did happen at {event.target}: look there"),
            on_click=state.look,
            kwargs={"target": event.target, "time": event.peak},
        )


def _span(analysis: Analysis, view: state.View, event: Any) -> Period:
    """That of the event, or else the time in view and two steps more."""
    if event is not None:
        return event.start, event.end
    return view.time, analysis.around(view.time, view.time, 2)[1]


def _chosen(analysis: Analysis, view: state.View) -> Period | None:
    """The visitor's own period. It holds until they turn to another time."""
    anchor, period = st.session_state.get("incident", (None, ()))
    fits = anchor == view.time and all(time in analysis.frame.index for time in period)
    return period if fits else None


def _choose(view: state.View, period: Period) -> None:
    st.session_state.incident = view.time, period


def _controls(analysis: Analysis, view: state.View, incident: Incident, found: bool) -> None:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        controls.period_inputs(
            "incident",
            analysis.frame.index,
            (incident.start, incident.end),
            lambda period: _choose(view, period),
            ("Incident from", "Incident until"),
        )
        if not found:
            st.button("Find the onset", on_click=st.session_state.pop, args=["incident", None])
        incident_series.render(analysis)
    if footing := incident_words.footing(analysis, incident, found):
        st.caption(md(footing))


def _candidate(
    analysis: Analysis, view: state.View, incident: Incident, candidate: Candidate, title: str
) -> None:
    key = f"candidate_{incident.candidates.index(candidate)}"
    words, picture = st.container(border=True, key=key).columns(2, gap="medium")
    words.markdown(f"{title}  \n{md(incident_words.why(analysis, incident, candidate))}")
    move = next(iter(candidate.moves), None)
    name, level = (move.series, move.level) if move else (candidate.node, None)
    figure = before_and_after(analysis, incident, name, level, colours_of(analysis)[candidate.node])
    with picture:
        clicked = clickable_chart(figure, f"{key}_chart", analysis.frame.index)
    if clicked is not None and clicked != incident.start:
        _choose(view, (clicked, max(clicked, incident.end)))
        st.rerun()
