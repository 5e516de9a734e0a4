"""JSON in the shapes that programs and agencies give it. Every file here is made up."""

import json

import numpy as np
import pandas as pd
import pytest

import rca_core as rca
from rca_core.io import limits
from tests.core.io.series.files import DAYS, HOURS, A, B, holds, read
from tests.core.io.series.test_forms import FORMS

ISO = [time.isoformat() for time in HOURS]
UNIX = [int(time.timestamp()) for time in HOURS]
FRAME = pd.DataFrame({"a": A, "b": B}, HOURS.rename("time"))
BOTH = {"a": A, "b": B}
GAP = [np.nan] * 15


def parsed(document, **options):
    return read(json.dumps(document), names=["reply.json"], **options)


def records(values, times=ISO, **more):
    return [{"time": t, "value": v, **more} for t, v in zip(times, values, strict=False)]


def pairs(values, times=UNIX):
    return [[t, str(v)] for t, v in zip(times, values, strict=False)]


@pytest.mark.parametrize(
    ("name", "step", "rows", "counts", "sums", "unit"),
    [
        ("json_records.json", "h", 12, [12, 12], {"stage": 15.82, "flow": 219.56}, None),
        (
            "json_prometheus_range.json",
            "min",
            12,
            [12, 11],
            {"ash:9100": 4.146, "elm:9100": 16.706},
            None,
        ),
        ("json_features.geojson", "D", 7, [7, 7], {"DEMO-001": 877, "DEMO-002": 3607}, "ft^3/s"),
    ],
)
def test_forms(name, step, rows, counts, sums, unit):
    data = rca.read_series(FORMS / name)
    assert list(data.frame.index) == list(pd.date_range("2023-09-18", periods=rows, freq=step))
    assert (list(data.frame.count()), data.frame.sum().to_dict()) == (counts, pytest.approx(sums))
    assert data.units == (dict.fromkeys(sums, unit) if unit else {})


@pytest.mark.filterwarnings("ignore:.*epoch")
@pytest.mark.parametrize("dates", ["iso", "epoch"])
@pytest.mark.parametrize("orient", ["records", "columns", "index", "split", "table"])
def test_whatever_pandas_writes(orient, dates):
    dates = "iso" if orient == "table" else dates
    holds(read(FRAME.reset_index().to_json(orient=orient, date_format=dates)), BOTH)
    if orient != "records":
        holds(read(FRAME.to_json(orient=orient, date_format=dates, indent=2)), BOTH)


def test_json_lines_and_a_last_line_cut_short():
    text = FRAME.reset_index().to_json(orient="records", lines=True, date_format="iso")
    holds(read(text.replace("\n", "\r\n\r\n").encode("utf-16")), BOTH)
    assert "cut short" in holds(read(text[:-5]), {"a": A[:-1], "b": B[:-1]}, HOURS[:-1])


@pytest.mark.parametrize(
    "form", ["// made up\n{}", "/* made\nup */ {}\n# end", "```json\n{}\n```\n"]
)
def test_comments_and_fences_around_a_document(form):
    holds(read(form.format(json.dumps(records(A)))), {"north": A})


ROWS = [list(row) for row in zip(ISO, A, B, strict=True)]
SHAPES = {
    "columns": {"time": ISO, **BOTH},
    "columns under the times": {"dates": UNIX, "series": BOTH},
    "a chart": {"labels": ISO, "datasets": [{"label": k, "data": v} for k, v in BOTH.items()]},
    "rows under a header": [["time", "a", "b"], *ROWS],
    "rows and their names": {
        "results": [{"series": [{"columns": ["time", "a", "b"], "values": ROWS}]}]
    },
    "names in one text": [{"rows": "30", "columns": "Timestamp,a,b", "data": ROWS}],
    "names as objects": {"fields": [{"id": name} for name in ("t", "a", "b")], "records": ROWS},
    "nested values": {
        "list": [
            {"main": None, "data": {"a": a, "b": b}, "dt": t}
            for t, a, b in zip(UNIX, A, B, strict=True)
        ]
    },
    "a key a series": {"a": records(A), "b": records(B)},
    "a list a station": {
        "stations": [
            {"name": k, "lat": 50.5, "updated": ISO[-1], "readings": records(v)}
            for k, v in BOTH.items()
        ]
    },
    "pages": [
        {
            "page": n + 1,
            "items": [
                dict(zip(("time", "a", "b"), row, strict=True))
                for row in ROWS[10 * n : 10 * n + 10]
            ],
        }
        for n in range(3)
    ],
    "value before time": [
        {"target": k, "datapoints": list(zip(v, UNIX, strict=True))} for k, v in BOTH.items()
    ],
    "two lists a series": {
        "Results": [{"Label": k, "Timestamps": ISO, "Values": v} for k, v in BOTH.items()]
    },
    "readings under each time": {
        "data": [
            {
                "referenceTime": t,
                "observations": [{"element": "a", "value": a}, {"element": "b", "value": b}],
            }
            for t, a, b in ROWS
        ]
    },
    "hours under each day": [
        {
            "date": f"{day:%F}",
            "hours": [{"time": f"{t:%H:%M}", "a": a, "b": b} for t, a, b in rows.itertuples()],
        }
        for day, rows in FRAME.groupby(HOURS.date)
    ],
    "compact times as keys": {
        "parameter": {
            k: dict(zip(HOURS.strftime("%Y%m%d%H"), v, strict=True)) for k, v in BOTH.items()
        }
    },
    "a feature a station": {
        "type": "FeatureCollection",
        "features": [
            {
                "type": "Feature",
                "geometry": {"type": "Point", "coordinates": [v[0], 2]},
                "properties": {"station": k, "series": pairs(v)},
            }
            for k, v in BOTH.items()
        ],
    },
    "a list of lists of records": [records(v, entity_id=k) for k, v in BOTH.items()],
}


