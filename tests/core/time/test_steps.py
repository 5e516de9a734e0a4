"""Durations as people say them."""

import numpy as np
import pandas as pd
import pytest

from rca_core.time.steps import describe_duration


@pytest.mark.parametrize(
    ("step", "times", "words"),
    [
        ("15min", 105, "about a day"),
        ("15min", 3, "45 minutes"),
        ("15min", 6, "90 minutes"),
        ("15min", 10, "about 2 hours"),
        ("15min", 4, "1 hour"),
        ("5min", 13, "about an hour"),
        ("1h", 36, "36 hours"),
        ("1h", 70, "about 3 days"),
        ("1D", 1, "1 day"),
        ("1D", 7, "1 week"),
        ("1D", 8, "8 days"),
        ("1D", 20, "about 3 weeks"),
        ("1D", 30, "about a month"),
        ("1D", 125, "about 4 months"),
        ("1D", 550, "about 18 months"),
        ("1D", 6940, "about 19 years"),
        ("31D", 3, "3 months"),
        ("31D", 24, "2 years"),
        ("250ms", 2, "0.5 seconds"),
        ("1s", 0, "0 seconds"),
    ],
)
def test_a_duration_has_its_natural_unit(step, times, words):
    assert describe_duration(pd.Timedelta(step), times) == words
    assert describe_duration(pd.Timedelta(step).to_timedelta64(), times) == words


def test_data_without_times_is_counted_in_rows():
    assert describe_duration(np.int64(1), 1200) == "1,200 rows"
    assert describe_duration(None) == "1 row"
