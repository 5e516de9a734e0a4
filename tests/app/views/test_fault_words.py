"""What the pages say of a fault, and of a real event."""

from dataclasses import replace

import pandas as pd
import pytest

from rca_app.session.state import View
from rca_app.work.examples import catalogue
from rca_app.work.settings import Settings
from rca_app.work.workspace import from_example
from tests.app.pages import open_page, text_of


@pytest.mark.parametrize("method", ["paper", "auto"])
def test_the_planted_fault_and_storm_are_told_apart(method):
    example = catalogue()[0]
    workspace = replace(from_example(example), settings=Settings(method))
    for event in example.events:
        view = View(target=event.node, time=pd.Timestamp(event.peak))
        words = text_of(open_page("root_causes", workspace, view=view))
        assert (
            "looks like a faulty reading" if "fault" in event.kind else "looks like a real event"
        ) in words
