"""The Environment Agency client, against a server on loopback."""

import json
import os
import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from datetime import UTC, date, datetime, timedelta

import numpy as np
import pandas as pd
import pytest

from rca_app.work.folders import home
from rca_core import RcaError
from rca_core.io.agency.api import HydrologyApi
from rca_core.io.agency.client import AgencyStation, EnvironmentAgency
from rca_core.io.agency.response_cache import Answer, ResponseCache
from tests.replay_server import PAPER, ReplayServer, reading, readings

MILL = AgencyStation("mill", "Mill")
JANUARY = date(2020, 1, 1), date(2020, 1, 31)
FLOWS = pd.Series(np.arange(31.0), pd.date_range(*JANUARY))


@pytest.fixture
def service():
    with ReplayServer() as server:
        server.add("mill", "Mill", readings(FLOWS))
        yield server


@pytest.fixture
def agency(service, tmp_path):
    return EnvironmentAgency(HydrologyApi(service.url), ResponseCache(tmp_path))


def mill_flows(agency):
    return agency.daily_flows([MILL], *JANUARY).frame["Mill"].tolist()


def age_files(folder, **age):
    for path in folder.glob("*.json"):
        stored = json.loads(path.read_text())
        stored["fetched"] -= timedelta(**age).total_seconds()
        path.write_text(json.dumps(stored))


def test_the_recorded_responses(shared, service, agency):
    station = AgencyStation(*service.replay(shared / "api"))
    data = agency.daily_flows([station], date(2024, 1, 1), date(2024, 1, 31), check_labels=True)
    assert list(data.frame.index) == list(pd.date_range("2024-01-01", "2024-01-31"))
    assert data.frame.iloc[0, 0] == 72.777
    assert data.frame.notna().all(axis=None)
    assert data.units == {station.name: "m³/s"}


def test_the_papers_flows_come_back_unchanged(ribble, service, agency):
    service.add_paper(ribble[0])
    frame = agency.paper_flows().frame.rename(columns=lambda name: name.lower().replace(" ", "_"))
    assert list(frame.index) == list(ribble[0].index)
    np.testing.assert_array_equal(frame[ribble[0].columns], ribble[0])


def test_a_paper_station_with_another_label_is_refused(service, agency):
    for label, notation in PAPER.items():
        service.add(notation, "Elsewhere" if label == "Henthorn" else label.upper(), [])
    with pytest.raises(RcaError, match=r"should be Henthorn.*'Elsewhere'"):
        agency.paper_flows()


def test_a_search_asks_only_for_stations_that_measure_flow(service, agency):
    service.add("pond", "Mill Pond")
    assert agency.search("mill") == [MILL]
    assert service.requests[0][1]["observedProperty"] == "waterFlow"


def test_odd_names_and_ids_survive_the_trip(service, agency):
    for notation in ("a/b?c#d", "e_1 &f"):
        service.add(notation, ["A&B #1", "Other"], readings(FLOWS), riverName="Dee")
    found = agency.search(" a&b  #1 ")
    assert found == [
        AgencyStation("a/b?c#d", "A&B #1", "Dee"),
        AgencyStation("e_1 &f", "A&B #1", "Dee"),
    ]
    assert list(agency.daily_flows(found, *JANUARY).frame) == [
        "A&B #1 (a/b?c#d)",
        "A&B #1 (e_1 &f)",
    ]


@pytest.mark.parametrize("exclude", [False, True])
def test_flags_gaps_and_repeats(service, agency, exclude):
    items = [
        reading("2020-01-08", 8, "Estimated"),
        reading("2020-01-01", 0.1, completeness="Incomplete"),
        reading("2020-01-01", 1, "Unchecked"),
        reading("2020-01-02", None, "Missing"),
        reading("2020-01-03", 0, "Missing"),
        reading("2020-01-04", 4, "Suspect"),
        reading("2020-01-06", 6),
        reading("2020-01-06", 0.6, completeness="Incomplete"),
        reading("2020-01-07", None, "Missing"),
        reading("2020-01-07", 0, completeness="Incomplete"),
    ]
    service.add("weir", "Weir", items)
    data = agency.daily_flows(
        [AgencyStation("weir", "Weir")], date(2020, 1, 1), date(2020, 1, 8), exclude_suspect=exclude
    )
    expected = [1, np.nan, np.nan, np.nan if exclude else 4, np.nan, 6, 0, 8]
    np.testing.assert_array_equal(data.frame["Weir"], expected)
    empty, kept = data.notes[1].split("Kept:")
    assert "2 days marked Missing" in empty
    assert "1 day with no reading" in empty
    assert "1 day flagged Suspect" in (empty if exclude else kept)
    for words in ("1 day flagged Unchecked", "1 day averaged", "3 days came more than once"):
        assert words in kept


@pytest.mark.parametrize(("page_size", "cut_off"), [(7, 100), (100, 7), (31, 100), (1, 1)])
def test_paging_gets_every_day(service, page_size, cut_off):
    service.cut_off = cut_off
    agency = EnvironmentAgency(HydrologyApi(service.url, page_size=page_size))
    assert mill_flows(agency) == FLOWS.tolist()


