"""Going through the events and the faults, and handing on the result."""

from rca_app.session import arrival, current
from rca_app.ui import controls
from rca_app.ui.widgets import lazy_tabs
from rca_app.views.review import cleaned, events, faults, history, news, report


def render() -> None:
    analysis = current.analysis()
    view = current.view(analysis)
    controls.threshold_slider(view)
    arrival.wait(analysis, view.period)
    shown = events.in_view(analysis, view)
    news.banner(analysis, view)
    tabs = {
        "One by one": lambda: events.one_by_one(analysis, view, shown),
        "All events": lambda: events.listing(analysis, shown),
        "Faults": lambda: faults.render(analysis),
        "Cleaned record": lambda: cleaned.render(analysis),
        "History": history.render,
        "Report": lambda: report.render(analysis, shown),
    }
    lazy_tabs(tabs, "review_tab")
