"""One small invented file for each form that real ones have."""

from pathlib import Path

import pandas as pd
import pytest

import rca_core as rca

FORMS = Path(__file__).parent / "forms"


def read(pattern, **options):
    return rca.read_series(sorted(FORMS.glob(pattern)), **options)


@pytest.mark.parametrize(
    ("pattern", "rows", "sums"),
    [
        ("join_wiski_*", 30, {"Fen 401": 99.663, "Fen 977": -10.737}),
        (
            "join_solinst_*",
            28,
            {"Bore north | LEVEL": 173.8568, "Bore north | TEMPERATURE": 112.514}
            | {"Bore south | LEVEL": 43.6568, "Bore south | TEMPERATURE": 112.514},
        ),
        ("hobo_details_column.csv", 20, {"Temp": 285.254}),
        ("hobo_twin_probes.csv", 24, {"Temp 5550123": 409.391, "Temp 5550123 (2)": 264.129}),
        ("zrxp_three_stations.zrx", 10, {"Alder": 20.53, "Birch": 205.33, "Cedar": 2053.45}),
        ("zrxp_comment_as_header.zrx", 12, {"OTTER BROOK NEAR STONE MILL": 12.88}),
        ("zrxp_status_and_zone.zrx", 14, {"zrxp_status_and_zone": 14.39}),
        ("solinst.lev", 20, {"LEVEL": 240.5254, "TEMPERATURE": 161.051}),
        ("zone_in_name.csv", 12, {"Oosterveer": 764}),
        ("sentinel_11111.csv", 24, {"top": 260.578, "bottom": 64.074}),
        ("dino_station_table.csv", 24, {"P99Z0001": 36083}),
        ("two_time_columns.csv", 14, {"Cpu(m)": 20.698}),
        ("states.csv", 24, {"gate": 11, "pump": 18, "outflow": 220.46}),
        (
            "influx_hosts_in_turn.csv",
            20,
            {"load | ash": 18.16, "load | elm": 49.32}
            | {"mem_used | ash": 317.09, "mem_used | elm": 779.85},
        ),
        (
            "long_two_places.csv",
            23,
            {"temperature | cellar": 109.1, "temperature | attic": 294.5}
            | {"humidity | cellar": 991.2, "humidity | attic": 493.0},
        ),
        ("influx_table_number.csv", 4, {"load | ash": 4.51, "mem_used | elm": 133.61}),
        ("hobo_888_once.csv", 24, {"DO conc": 197.22, "Temp": 345.62}),
        ("sentinel_in_header.txt", 20, {"Temp": 286.96, "Oxygen": 137.8}),
        ("sonde_digit_dates.txt", 60, {"Temp": 666.61, "pH": 473.89}),
        ("padded_with_filler.csv", 60, {"Temp": 666.61, "pH": 473.89}),
        ("year_grid_plain.csv", 365, {"Wren Bridge": 2177.95}),
        ("year_grid_japan.dat", 365, {"試験橋": 2177.95}),
        ("stray_columns.csv", 20, {"stage": 39.86, "flow": 630.75}),
        (
            "grafana_formatted.csv",
            12,
            {"requests": 13195, "latency": 12365, "cpu": 197.3, "memory": 1311.425},
        ),
        ("grafana_packets.csv", 8, {"packets": 8535}),
    ],
)
def test_series_and_their_sums(pattern, rows, sums):
    frame = read(pattern).frame
    assert (len(frame), frame.sum().to_dict()) == (rows, pytest.approx(sums))


@pytest.mark.parametrize(
    ("name", "rows", "first", "last"),
    [
        ("hobo_year_first.csv", 36, "2017-07-26 05:00", "2017-08-03 23:00"),
        ("hobo_two_spaces.csv", 14, "2021-06-17 19:00", "2021-06-18 08:00"),
        ("zrxp_comment_as_header.zrx", 12, "2021-04-13 00:00", "2021-04-14 08:00"),
        ("zone_in_name.csv", 12, "2022-01-14 23:00", "2022-01-15 00:50"),
        ("two_time_columns.csv", 14, "2023-05-02 09:00:11", "2023-05-02 09:13:11"),
        ("sonde_digit_dates.txt", 60, "2012-03-30 14:00", "2012-04-02 01:00"),
        ("year_grid_plain.csv", 365, "2019-01-01", "2019-12-31"),
        ("year_grid_japan.dat", 365, "2019-01-01", "2019-12-31"),
    ],
)
def test_times(name, rows, first, last):
    index = read(name).frame.index
    assert (len(index), index[0], index[-1]) == (rows, pd.Timestamp(first), pd.Timestamp(last))


@pytest.mark.parametrize(
    ("name", "rows", "units"),
    [
        ("toa5_unknown_units.dat", 12, {"Batt": "volt", "Stage": "millivolt", "WaterT": "DegC"}),
        (
            "toa5_title_in_names.dat",
            12,
            {"Batt_Min": "Volts", "Panel": "Deg C", "Stage_Min": "m", "Stage_Max": "m"},
        ),
        ("ehyd_name.dat", 14, {"Erlenau": "m³/s"}),
        ("solinst.lev", 20, {"LEVEL": "m", "TEMPERATURE": "°C"}),
        ("grafana_packets.csv", 8, {"packets": "p/s"}),
        (
            "grafana_formatted.csv",
            12,
            {"requests": "req/s", "latency": "ms", "cpu": "%", "memory": "MiB"},
        ),
    ],
)
def test_names_and_units(name, rows, units):
    data = read(name)
    assert (len(data.frame), list(data.frame), data.units) == (rows, list(units), units)


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("zrxp_status_and_zone.zrx", "the zone UTC+1"),
        ("sentinel_11111.csv", "-11111 (6 readings)"),
        ("states.csv", "1 (on, open, true) and 0 (off, closed, false) in gate and pump"),
        ("change_log.csv", "hold each value"),
        ("hobo_888_once.csv", "-888.88 (2 readings)"),
        ("sentinel_in_header.txt", "Left out as empty: Turbidity"),
        ("sentinel_nines.csv", "99.9 stands once apart from the other values of stage"),
        ("sentinel_nines.csv", "99.99 recurs apart from the other values of water_temp"),
        ("sentinel_nines.csv", "999.9 recurs apart from the other values of conductivity"),
        ("sentinel_nines.csv", "-9.99 recurs apart from the other values of ph"),
        ("stray_columns.csv", "Sample, Serial day and Elapsed (s)"),
        ("padded_with_filler.csv", "Filler bytes before and after the text were skipped"),
    ],
)
def test_notes(name, words):
    assert words in " ".join(read(name).notes)


def test_xml_without_a_declaration_is_refused_as_xml():
    with pytest.raises(rca.RcaError, match="XML"):
        read("waterml_no_declaration.xml")


def test_a_log_of_changes():
    changes = read("change_log.csv").frame
    assert (len(changes), list(changes.count()[["Gate", "Pump", "Level"]])) == (41, [9, 9, 25])
    assert list(changes.index - changes.index[0]) == list(pd.timedelta_range(0, "60s", 41))
    assert list(changes["Gate"].dropna()[:2]) == [1, 0]
    pd.testing.assert_frame_equal(read("change_log.csv", hold=True).frame, changes.ffill())
