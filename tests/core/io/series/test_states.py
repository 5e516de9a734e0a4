"""Switches, logs of changes, and numbers that are no readings. Every file here is made up."""

import numpy as np
import pandas as pd
import pytest

from tests.core.io.series.files import HOURS, A, B, holds, read, rows

NAN = np.nan
ONES = [i % 3 // 2 for i in range(30)]


def table(header, *columns):
    lines = (",".join(map(str, row)) for row in zip(HOURS, *columns, strict=True))
    return "\n".join([f"time,{header}", *lines])


@pytest.mark.parametrize(
    "words", ["OFF ON", "Closed Open", "false true", "No Yes", "stopped running", "zu auf"]
)
@pytest.mark.parametrize("name", ["gate", "Pump status"])
def test_two_states(words, name):
    cells = [words.split()[one] for one in ONES]
    holds(read(table(f"{name},a", cells, A)), {name: ONES, "a": A})
    holds(read(table(name, cells) + "\nEnd of log,"), {name: ONES})


def test_states_among_ones_and_zeros():
    holds(read(table("gate", [["0", "on"][one] for one in ONES])), {"gate": ONES})


def test_a_third_state_is_a_gap():
    notes = holds(read(table("gate", ["fault", *["open"] * 29])), {"gate": [NAN, *[1] * 29]})
    assert "'fault'" in notes


def test_words_that_are_no_switch():
    holds(read(table("a,estimated,country", A, map(bool, ONES), ["NO"] * 30)), {"a": A})
    holds(read(table("a", ["off", *A[1:]])), {"a": [NAN, *A[1:]]})
    stacked = "time,state,count\n" + rows("{t},open,{a}\n{t},closed,{b}")
    holds(read(stacked), {"open": A, "closed": B})


def test_booleans_in_parquet():
    frame = pd.DataFrame({"pump": np.array(ONES, bool), "a": A}, HOURS)
    holds(read(frame.to_parquet()), {"pump": ONES, "a": A})


CHANGES = [
    (0, "pump", "on"),
    (1, "level", 2.5),
    (2, "pump", "on"),
    (2, "pump", "off"),
    (3, "level", "unavailable"),
    (4, "pump", "on"),
    (5, "level", 3.5),
]


@pytest.mark.parametrize(
    ("header", "form", "times"),
    [
        ("time,tag,value", "{t},{name},{value}", HOURS[:6]),
        ("entity_id,state,last_changed", "{name},{value},{t}", HOURS[:6]),
        ("Time (ms),signal,value", "{i}00.5,{name},{value}", None),
    ],
)
def test_a_hold_lasts_until_the_next_change_or_a_stated_gap(header, form, times):
    lines = [form.format(t=HOURS[i], i=i, name=name, value=value) for i, name, value in CHANGES]
    if times is None:
        times = pd.Timestamp(0) + pd.to_timedelta(np.arange(6) * 100 + 0.5, "ms")
    expected = {"pump": [1, 1, 0, 0, 1, 1], "level": [NAN, 2.5, 2.5, NAN, NAN, 3.5]}
    holds(read("\n".join([header, *lines]), hold=True), expected, times)


def test_a_log_of_switches_alone_that_opens_with_a_word():
    text = "time_s,node,value\n0.0,Mode,AUTO\n0.0,Gate,True\n0.0,Pump,False\n"
    text += "".join(f"{i}.5,{['Gate', 'Pump'][i % 2]},{i % 4 > 1}\n" for i in range(8))
    frame = read(text, hold=True).frame
    assert frame.to_dict("list") == {
        "Gate": [1, 0, 0, 1, 1, 0, 0, 1, 1],
        "Pump": [0, 0, 0, 0, 1, 1, 0, 0, 1],
    }


@pytest.mark.parametrize("time", ["", "n/a"])
def test_a_change_with_no_time_is_left_out(time):
    text = f"time_s,node,value\n{time},Gate,True\n" + rows("{i}.5,Level,{a}\n{i}.5,Flow,{b}")
    assert read(text + ",,\n").frame.to_dict("list") == {"Level": A, "Flow": B}


def test_a_mode_with_more_than_two_states_is_no_switch():
    modes = ["ACTIVE", "READY", "STOPPED", "INTERRUPTED"]
    lines = (f"{t},mode,{modes[i % 4]}\n{t},pump,on\n{t},a,{A[i]}" for i, t in enumerate(HOURS))
    holds(read("\n".join(["time,tag,value", *lines])), {"pump": [1] * 30, "a": A})


def test_a_wide_log_of_changes():
    text = table("a,b", [1.5, "", "", -9999, "", *A[5:]], B)
    holds(read(text, hold=True), {"a": [1.5, 1.5, 1.5, NAN, NAN, *A[5:]], "b": B})


@pytest.mark.parametrize(
    "code", [-11111, -5555, -888.88, 7999, 88888, 65535, 6553.5, -12345, -1000]
)
def test_a_repeated_impossible_value_is_a_gap(code):
    notes = holds(read(table("a", [code, code, -9999, *A[3:]])), {"a": [NAN] * 3 + A[3:]})
    assert f"{code:g} (2 readings)" in notes


@pytest.mark.parametrize(
    "values",
    [
        [-12345, *A[1:]],
        [30000, 30000, *A[2:]],
        [1111, 1111, *(50 * a for a in A[2:])],
        [-250, -250, *(-10 * a for a in A[2:])],
        [-500 * one for one in ONES],
    ],
)
def test_a_lone_spike_a_time_out_and_a_value_within_reach_are_kept(values):
    holds(read(table("a", values)), {"a": values})


def test_a_copy_of_a_column_is_left_out_but_not_an_equal_series():
    holds(read(table("a,a,a_text,b", A, A, A, A)), {"a": A, "b": A})
    holds(read(table("a,a", A, B)), {"a": A, "a (2)": B})
