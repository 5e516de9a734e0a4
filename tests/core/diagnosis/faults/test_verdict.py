"""Fault, real, or can't tell."""

import numpy as np
import pandas as pd
import pytest

from rca_core.diagnosis.faults import judge, verdicts
from tests.core.diagnosis.faults.river import FIRST, flows, model, really, spoilt

NONE = pd.DataFrame(columns=["node", "start", "end"])


def test_a_fault_is_a_fault_and_leaves_its_child_in_doubt():
    frame, start, end = spoilt("spike")
    assert judge(model(), frame, "Ford", start, end)[:3] == ("fault", "fault", ("Weir",))
    assert judge(model(), frame, "Weir", start, end).kind != "fault"


@pytest.mark.parametrize("length", [1, 5, 30])
def test_real_needs_a_gauge_that_followed(length):
    frame, *span = really("Mill", lambda flow: 2 * flow, length)
    assert judge(model(), frame, "Mill", *span)[:3] == ("real", "followed", ("Ford",))
    assert judge(model(), frame, "Mouth", *span)[:3] == ("real", "upstream", ("Weir",))


def test_a_rise_at_the_outlet_cannot_be_told():
    frame, *span = really("Mouth", lambda flow: 2 * flow, 3)
    assert judge(model(), frame, "Mouth", *span)[:2] == ("unclear", "nothing below")
    frame, *span = spoilt("offset", "Mouth")
    assert judge(model(), frame, "Mouth", *span)[:2] == ("unclear", "unconfirmed")


@pytest.mark.parametrize("kind", ["spike", "dropout", "offset", "scale"])
def test_a_fault_that_is_not_listed_is_still_not_real(kind):
    frame, *span = spoilt(kind)
    assert judge(model(), frame, "Ford", *span, NONE)[:2] == ("unclear", "not followed")


def test_missing_readings_are_no_evidence():
    frame, *span = really("Moor", lambda flow: 3 * flow, 3)
    frame.iloc[FIRST - 50 : FIRST + 50, frame.columns != "Moor"] = np.nan
    assert judge(model(), frame, "Moor", *span)[:2] == ("unclear", "nothing below")
    assert judge(model(), frame, "Mill", *span)[:2] == ("unclear", "no reading")


def test_many_spans_at_once_agree_with_one_at_a_time():
    frame, times = spoilt("offset")[0], flows().index[[0, 900, FIRST + 3, -1]]
    faults = model().find_faults(frame)
    spans = pd.DataFrame({"node": "Ford", "start": times, "end": times})
    singly = [judge(model(), frame, "Ford", time, time, faults)[:3] for time in times]
    assert [verdict[:3] for verdict in verdicts(model(), frame, spans, faults)] == singly
