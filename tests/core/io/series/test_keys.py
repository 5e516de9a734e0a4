"""Which columns of a long table tell series apart, and which do not. Every file is made up."""

import numpy as np
import pandas as pd
import pytest

from rca_core.io.series.catalogue import catalogue
from tests.core.io.series.files import read

START = pd.Timestamp("2023-08-21")


def record(level, start=0, step=10, count=40, **labels):
    """A slow wave about a level, every `step` minutes from minute `start`."""
    minutes = start + step * np.arange(count)
    values = (level + np.sin(np.arange(count) / 5)).round(2)
    return pd.DataFrame({"time": START + pd.to_timedelta(minutes, "min"), **labels, "v": values})


def stacked(*records, order="time"):
    table = pd.concat(records)
    if order == "shuffled":
        table = table.sample(frac=1, random_state=0)
    elif order != "as given":
        table = table.sort_values("time", ascending=order == "time", kind="stable")
    return table.to_csv(index=False)


def readings(data):
    return {name: list(values.dropna()) for name, values in data.frame.items()}


@pytest.mark.parametrize("order", ["time", "newest first", "as given", "shuffled"])
@pytest.mark.parametrize("heading", ["place", "Standort", "emplacement", "Anlage", "huone", "x7"])
@pytest.mark.parametrize(("level", "start"), [(25, 5), (25, 3), (8, 3)])
def test_places_on_clocks_of_their_own(order, heading, level, start):
    parts = {
        f"{quantity} | {place}": record(base + own, at, **{"metric": quantity, heading: place})
        for quantity, base in (("temp", 0), ("rh", 50))
        for place, own, at in (("cellar", 8, 0), ("attic", level, start))
    }
    data = read(stacked(*parts.values(), order=order))
    assert readings(data) == {name: list(part.v) for name, part in parts.items()}


def test_places_that_report_at_no_fixed_times():
    minutes = np.random.default_rng(1).permutation(500)[:80]
    parts = {"a": record(8, kuka="a"), "b": record(25, kuka="b")}
    for part, own in zip(parts.values(), (minutes[:40], minutes[40:]), strict=True):
        part["time"] = START + pd.to_timedelta(np.sort(own), "min")
    assert readings(read(stacked(*parts.values()))) == {n: list(p.v) for n, p in parts.items()}


@pytest.mark.parametrize("heading", ["host", "Sampling point", "site_id", "Messstelle", "観測所"])
def test_named_places_in_turn_are_apart_though_they_read_alike(heading):
    parts = {
        f"{metric} | {place}": record(5, at, **{"metric": metric, heading: place})
        for metric in ("load", "mem")
        for place, at in (("ash", 0), ("elm", 400))
    }
    assert readings(read(stacked(*parts.values()))) == {n: list(p.v) for n, p in parts.items()}


@pytest.mark.parametrize("order", ["time", "as given"])
@pytest.mark.parametrize(("heading", "labels"), [("room", (101, 102)), ("depth", (0.5, 1.5))])
def test_numbered_places_on_clocks_of_their_own(order, heading, labels):
    parts = [record(8, at, **{heading: label}) for at, label in zip((0, 3), labels, strict=True)]
    found = readings(read(stacked(*parts, order=order)))
    assert found == {f"{heading} {label}": list(record(8).v) for label in labels}


def test_a_pump_on_a_timer_is_no_key():
    assert list(read(stacked(record(8, pump=1), record(25, 3, pump=0))).frame) == ["pump", "v"]


@pytest.mark.parametrize("labels", [("200", "500"), ("ok", "error")])
def test_a_status_that_is_counted_at_every_time_is_a_key(labels):
    data = read(stacked(record(90, status=labels[0]), record(3, status=labels[1])))
    assert list(readings(data).values()) == [list(record(90).v), list(record(3).v)]


@pytest.mark.parametrize("labels", [("P", "A"), ("provisional", "approved")])
def test_a_status_of_approval_is_none(labels):
    data = read(stacked(record(8, status=labels[0]), record(8, status=labels[1])))
    assert readings(data) == {"v": list(record(8).v)}


def test_three_keys():
    parts = {
        f"{city} | {room} | {sensor}": record(5, at + late, city=city, room=room, sensor=sensor)
        for city, at in (("Ayr", 0), ("Ely", 1000))
        for room, late in (("hall", 0), ("loft", 2))
        for sensor in ("t", "rh")
    }
    assert set(read(stacked(*parts.values())).frame) == set(parts)


