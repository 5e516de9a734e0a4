"""Stations and daily mean flows from the Environment Agency, which covers England."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, timedelta
from typing import Generic, TypeVar
from urllib.parse import quote

import pandas as pd

from rca_core.arrays import Progress
from rca_core.errors import RcaError, listed
from rca_core.io.agency.api import HydrologyApi, Item, ServiceError, unreadable
from rca_core.io.agency.daily_readings import Reading, daily_series
from rca_core.io.agency.response_cache import Answer, ResponseCache
from rca_core.io.dataset import Dataset

CREDIT = (
    "Environment Agency data. Contains public sector information licensed under the "
    "Open Government Licence v3.0."
)
DAILY_MEAN_FLOW = "-flow-m-86400-m3s-qualified"
EARLIEST = date(1800, 1, 1)
MOST_MATCHES = 100
RECENT = timedelta(days=90)  # a period that ended less than this ago is still filling in
SHORT_LIFE, LONG_LIFE = timedelta(hours=1), timedelta(days=30)

Parsed = TypeVar("Parsed")


@dataclass(frozen=True)
class AgencyStation:
    """A measuring site. `id` is the service's `notation`."""

    id: str
    name: str
    river: str = ""


PAPER_TRIBUTARIES = (
    AgencyStation("f3904234-3063-44ac-b93a-0f52861ddbb4", "Hodder Place"),
    AgencyStation("3d095df8-dd9d-4b1b-8cb3-39982654c9b4", "Henthorn"),
    AgencyStation("b17f0895-5a5d-442c-bbad-fcf3280aae2f", "Whalley Weir"),
)
PAPER_OUTLET = AgencyStation("1a707394-5443-4c2d-b903-8ad6e243a45e", "New Jumbles Rock")
PAPER_PERIOD = (date(2010, 1, 1), date(2019, 3, 31))
PAPER_TRAIN_UNTIL = date(2018, 12, 31)


@dataclass(frozen=True)
class Measure:
    """One of a station's series, with the labels that the service gives the station."""

    id: str
    station_labels: list[str]


@dataclass(frozen=True)
class Listing(Generic[Parsed]):
    """A list from the service. `stale` is the day of an expired copy that had to stand in."""

    items: list[Parsed]
    stale: date | None = None


@dataclass(frozen=True)
class EnvironmentAgency:
    """A client that connects only when a method needs something that is not in `cache`."""

    api: HydrologyApi = field(default_factory=HydrologyApi)
    cache: ResponseCache | None = None

    def search(self, text: str) -> list[AgencyStation]:
        """Up to `MOST_MATCHES` stations that measure flow and match `text`, by name."""
        query = {"search": " ".join(text.split()), "observedProperty": "waterFlow"}
        if not query["search"]:
            raise RcaError("Type part of a station's name to search for.")
        found = self._list("/id/stations", query, _station, most=MOST_MATCHES).items
        return sorted(set(found), key=lambda station: (station.name.casefold(), station.id))

    def daily_flows(
        self,
        stations: Sequence[AgencyStation],
        start: date,
        end: date,
        *,
        exclude_suspect: bool = False,
        check_labels: bool = False,
        progress: Progress = lambda share: None,
    ) -> Dataset:
        """A column a station and a row a day, from the first to the last day with any flow.

        `check_labels` refuses a station that the service knows by another name.
        """
        stations = list({station.id: station for station in stations}.values())
        _check_request(stations, start, end)
        steps = 2 * len(stations)
        measures = []
        for done, station in enumerate(stations):
            progress(done / steps)
            measures.append(self._flow_measures(station, check_labels))
        if lacking := [s.name for s, found in zip(stations, measures, strict=True) if not found]:
            raise RcaError(
                f"The Environment Agency has no daily mean flow for {listed(lacking)}. Many "
                "stations record only level or rainfall. Remove these and load again."
            )

        days = pd.date_range(start, end, name="date")
        columns: dict[str, pd.Series] = {}
        notes = []
        for name, (measure, *others) in zip(_names(stations), measures, strict=True):
            progress((len(stations) + len(columns)) / steps)
            readings = self._readings(measure, start, end)
            columns[name], said = daily_series(
                readings.items, days, exclude_suspect=exclude_suspect
            )
            if others:
                said.append(f"Of several daily mean flows, the first was used ({measure.id}).")
            if readings.stale:
                said.append(
                    f"The service gave no usable answer, so this is the copy saved on "
                    f"{readings.stale}."
                )
            if said:
                notes.append(f"{name}. {' '.join(said)}")
        progress(1.0)
        return _dataset(pd.DataFrame(columns), notes)

    def paper_flows(
        self, *, exclude_suspect: bool = False, progress: Progress = lambda share: None
    ) -> Dataset:
        """The four gauges of the paper's river, over its period."""
        return self.daily_flows(
            (*PAPER_TRIBUTARIES, PAPER_OUTLET),
            *PAPER_PERIOD,
            exclude_suspect=exclude_suspect,
            check_labels=True,
            progress=progress,
        )

    def _flow_measures(self, station: AgencyStation, check_labels: bool) -> list[Measure]:
        measures = self._list("/id/measures", {"station": station.id}, _measure).items
        flows = [measure for measure in measures if measure.id.endswith(DAILY_MEAN_FLOW)]
        if check_labels:
            labels = flows[0].station_labels if flows else []
            if not any(_folded(station.name) in _folded(label) for label in labels):
                found = f"the flow of '{labels[0]}'" if labels else "no labelled daily flow"
                raise RcaError(
                    f"Station {station.id} should be {station.name}, but the Environment Agency "
                    f"lists {found} there. Search for the gauges by name instead."
                )
        return flows

    def _readings(self, measure: Measure, start: date, end: date) -> Listing[Reading]:
        path = f"/id/measures/{quote(measure.id, safe='')}/readings.json"
        query = {"mineq-date": start.isoformat(), "maxeq-date": end.isoformat()}
        return self._list(path, query, Reading.from_item, settled=end + RECENT)

    def _list(
        self,
        path: str,
        query: dict[str, str],
        parse: Callable[[Item], Parsed],
        *,
        most: int | None = None,
        settled: date = date.max,
    ) -> Listing[Parsed]:
        """A fresh copy, else the service's answer, else an old copy.

        A copy lasts long only if it was fetched after the day `settled`.
        """
        key, now = repr((self.api.base_url, path, query)), datetime.now(UTC)
        saved = self.cache.read(key) if self.cache else None
        if saved:
            life = LONG_LIFE if saved.fetched.date() > settled and saved.items else SHORT_LIFE
            if saved.fetched <= now < saved.fetched + life:
                return Listing([parse(item) for item in saved.items])
        try:
            items = self.api.page(path, query, most)[0] if most else self.api.all_items(path, query)
            parsed = [parse(item) for item in items]
        except ServiceError:
            if saved is None:
                raise
            return Listing([parse(item) for item in saved.items], saved.fetched.date())
        if self.cache:
            self.cache.write(key, Answer(items, now))
        return Listing(parsed)


