"""The chart of a fault under review."""

from rca_app.charts.faults import fault_chart
from rca_app.results.analysis import Analysis
from rca_app.results.fault_list import Entry, preview_for
from rca_app.words.decision_words import cited, sentence
from rca_app.work.decisions import Fault
from tests.app.pages import workspace_of
from tests.core.diagnosis.faults.river import FIRST, GRAPH, flows


def drawn(frame, graph, **found):
    workspace, day = workspace_of(frame, graph), frame.index[FIRST]
    analysis, fault = Analysis(workspace), Fault("Ford", day, day, "spike")
    entry = Entry(fault, ({**vars(fault), "partner": None, "sure": True, **found},))
    shown, period = preview_for(analysis, workspace, entry, fault), analysis.around(day, day, 20)
    corrected = shown.written["estimate"]
    figure = fault_chart(analysis, fault, shown.implied, corrected, period, cited(entry, fault))
    return figure, sentence(analysis, entry, fault)


def test_each_gauge_that_the_sentence_cites_is_drawn():
    frame, graph = flows(), GRAPH.copy()
    for name in ("Leat", "Canal"):
        frame[name] = frame["Ford"] / 10
        graph.add_edge("Ford", name)
    figure, words = drawn(frame, graph, witnesses=("Canal", "Leat", "Weir"))
    assert "Canal, Leat and Weir, downstream" in words
    assert {"Canal", "Leat", "Weir"} <= {trace.name for trace in figure.data}


def test_a_wild_reading_runs_off_the_chart_so_that_its_correction_shows():
    frame = flows()
    frame.loc[frame.index[FIRST], "Ford"] = 79_990
    low, high = drawn(frame, GRAPH)[0].layout.yaxis.range
    assert low < flows()["Ford"].iloc[FIRST] < high < 200
