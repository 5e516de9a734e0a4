"""Telling the normal file's rows from the incident's."""

import pandas as pd
import pytest

import rca_core as rca
from rca_core.io.tidy import normal_period

TIMES = pd.date_range("2024-01-01", periods=100, freq="min")


@pytest.mark.parametrize(
    ("names", "incident", "expected"),
    [
        (("normal", "metrics"), range(5), (5, 99)),
        (("monday", "incident_7"), range(60, 100), (0, 59)),
        (("normal", "abnormal"), range(30, 100), (0, 29)),
        (("baseline", "outage"), range(20, 25), (25, 99)),
        (("2023", "2024"), range(60, 100), None),
        (("default", "other"), range(60, 100), None),
        (("normal_1", "normal_2"), range(60, 100), None),
    ],
)
def test_file_names_say_which_rows_are_normal(tmp_path, names, incident, expected):
    frame = pd.DataFrame({"shop": range(100), "cart": range(100)}, TIMES.rename("time"))
    files = [tmp_path / f"{name}.csv" for name in names]
    frame.drop(TIMES[incident]).to_csv(files[0])
    frame.iloc[incident].to_csv(files[1])
    period = normal_period(rca.read_series(*files))
    assert period == (expected and tuple(TIMES[list(expected)]))
