"""Files as agencies and tools wrote them."""

import pandas as pd
import pytest

import rca_core as rca


@pytest.mark.parametrize(
    ("pattern", "rows", "start", "first"),
    [
        ("Todmorden*", 2743, "2025-08-16", [-0.025]),
        ("Hebden*", 2749, "2025-08-16", [-0.062]),
        ("Nutclough*", 2747, "2025-08-16", [-0.082]),
        ("Mytholmroyd*", 2746, "2025-08-16", [1.381]),
        ("Gorpley*", 2748, "2025-08-16", [0.0]),
        ("RDB1*", 31, "2012-09-01", [191]),
        ("gkd*", 13468, "1978-11-01", [0.32, 0.32, 0.31]),
        ("12176*", 1466, "2000-01-01", [5.19]),
    ],
)
def test_single_gauges(shared, pattern, rows, start, first):
    frame = rca.read_series(*shared.glob(f"exports/{pattern}")).frame
    assert (len(frame), frame.index[0], list(frame.iloc[0])) == (rows, pd.Timestamp(start), first)
    assert frame.iloc[:, 0].isna().sum() == (41 if pattern == "gkd*" else 0)


def test_one_gauge_a_file(shared):
    frame = rca.read_series(sorted(shared.glob("exports/*-level-*"))).frame
    assert list(frame) == ["Hebden-Bridge", "Mytholmroyd", "Nutclough", "Todmorden-Callis-Bridge"]
    assert (len(frame), len(frame.dropna())) == (2749, 2741)


def test_series_stacked_by_a_code(shared):
    data = rca.read_series(shared / "exports/08MG026_daily.csv")
    flow, level = (column.dropna() for _, column in data.frame.items())
    assert list(data.units.values()) == ["m3/s", "m"]
    assert len(data.frame) == 9612
    assert (flow.index[0], flow.iloc[0]) == (pd.Timestamp("1993-09-07"), 4.99)
    assert (level.index[0], level.iloc[0]) == (pd.Timestamp("2011-01-01"), 5.753)


def test_a_dashboard_export_with_repeats(shared):
    data = rca.read_series(shared / "exports/grafana_data_export_long.csv")
    assert data.frame.shape == (301, 4)
    assert any("4,800" in note for note in data.notes)


def test_no_time_column(shared):
    assert rca.read_series(shared / "ribble/flows_15min_undated.csv").frame.shape == (32574, 5)


def test_three_header_rows_and_an_incident(shared):
    files = shared / "petshop/normal.csv", shared / "petshop/incidents/test_0/metrics.csv"
    found = rca.read_series(*files).frame["PetSite | latency | Average"]
    parts = [pd.read_csv(f, header=[0, 1, 2], index_col=0) for f in files]
    expected = pd.concat([part["PetSite", "latency", "Average"] for part in parts]).sort_index()
    assert list(found.index) == list(pd.to_datetime(expected.index, unit="s"))
    assert list(found) == pytest.approx(list(expected), nan_ok=True)
