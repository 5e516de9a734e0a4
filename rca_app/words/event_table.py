"""Events as people read and export them."""

import pandas as pd

from rca_app.results.event_list import recorded, with_findings
from rca_app.words import event_words
from rca_app.words.event_words import About

OF_VERDICT = {"Judged at": "node", "Cause": "cause", "Note": "note", "Reviewer": "reviewer"}


def as_table(
    about: About, events: pd.DataFrame, faults: pd.DataFrame | None = None
) -> pd.DataFrame:
    """Rows of `find_events`, with the table of `faults` behind them, or rows of `with_reviews`."""
    events = (events if faults is None else with_findings(events, faults)).reset_index(drop=True)
    rows = list(events.itertuples())
    table = {
        "Start": events["start"],
        "End": events["end"],
        "Event": [event_words.title(about, event) for event in rows],
        "Kind": events["kind"],
        "Origin": [event_words.origin_in_brief(event) for event in rows],
        "Verdict": events.get("verdict"),
        "Explanation": [event_words.explain(about, event) for event in rows],
        "Peak": events["peak"],
        "Felt at": events["target"],
        "Leading node": events["node"],
        "Importance": events["importance"].astype(float).round(1),
        "Nodes": [", ".join(map(str, nodes)) for nodes in events["nodes"]],
    }
    if "history" in events:
        latest = [history[-1] if history else None for history in events["history"]]
        for heading, name in OF_VERDICT.items():
            table[heading] = [getattr(review, name, "") for review in latest]
        table["Recorded (UTC)"] = recorded(latest)
    return pd.DataFrame({name: column for name, column in table.items() if column is not None})
