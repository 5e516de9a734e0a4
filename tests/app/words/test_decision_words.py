"""Words on a fault under review."""

import numpy as np
import pandas as pd
import pytest

from rca_app.words.decision_words import METHOD_NAMES, caveat
from rca_core.diagnosis.faults.repair import Preview
from rca_core.diagnosis.faults.repair.methods import DEFAULT, WAYS

GAP = np.nan


@pytest.mark.parametrize(
    ("method", "corrected", "doubt", "words"),
    [
        ("subtract", [5, 9, 5, GAP], "wide", ""),
        ("subtract", [9, 9, 9, GAP], "", "The correction lies outside"),
        ("subtract", [5, GAP, 5, GAP], "", "1 reading would be blanked, having no"),
        ("estimate", [5, 5, 5, GAP], "wide", "This estimate is not good throughout: its range"),
        ("estimate", [5, 1, 5, GAP], "", "1 reading would be kept"),
        ("blank", [GAP] * 4, "no neighbour", "3 readings would be blanked. The estimate is not"),
    ],
)
def test_a_doubtful_correction_is_pointed_out(method, corrected, doubt, words):
    implied, written = (
        pd.DataFrame({"lower": [4] * 4, "upper": 6}),
        pd.DataFrame({method: corrected}),
    )
    said = caveat(
        pd.Series([1, 1, 1, GAP]), Preview(implied, written, "blank", method, doubt), method
    )
    assert said.startswith(words)
    assert bool(said) == bool(words)


def test_every_method_that_can_be_offered_has_a_name():
    assert set(METHOD_NAMES) == {*WAYS, DEFAULT}
