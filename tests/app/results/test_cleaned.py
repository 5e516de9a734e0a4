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
from rca_app.work.decisions import ACCEPTED, REJECTED, UNREVIEWED, Decision, Fault
from rca_core.diagnosis.faults import KINDS
from rca_core.diagnosis.faults.repair.methods import METHODS
from rca_core.io.export import to_csv
from tests.core.diagnosis.faults import river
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
    assert (book["Readings"].max_row, book["Readings"].max_column) == (601, 17)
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


def test_the_released_columns_keep_their_places(system):
    model, frame, _ = system
    names = list(cleaned_record(model, frame, reviewed(frame)).readings)
    assert names[:12] == [f"{n} {part}" for n in frame for part in ("raw", "corrected", "flag")]
    assert names[12:] == [f"{name} method" for name in frame]


@pytest.mark.parametrize(
    ("status", "flag"),
    [
        (ACCEPTED, "offset (accepted, left as read)"),
        (UNREVIEWED, "suspected offset (not reviewed)"),
    ],
)
def test_a_lone_step_is_not_said_to_be_corrected(system, status, flag):
    model, frame, _ = system
    day = frame.index[450]
    step = {"node": "b", "start": day, "end": day, "kind": "offset", "reading": 1.0}
    record = cleaned_record(model, frame, pd.DataFrame([step | {"status": status}]))
    assert record.readings.loc[day, ["b flag", "b method"]].tolist() == [flag, "as read"]
    assert record.faults["Corrected"].tolist() == ["no"]
    assert record.summary.startswith("No fault is corrected. 1 ")
    assert not record.changes


def random_faults(rng):
    """A river with gaps and spoilt spans, and a table that overlaps and often mislabels them."""
    frame, rows = river.flows().assign(Spare=1.0).iloc[1500:1900], []
    frame = frame.mask(rng.random(frame.shape) < 0.02)
    for _ in range(14):
        node, partner = rng.choice(frame.columns, 2, replace=False)
        first, kind = rng.integers(0, 150), rng.choice([*KINDS, "other"])
        times = frame.index[first : first + rng.choice([1, 1, 3, 12, 40])]
        wrong = times[rng.random(len(times)) < rng.choice([0, 0.8, 1])]
        frame.loc[wrong, node] = frame.loc[wrong, node] * rng.choice([0, 0.7, 10]) + rng.choice(
            [0, 5]
        )
        rows.append(
            {"node": node, "start": times[0], "end": times[-1], "kind": kind}
            | {"partner": partner if kind == "swap" else None, "shift": rng.choice([np.nan, 1])}
            | {"reading": rng.choice([np.nan, 1]), "sure": rng.random() < 0.7}
            | {"status": rng.choice([ACCEPTED, ACCEPTED, UNREVIEWED, UNREVIEWED, REJECTED])}
            | {"method": rng.choice(METHODS) if rng.random() < 0.5 else ""}
        )
    return frame, pd.DataFrame(rows)


@pytest.mark.parametrize("seed", range(25))
def test_flags_and_methods_are_true_of_every_row(seed):
    frame, faults = random_faults(np.random.default_rng(seed))
    record = cleaned_record(river.model(), frame, faults)
    table = pd.read_csv(io.BytesIO(record.csv()), index_col=0, parse_dates=True)
    changes = 0
    for name in frame:
        raw, corrected, flag, method = (
            table[f"{name} {part}"] for part in ("raw", "corrected", "flag", "method")
        )
        changed = raw.notna() & (corrected != raw)
        changes += changed.sum()
        assert (flag.str.fullmatch(r"\w+ \((accepted|not reviewed)\)") == changed).all()
        assert ((method == "as read") == (corrected == raw)).all()
        assert ((method == "blanked") == (raw.notna() & corrected.isna())).all()
        assert ((flag == "missing") == raw.isna()).all()
        assert corrected[raw.isna()].isna().all()
        assert method[raw.isna()].isna().all()
        assert not (corrected < 0).any()
        for time in table.index[method == "swap undone"]:
            assert np.isclose(frame.loc[time].drop(name), corrected[time]).any()
        for time in table.index[method == "delay undone"]:
            assert np.isclose(raw.drop(time), corrected[time]).any()

        own = faults[(faults["node"] == name) & (faults["status"] != REJECTED)]
        allowed = {}
        for fault in own.itertuples():
            kind, times = fault.kind.replace("other", "fault"), raw[fault.start : fault.end].index
            said = [
                f"{kind} (accepted, left as read)"
                if fault.status == ACCEPTED
                else f"suspected {kind} (not reviewed)"
            ]
            said += [f"{kind} ({fault.status})"] * (fault.sure or fault.status == ACCEPTED)
            for each in said:
                allowed.setdefault(each, set()).update(times)
        inside, sound = (
            table.index.isin(set().union(*allowed.values())),
            flag.isin(["ok", "not checked"]),
        )
        assert all(time in allowed[said] for time, said in flag[raw.notna() & ~sound].items())
        # Within a fault, only a reading that is near the truth is ok.
        true = river.flows().assign(Spare=1.0)[name][table.index]
        np.testing.assert_allclose(raw[inside & sound], true[inside & sound], rtol=0.35)
    assert changes
    assert record.changes.startswith(f"{changes} reading")