@pytest.mark.parametrize("rows", [1, 2, 10])
@pytest.mark.parametrize("annotated", [False, True])
def test_influx_tags_of_any_name(rows, annotated):
    lines = ["#datatype,string,long,dateTime:RFC3339,double,string,string,string"] * annotated
    lines.append(",result,table,_time,_value,_field,_measurement,rack")
    for table in range(8):
        part = record(table, 1000 * table, count=rows)
        lines += [
            f",_result,{table},{t:%FT%TZ},{v},load,system,r{table}"
            for t, v in zip(part.time, part.v, strict=True)
        ]
    expected = {f"r{table}": list(record(table, count=rows).v) for table in range(8)}
    assert readings(read("\n".join(lines))) == expected


def test_influx_tables_of_different_types_are_not_joined():
    text = ""
    for table, (kind, name) in enumerate([("double", "load"), ("long", "users")]):
        part = record(9 * table, 1000 * table)
        text += f"#group,false,false,false,false,true,true\n#datatype,string,long,dateTime,{kind},"
        text += "string,string\n,result,table,_time,_value,_field,host\n"
        text += "".join(
            f",,{table},{t:%FT%TZ},{v},{name},ash\n" for t, v in zip(part.time, part.v, strict=True)
        )
    assert readings(read(text)) == {
        "load | ash": list(record(0).v),
        "users | ash": list(record(9).v),
    }


def remarks(kind, table):
    """Text that goes with the rows of one series. It may change the readings to go with it."""
    random, count = np.random.default_rng(2), len(table)
    if kind == "grade":
        table["v"] = random.normal(10, 3, count).round(2)
        return np.where(table.v > 10, "high", "low")
    if kind == "alarm":
        table["v"] += 100 * (spikes := random.random(count) < 0.2)
        return np.where(spikes, "alarm", "normal")
    if kind == "incident":
        table["v"] += 100 * (late := np.arange(count) > count / 2)
        return np.where(late, "after", "before")
    if kind == "half of the day":
        table["v"] += 20 * (table.time.dt.hour > 0)
        return np.where(table.time.dt.hour > 0, "noon", "night")
    return {
        "observer": random.choice(["Ann", "Bo", "Cy"], count),
        "rota": np.resize(["Ann", "Bo"], count + 1)[np.arange(count) // 3],
        "weekday": table.time.dt.day_name(),
        "seldom": np.where(random.random(count) < 0.1, "cleaned", ""),
        "each row": [f"visit {i} of the year" for i in range(count)],
    }[kind]


@pytest.mark.parametrize("long", [False, True])
@pytest.mark.parametrize(
    "kind",
    [
        *("grade", "alarm", "incident", "half of the day", "observer", "rota", "weekday"),
        *("seldom", "each row"),
    ],
)
def test_remarks_do_not_split_a_series(kind, long):
    parts = {name: record(9, step=720, count=120, site=name) for name in ["a", "b"][: 1 + long]}
    for part in parts.values():
        part["tag" if kind == "seldom" else "Bemerkung"] = remarks(kind, part)
    found = readings(read(stacked(*parts.values())))
    assert list(found.values()) == [list(part.v) for part in parts.values()]


def test_flags_do_not_split_a_series():
    data = read(stacked(record(8, quality="A"), record(25, 5, quality="E")))
    assert data.frame.shape == (80, 1)


@pytest.mark.parametrize("heading", ["sensor", "device id", "station code", "name"])
def test_a_new_instrument_or_name_continues_a_stations_record(heading):
    parts = [
        record(level, at, **{"station name": station, heading: f"{station}{at}x"})
        for station, level in (("Ash", 5), ("Elm", 50))
        for at in (0, 400)
    ]
    data = read(stacked(*parts))
    assert data.frame.count().to_dict() == {"Ash": 80, "Elm": 80}
    assert f"different '{heading}'" in " ".join(data.notes)


def test_an_unknown_column_at_which_the_readings_jump_is_named():
    text = stacked(record(8, Anlage="Nord"), record(25, 400, Anlage="Süd"))
    assert "different 'Anlage', such as 'Nord' and 'Süd'" in " ".join(read(text).notes)
    assert list(read(text, name_columns=["Anlage"]).frame) == ["Nord", "Süd"]


def test_the_catalogue_sees_a_place_that_changes_far_down(tmp_path):
    path = tmp_path / "long.csv"
    path.write_text(stacked(record(8, count=300, place="a"), record(9, 3000, place="b")))
    assert list(catalogue([path]).entries) == ["a", "b"]