def test_progress_rises_to_one_and_empty_ends_are_trimmed(agency):
    shares = []
    data = agency.daily_flows([MILL], date(2019, 1, 1), date(2021, 1, 1), progress=shares.append)
    assert shares == [0, 0.5, 1]
    assert data.notes[1] == "Mill. Its readings run only from 2020-01-01 to 2020-01-31."
    assert list(data.frame.index) == list(FLOWS.index)


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        ((503, b""), "HTTP 503.*later"),
        ((429, b""), "HTTP 429.*Wait"),
        ((404, b""), "HTTP 404"),
        ((200, b"<html>Sign in</html>"), "not valid JSON"),
        ((200, b'{"items": [{"a"'), "not valid JSON"),
        ((200, b"[]"), "no list of items"),
        ((200, b'{"items": [1]}'), "no list of items"),
        ((200, b'{"items": [{}]}'), "no id"),
        ((200, b'{"meta": {"limit": 1}, "items": [{}]}'), "never end"),
    ],
)
def test_a_bad_answer_is_explained_and_not_kept(service, agency, fault, words):
    service.fault = fault
    with pytest.raises(RcaError, match=words):
        mill_flows(agency)
    service.fault = None
    assert mill_flows(agency) == FLOWS.tolist()


@pytest.mark.parametrize(
    ("items", "words"),
    [
        (None, "no daily mean flow for Weir"),
        ([], "no usable daily flow for Weir"),
        ([reading("2020-01-01", "high")], "2020-01-01 is not a number"),
        ([reading("2020-01-1x", 1)], "no valid date"),
    ],
)
def test_a_station_without_usable_flows(service, agency, items, words):
    service.add("weir", "Weir", items)
    with pytest.raises(RcaError, match=words):
        agency.daily_flows([MILL, AgencyStation("weir", "Weir")], *JANUARY)


def test_a_bad_request_is_refused_without_connecting(service, agency):
    with pytest.raises(RcaError, match="Type part"):
        agency.search(" ")
    with pytest.raises(RcaError, match="No station"):
        agency.daily_flows([], *JANUARY)
    with pytest.raises(RcaError, match="Swap"):
        agency.daily_flows([MILL], *reversed(JANUARY))
    assert not service.requests


def test_silence_times_out(service):
    release = threading.Event()
    service.before = release.wait
    with pytest.raises(RcaError, match="too long"):
        EnvironmentAgency(HydrologyApi(service.url, timeout=0.1)).search("mill")
    release.set()


def test_visitors_take_turns(service, agency):
    meeting = threading.Barrier(2, timeout=0.3)
    met = []

    def wait_for_company():
        try:
            met.append(meeting.wait())
        except threading.BrokenBarrierError:
            return

    service.before = wait_for_company
    with ThreadPoolExecutor() as pool:
        assert list(pool.map(agency.search, ["mi", "ll"])) == [[MILL], [MILL]]
    assert not met


def test_offline_uses_old_copies_and_says_so(service, agency, tmp_path):
    mill_flows(agency)
    asked = len(service.requests)
    assert mill_flows(agency) == FLOWS.tolist()
    assert len(service.requests) == asked
    service.stop()
    age_files(tmp_path, days=40)
    data = agency.daily_flows([MILL], *JANUARY)
    assert data.frame["Mill"].tolist() == FLOWS.tolist()
    assert "copy saved on" in data.notes[1]
    with pytest.raises(RcaError, match=r"could not be reached.*online"):
        agency.search("mill")


def test_recent_periods_expire_first(service, agency, tmp_path):
    recent = JANUARY[0], date.today()
    mill_flows(agency)
    agency.daily_flows([MILL], *recent)
    service.add("mill", "Mill", readings(FLOWS + 100))
    age_files(tmp_path, hours=2)
    assert agency.daily_flows([MILL], *recent).frame.iloc[0, 0] == 100
    assert mill_flows(agency)[0] == 0
    age_files(tmp_path, days=31)
    assert mill_flows(agency)[0] == 100


@pytest.mark.parametrize(
    "damage", [lambda text: text[:40], lambda _: "[]", lambda text: text.replace("30.0", "31.0")]
)
def test_a_damaged_copy_is_ignored(agency, tmp_path, damage):
    mill_flows(agency)
    for path in tmp_path.glob("*.json"):
        path.write_text(damage(path.read_text()))
    assert mill_flows(agency) == FLOWS.tolist()


def test_a_cache_that_cannot_be_written_is_no_obstacle(agency, tmp_path):
    (tmp_path / "file").touch()
    assert mill_flows(replace(agency, cache=ResponseCache(tmp_path / "file"))) == FLOWS.tolist()


def test_the_cache_drops_the_least_recently_used(tmp_path):
    cache = ResponseCache(tmp_path, most_bytes=2500)
    answer = Answer([{"text": "x" * 1000}], datetime.now(UTC))
    cache.write("a", answer)
    cache.write("b", answer)
    for path in tmp_path.iterdir():
        os.utime(path, (0, 0))
    cache.read("a")
    cache.write("c", answer)
    assert [key for key in "abc" if cache.read(key)] == ["a", "c"]


def test_home_is_private_and_explains_a_failure(tmp_path, monkeypatch):
    monkeypatch.delenv("HEADWATER_HOME")
    for variable in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(variable, str(tmp_path))
    assert home() == tmp_path / ".headwater"
    assert os.name == "nt" or home().stat().st_mode & 0o777 == 0o700
    (tmp_path / "file").touch()
    monkeypatch.setenv("HEADWATER_HOME", str(tmp_path / "file"))
    with pytest.raises(RcaError, match="Set HEADWATER_HOME"):
        home()