def _check_request(stations: Sequence[AgencyStation], start: date, end: date) -> None:
    if not stations:
        raise RcaError("No station is chosen. Search for one, and pick it from the list.")
    if start > end:
        raise RcaError(f"The period starts ({start}) after it ends ({end}). Swap the dates.")
    if start < EARLIEST or end > date.today() + timedelta(days=366):
        raise RcaError(f"Choose a period between {EARLIEST.year} and today.")


def _dataset(frame: pd.DataFrame, notes: list[str]) -> Dataset:
    period = f"{frame.index[0].date()} to {frame.index[-1].date()}"
    if empty := [name for name, flows in frame.items() if flows.isna().all()]:
        raise RcaError(
            f"There is no usable daily flow for {listed(empty)} from {period}. Choose another "
            "period or other stations, or keep readings flagged Suspect if you left them out."
        )
    trimmed = frame.loc[frame.first_valid_index() : frame.last_valid_index()]
    about = f"Daily mean flows for {period}, each on the date that the Environment Agency gives it."
    if len(trimmed) < len(frame):
        about += " Days before the first flow and after the last were left out."
    return Dataset(trimmed, (about, *notes), dict.fromkeys(frame, "m³/s"))


def _names(stations: Sequence[AgencyStation]) -> list[str]:
    """The stations' names, with the id where two share one."""
    uses = Counter(station.name for station in stations)
    return [s.name if uses[s.name] == 1 else f"{s.name} ({s.id})" for s in stations]


def _station(item: Item) -> AgencyStation:
    notation = _notation(item)
    name = next(iter(_texts(item.get("label"))), notation)
    return AgencyStation(notation, name, ", ".join(_texts(item.get("riverName"))))


def _measure(item: Item) -> Measure:
    station = item.get("station")
    labels = _texts(station.get("label")) if isinstance(station, dict) else []
    return Measure(_notation(item), labels or _texts(item.get("label")))


def _notation(item: Item) -> str:
    if notations := _texts(item.get("notation")):
        return notations[0]
    raise unreadable("an item has no id")


def _texts(value: object) -> list[str]:
    """The texts in a field, which may hold none, one or a list."""
    values = value if isinstance(value, list) else [value]
    return [" ".join(text.split()) for text in values if isinstance(text, str) and text.strip()]


def _folded(name: str) -> str:
    return "".join(filter(str.isalnum, name.casefold()))
