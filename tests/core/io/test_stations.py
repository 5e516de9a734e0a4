"""Station coordinates are read in their usual forms, and projected true to shape."""

import io
import math
from itertools import combinations

import pytest

from rca_core import RcaError
from rca_core.io.stations import read_stations

PLACES = {"Mühle": (-2.5, 48.25), "Weir": (13.5, 47.5)}
HEAD = "station,lat,lon\n"


def read(text, encoding="utf-8", known=()):
    return read_stations(io.BytesIO(text.encode(encoding)), frozenset(known))


def on_map(stations):
    return stations.projected({name: name for name in stations.places})


def great_circle(a, b):
    (east0, north0), (east1, north1) = map(math.radians, a), map(math.radians, b)
    across = math.cos(north0) * math.cos(north1) * math.sin((east1 - east0) / 2) ** 2
    return 2 * 6371 * math.asin(math.sqrt(math.sin((north1 - north0) / 2) ** 2 + across))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        "station,latitude,longitude\nMühle,48.25,-2.5\nWeir,47.5,13.5\n",
        "Pegel;Länge;Breite\r\nMühle;-2,5;48,25\r\nWeir;13,5;47,5\r\n",
        "Our gauges\n\nid\tLng\tLat (°N)\tName\n1\t-2.5\t48.25\tMühle\n2\t13.5\t47.5\tWeir",
        "site,dec_lat_va,dec_long_va\nMühle,48°15'N,2° 30' W\nWeir,47.5 N,E13.5\nDry,,\n",
    ],
)
def test_usual_forms_give_the_same_places(text, encoding):
    assert read(text, encoding).places == PLACES


def test_the_names_are_the_column_that_matches_the_series():
    text = "name,code,lat,lon\nMill,G_1,1,2\nWeir,G_2,3,4\n"
    assert list(read(text, known=["g 1", "g 2"]).places) == ["G_1", "G_2"]


@pytest.mark.parametrize(("name", "encoding"), [("곡걷뎠", "cp949"), ("辫蔽胞诽", "gbk")])
def test_the_series_names_settle_a_doubtful_code_page(name, encoding):
    assert list(read(f"{HEAD}{name},1,2\n", encoding, known=[name]).places) == [name]


def test_a_national_grid_is_already_flat():
    stations = read("name,Easting,Northing\na,370400,439100\nb,371000,440000\n")
    assert on_map(stations) == {"a": (370400, -439100), "b": (371000, -440000)}
    assert "not as degrees" in stations.notes[0]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "No headings"),
        ("a,48.5,13.5\nb,48.6,13.4\n", "No headings"),
        ("lat,lon\n1,2\n", "names"),
        (HEAD, "No row"),
        (HEAD + "a,91,2\n", "'91' on line 2 is not a latitude"),
        (HEAD + "a,4 8,2\n", "not a latitude"),
        (HEAD + "a,-48 S,2\n", "not a latitude"),
        (HEAD + "a,48,\n", "not a longitude"),
        (HEAD + "a,48,inf\n", "not a longitude"),
        (HEAD + "a,48,5,13,5\n", "more cells"),
        (HEAD + "a,1,2\na,1,3\n", "second place"),
        (HEAD + "a,1,2\n,1,3\n", "no name"),
        ("name,lat,lon,old lat\na,1,2,3\n", "Keep one pair"),
    ],
)
def test_a_bad_file_is_refused_with_the_reason(text, words):
    with pytest.raises(RcaError, match=words):
        read(text)


def test_north_is_up_and_east_is_right_even_across_the_date_line():
    points = on_map(read(HEAD + "sw,-17,179.5\nne,-16,-179.5\n"))
    assert points["ne"][0] > points["sw"][0]
    assert points["ne"][1] < points["sw"][1]
    assert math.dist(*points.values()) == pytest.approx(
        great_circle((179.5, -17), (-179.5, -16)), rel=1e-3
    )


def test_distances_on_the_danube_map_are_those_on_the_globe(shared):
    stations = read_stations(shared / "danube" / "stations.csv")
    points = on_map(stations)
    assert len(points) == 31
    for a, b in combinations(points, 2):
        truth = great_circle(stations.places[a], stations.places[b])
        assert math.dist(points[a], points[b]) == pytest.approx(truth, rel=1e-3)


def test_a_spreadsheets_grid_with_spaced_thousands_and_totals():
    text = "station;x;y\na;370 412;5 439 988,5\nb;;n/a\nTotal;741412;5439988,5"
    stations = read_stations(io.BytesIO(text.encode()))
    assert stations.places == {"a": (370412, 5439988.5)}
    assert "skipped: b" in stations.notes[0]
