"""A column of units is about the readings that it is named for, or stands beside."""

import pytest

from tests.core.io.series.files import read


@pytest.mark.parametrize(
    ("header", "row", "units"),
    [
        ("flow,flow_unit,stage,stage_unit", "{0},m3/s,{1},m", {"flow": "m3/s", "stage": "m"}),
        ("flow,stage,stage_unit,flow_unit", "{0},{1},m,m3/s", {"flow": "m3/s", "stage": "m"}),
        ("flow,unit,stage,unit", "{0},m3/s,{1},m", {"flow": "m3/s", "stage": "m"}),
        ("flow,stage,flow_unit", "{0},{1},m3/s", {"flow": "m3/s"}),
        ("low,high,unit", "{0},{1},m", {"low": "m", "high": "m"}),
    ],
)
def test_each_series_gets_its_own_unit(header, row, units):
    rows = (f"2020-01-{k:02},{row.format(k * 7 % 5 + 0.5, k * k / 8)}\n" for k in range(1, 20))
    assert read(f"time,{header}\n{''.join(rows)}").units == units
