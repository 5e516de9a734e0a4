"""Words on a fault under review."""

import numpy as np
import pandas as pd
import pytest

from rca_app.words.decision_words import caveat


@pytest.mark.parametrize(
    ("corrected", "words"),
    [
        ([5, 9, 5, np.nan], ""),
        ([9, 9, 9, np.nan], "The correction lies outside"),
        ([5, np.nan, 5, np.nan], "Nothing is implied for 1 reading"),
    ],
)
def test_a_doubtful_correction_is_pointed_out(corrected, words):
    implied = pd.DataFrame({"lower": 4, "upper": 6, "corrected": corrected})
    said = caveat(pd.Series([1, 1, 1, np.nan]), implied)
    assert said.startswith(words)
    assert bool(said) == bool(words)