@pytest.mark.parametrize("shape", SHAPES)
def test_shapes(shape):
    holds(parsed(SHAPES[shape]), BOTH)


def test_an_agencys_reply_gives_names_units_codes_and_flags():
    def series(site, code, quantity, unit, values):
        return {
            "name": f"X:{code}:{quantity[0]}",
            "sourceInfo": {"siteName": site, "siteCode": [{"value": code}], "latitude": len(site)},
            "variable": {"variableName": quantity, "unit": {"unitCode": unit}, "noDataValue": -5.0},
            "values": [
                {
                    "value": [
                        {"value": str(v), "qualifiers": ["e" if i == 1 else "A"], "dateTime": t}
                        for i, (t, v) in enumerate(zip(ISO, values, strict=True))
                    ]
                }
            ],
        }

    every = [
        series("Mill", "01", "Flow", "ft3/s", A),
        series("Mill", "01", "Stage", "ft", [-5, *A[1:]]),
        series("Weir", "02", "Flow", "ft3/s", B),
    ]
    expected = {"Mill | Flow": A, "Mill | Stage": [np.nan, *A[1:]], "Weir | Flow": B}
    notes = holds(
        parsed({"value": {"timeSeries": every}}), expected, units=["ft3/s", "ft", "ft3/s"]
    )
    assert "latitude" in notes


def test_counts_in_quotes_qualify_a_value_but_a_stations_number_names_it():
    rows = [row | {"valid": str(900 + i)} for i, row in enumerate(records(A))]
    assert "'valid'" in holds(parsed({"items": rows}), {"reply": A})
    assert parsed(records(A, gauge_no="7") + records(B, gauge_no="9")).frame.sum().to_dict() == {
        "7": sum(A),
        "9": sum(B),
    }
    holds(parsed(rows, value_columns=["valid"]), {"valid": range(900, 930)})


@pytest.mark.parametrize(
    "document",
    [
        {"hourly_units": {"time": "iso8601", "a": "m", "b": "°C"}, "hourly": {"time": ISO, **BOTH}},
        {
            "table": {
                "columnNames": ["time", "a", "b"],
                "columnTypes": ["String", "float", "float"],
                "columnUnits": ["UTC", "m", "°C"],
                "rows": ROWS,
            }
        },
        [
            {"time": t, "a": {"value": a, "unit": "m"}, "b": {"value": b, "unit": "°C"}}
            for t, a, b in ROWS
        ],
        [
            {
                "time": t,
                "a": {"value": a * 100, "unit": "cm"} if t == ISO[3] else {"value": a, "unit": "m"},
                "b": {"value": b, "unit": "°C"},
            }
            for t, a, b in ROWS
        ],
        {"a": {"unit": "m", "data": records(A)}, "b": {"unit": "°C", "data": records(B)}},
    ],
)
def test_each_series_has_its_own_unit(document):
    holds(parsed(document), BOTH, units=["m", "°C"])


def test_prometheus_series_are_named_by_the_labels_that_differ_even_if_they_never_meet():
    def reply(*series):
        result = [
            {"metric": {"__name__": "load", "job": "node"} | own, "values": values}
            for own, values in series
        ]
        return parsed({"status": "success", "data": {"resultType": "matrix", "result": result}})

    holds(reply(({}, pairs(A))), {"load": A})
    turns = reply(({"pod": "x"}, pairs(A)[:15]), ({"pod": "y"}, pairs(A)[15:]))
    holds(turns, {"x": A[:15] + GAP, "y": GAP + A[15:]})
    holds(reply(({"le": "0.5"}, pairs(A)), ({"le": "+Inf"}, pairs(B))), {"le 0.5": A, "le +Inf": B})
    holds(reply(({"size": "s"}, pairs(A)), ({"size": "m"}, pairs(B))), {"s": A, "m": B})
    holds(reply(({}, pairs(["+Inf", *A[1:]]))), {"load": [np.nan, *A[1:]]})


