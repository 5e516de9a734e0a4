"""The cleaned record."""

import io
from datetime import UTC, datetime

import numpy as np
import openpyxl
import pandas as pd
import pytest

import rca_core as rca
from rca_app.results import fault_list
from rca_app.results.cleaned import cleaned_record
from rca_app.results.fault_list import Entry
from rca_app.work.decisions import ACCEPTED, REJECTED, Decision, Fault
from rca_core.io.export import to_csv
from tests.systems import CHAIN, simulate

WHEN = datetime(2026, 3, 1, 9, 30, tzinfo=UTC)


@pytest.fixture(scope="module")
def system():
    truth, graph = simulate(CHAIN, rows=600)
    frame = truth.assign(**{"=spare": 1.0})
    frame.iloc[[500, 520, 540], 1] += 60
    frame.iloc[510, 1] = np.nan
    return rca.fit(truth[:400], graph), frame, truth


def reviewed(frame):
    spikes = [Fault("b", day, day, "spike") for day in frame.index[[500, 520, 540]]]
    found = {**vars(spikes[2]), "partner": None, "sure": True}
    judged = [
        Entry(fault, (), Decision(fault, fault, said, "@note", "=R()", WHEN, frame.index[-1]))
        for fault, said in zip(spikes, (ACCEPTED, REJECTED), strict=False)
    ]
    return fault_list.as_table([*judged, Entry(spikes[2], (found,))])


def test_only_what_was_accepted_is_corrected(system):
    model, frame, truth = system
    before = frame.copy()
    record = cleaned_record(model, frame, reviewed(frame), unreviewed=False)
    readings = pd.read_csv(io.BytesIO(record.csv()), index_col=0, float_precision="round_trip")
    assert frame.equals(before)
    np.testing.assert_array_equal(readings.filter(like=" raw"), frame)
    changed = (readings["b corrected"] - readings["b raw"]).abs() > 0
    assert np.flatnonzero(changed).tolist() == [500]
    assert abs(readings["b corrected"].iloc[500] - truth["b"].iloc[500]) < 4
    flags = readings["b flag"].iloc[[500, 510, 520, 540]].tolist()
    assert flags == ["spike (accepted)", "missing", "ok", "suspected spike (not reviewed)"]
    assert set(readings["'=spare flag"]) == {"not checked"}
    assert record.summary == (
        "1 fault corrected, as accepted by a reviewer. 1 suspected fault flagged, and left as "
        "read. 1 rejected."
    )


def test_the_workbook_says_who_accepted_what_and_runs_nothing(system):
    model, frame, _ = system
    record = cleaned_record(model, frame, reviewed(frame), {"a": "=m"})
    book = openpyxl.load_workbook(io.BytesIO(record.excel()))
    assert book.sheetnames == ["Readings", "Faults", "About"]
    assert all(cell.data_type != "f" for sheet in book for row in sheet for cell in row)
    assert (book["Readings"].max_row, book["Readings"].max_column) == (601, 13)
    assert [row[5:9] for row in book["Faults"].values][1:] == [
        ("accepted", "yes", "=R()", datetime(2026, 3, 1, 9, 30)),
        ("rejected", "no", "=R()", datetime(2026, 3, 1, 9, 30)),
        ("not reviewed", "yes", None, None),
    ]
    assert b"'=R()" in to_csv(record.faults)
    assert b"'@note" in to_csv(record.faults)


def test_unattended_it_is_the_model_s_correction_and_says_nothing_was_reviewed(system):
    model, frame, _ = system
    record = cleaned_record(model, frame, model.find_faults(frame))
    np.testing.assert_allclose(record.readings["b corrected"], model.correct(frame)["b"])
    assert record.readings["b flag"].iloc[520] == "spike (not reviewed)"
    assert record.summary.endswith("Nothing was reviewed.")


@pytest.mark.parametrize(
    "remake",
    [
        lambda frame: frame.sample(frac=1, random_state=0),
        lambda frame: frame.tz_localize("Europe/London"),
        lambda frame: frame.reset_index(drop=True),
        lambda frame: frame.assign(remark="text"),
    ],
)
def test_any_frame_and_any_period(system, remake):
    model, frame = rca.fit(remake(system[2]), system[0].graph), remake(system[1])
    times = frame.index.sort_values()
    faults = pd.DataFrame({"node": "b", "start": times[[500, 540]], "end": times[[500, 540]]})
    record = cleaned_record(model, frame, faults, period=(times[499], times[501]))
    assert record.readings["b flag"].tolist() == ["ok", "fault (not reviewed)", "ok"]
    assert len(record.faults) == 1
    assert record.excel()


def test_no_faults(system):
    model, frame, _ = system
    record = cleaned_record(model, frame, fault_list.as_table([]))
    assert record.readings["b corrected"].equals(frame["b"])
    assert record.summary.startswith("No fault was found")
