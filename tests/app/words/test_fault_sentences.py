"""Faults and verdicts in words."""

import numpy as np
import pandas as pd
import pytest

from rca_app.text import Clock
from rca_app.words.fault_words import (
    SeriesUnits,
    fault_sentence,
    sensitivity_sentence,
    verdict_sentence,
)
from rca_core.diagnosis.faults import Sensitivity, Verdict

DAYS = pd.date_range("2024-05-03", "2024-05-28")
CLOCK, SPAN = Clock(DAYS), {"node": "Ford", "start": DAYS[0], "end": DAYS[-1]}
WHEN = "from 3 to 28 May 2024"


@pytest.mark.parametrize(
    ("fault", "sentence"),
    [
        (
            {"kind": "offset", "reading": 7.1, "implied": 10.0, "witnesses": ("Weir",)},
            f"read about 30% low {WHEN}; Weir, downstream, did not follow",
        ),
        (
            {"kind": "offset", "reading": 1.0, "implied": -2.0, "witnesses": (), "sure": False},
            f"may have read about 3 m high {WHEN}. Unconfirmed: it may be real",
        ),
        (
            {"kind": "clock", "sure": False, "alternative": "rain"},
            f"may have had a wrong clock {WHEN}. Unconfirmed: it may be a storm that fell unevenly",
        ),
        ({"kind": "scale", "reading": 1, "implied": 10}, f"read about 10 times too low {WHEN}"),
        (
            {"kind": "drift", "reading": 12, "implied": 10},
            f"drifted {WHEN}, until it read about 20% high",
        ),
        ({"kind": "stuck", "reading": 4.2}, f"was stuck at or near 4.2 m {WHEN}"),
        ({"kind": "clock", "shift": -1.0}, f"ran 1 day early {WHEN}, against its neighbours"),
        ({"kind": "swap", "partner": "Mill"}, f"and Mill carried each other's readings {WHEN}"),
        ({"kind": "drift", "reading": np.nan, "witnesses": np.nan}, f"drifted {WHEN}"),
        (
            {"kind": "spike", "reading": 0, "implied": 2},
            f"read as low as 0 m {WHEN}, in place of about 2 m",
        ),
        (
            {"kind": "spike", "reading": 9, "implied": 2, "sure": False},
            f"reached 9 m {WHEN}, where about 2 m was expected. Unconfirmed: it may be real",
        ),
        ({}, f"read wrongly {WHEN}"),
    ],
)
def test_a_fault_in_a_sentence(fault, sentence):
    step = np.timedelta64(1, "D")
    assert fault_sentence(SPAN | fault, CLOCK, SeriesUnits("m", step, True)) == f"Ford {sentence}."


@pytest.mark.parametrize(
    ("kind", "words"),
    [("offset", "about 9 cm high"), ("drift", "about 9 cm high"), ("scale", "10 times too high")],
)
def test_with_no_true_zero_only_a_wrong_scale_is_a_ratio(kind, words):
    fault = SPAN | {"kind": kind, "reading": 10, "implied": 1}
    assert words in fault_sentence(fault, CLOCK, SeriesUnits("cm"))


@pytest.mark.parametrize(
    "reason", ["nothing below", "weak", "not followed", "unconfirmed", "fault above", "no reading"]
)
def test_doubt_is_never_worded_as_a_real_event(reason):
    sentence = verdict_sentence(Verdict("unclear", reason, ("Weir",)), "Ford", CLOCK)
    assert sentence.startswith("Can't tell")


def test_real_names_its_witness():
    sentence = verdict_sentence(Verdict("real", "followed", ("Weir",)), "Ford", CLOCK)
    assert sentence == "This looks like a real event: Weir, downstream, followed Ford."


@pytest.mark.parametrize(
    ("found", "words"),
    [
        (Sensitivity(0.2, True, 14, True, 30), "An offset of 20% for 2 weeks would be found here"),
        (Sensitivity(3.21, False, 14, False, 30), "An offset of 3.3 cm for 2 weeks would be found"),
        (Sensitivity(3.21, False, 14, False, 30), "stuck for that long could be missed"),
        (
            Sensitivity(None, False, 14, True, 9),
            "50% of its usual range for 2 weeks could be missed",
        ),
        (Sensitivity(None, True, 14, False, 0), "Can't tell"),
    ],
)
def test_what_would_be_found(found, words):
    assert words in sensitivity_sentence(found, SeriesUnits("cm", np.timedelta64(1, "D")))


@pytest.mark.parametrize(
    ("kind", "words"), [("spike", "reached 7,999"), ("offset", "read too high or too low")]
)
def test_an_implausible_true_value_is_left_unsaid(kind, words):
    fault = SPAN | {"kind": kind, "reading": 7999, "implied": -772}
    assert fault_sentence(fault, CLOCK, SeriesUnits(plausible=(0, 900))) == f"Ford {words} {WHEN}."