def test_readings_under_many_levels_of_dated_lists():
    document = records(A)
    for _ in range(24):
        document = [{"updated": ISO[0], "items": document}]
    holds(parsed(document), {"reply": A})


def test_lists_with_no_names_are_not_averaged():
    holds(parsed([pairs(A), pairs(B)]), {"series": A, "series (2)": B})


def test_values_as_large_as_unix_times_are_no_times():
    large = [1.5e9 + 1e6 * a for a in A]
    holds(
        parsed([{"target": "bytes", "datapoints": list(zip(large, UNIX, strict=True))}]),
        {"bytes": large},
    )


def test_unlike_lists_are_tables_of_their_own_and_short_ones_are_named():
    document = {
        "position": [{"from": ISO[0], "height": 31.5}],
        "hourly": {"time": ISO, "a": A},
        "daily": {"time": [f"{day:%F}" for day in DAYS], "b": B},
        "rating": [1.5, 2.5],
    }
    data = parsed(document)
    assert data.frame.sum().to_dict() == {"a": sum(A), "b": sum(B)}
    assert all(name in " ".join(data.notes) for name in ("position", "rating"))
    holds(parsed(document, sheets=["daily"]), {"b": B}, DAYS)


def test_absent_fields_nulls_switches_and_lists():
    rows = [{"time": t, "a": a, "pump": a > 12, "spectrum": [1, 2]} for t, a, _ in ROWS]
    rows[0]["a"], rows[1]["a"], rows[2]["a"] = None, "n/a", float("nan")
    del rows[3]["a"]
    expected = {"a": [np.nan] * 4 + A[4:], "pump": [a > 12 for a in A]}
    assert "spectrum" in holds(parsed(rows), expected)


def test_numbers_with_no_times_are_rows():
    holds(parsed(BOTH), BOTH, range(30))
    holds(parsed(FRAME.to_dict("records")), BOTH, range(30))


def test_two_stations_replies_are_not_joined_end_to_end():
    replies = [
        json.dumps(
            {"station": {"name": name}, "data": [{"time": t, "stage_m": 1.5} for t in times]}
        )
        for name, times in (("Mill", ISO[:15]), ("Weir", ISO[15:]))
    ]
    assert read(*replies).frame.count().to_dict() == {"Mill": 15, "Weir": 15}


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("[" * 100_000 + "]" * 100_000, "limit of 50 levels"),
        ('{"a":' * 60 + "1" + "}" * 60, "limit of 50 levels"),
        ("[" + '{"a":' * 60 + "1" + "}" * 60 + "]", "limit of 50 levels"),
        (json.dumps(records(A))[:-20], "not valid JSON .*line 1"),
        ('[{"time": "2021-03-20", "value": ' + "9" * 5000 + "}]", "not valid JSON"),
        ('[{"time": "2021-03-20", "value": 1, "name": "\\ud800"}]', "half of a"),
        ('{"status": "error", "error": "bad query"}', "No readings"),
        ('{"items": [{"name": "Mill", "area": 5.5}]}', "No readings"),
        ("[]", "No readings"),
        ("[[], [[]], {}]", "No readings"),
    ],
    ids=lambda value: value[:20],
)
def test_refusals(text, words):
    with pytest.raises(rca.RcaError, match=words):
        read(text)


def test_limits_hold_before_parsing_and_for_records_with_keys_of_their_own(monkeypatch):
    monkeypatch.setattr(limits, "MOST_JSON_VALUES", 500)
    monkeypatch.setattr(limits, "MOST_SERIES", 3)
    for text in (
        "[" + "[1]," * 500 + "never parsed",
        json.dumps([{"time": t, f"at {t}": 1} for t in ISO]),
    ):
        with pytest.raises(rca.RcaError, match="limit for JSON is 500"):
            read(text)
    with pytest.raises(rca.RcaError, match="4 series, and the limit is 3"):
        parsed({name: pairs(A) for name in "abcd"})


def test_any_document_is_read_or_refused():
    random = np.random.default_rng(5)
    leaves = [
        None,
        True,
        3,
        1.5,
        "x",
        "",
        ISO[0],
        UNIX[0],
        [],
        {},
        ISO[:3],
        A[:3],
        pairs(A)[:3],
        records(A)[:3],
    ]
    keys = ["time", "value", "unit", "columns", "name", "", "0", "1", ISO[1], "coordinates", "type"]

    def grown(depth):
        size, kind = random.integers(1, 4), random.integers(3) if depth else 2
        if kind == 0:
            return [grown(depth - 1) for _ in range(size)]
        if kind == 1:
            return {str(key): grown(depth - 1) for key in random.choice(keys, size)}
        return leaves[random.integers(len(leaves))]

    sums = []
    for _ in range(150):
        try:
            sums.append(parsed({"reply": grown(3)}).frame.sum().sum())
        except rca.RcaError:
            continue
    assert len(sums) > 20
    assert np.isfinite(sums).all()
