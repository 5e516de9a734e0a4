"""What is usual for the time of year, the hour and the weekday, whatever the model's method."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from rca_core.arrays import Array
from rca_core.baseline.scale import Scale
from rca_core.time.index import times_of

PLACES = {"year": 366, "day": 48, "weekend": 48, "week": 168}
"""The cycles, in the order they are fitted, and how many places each is cut into."""
FEWEST_DAYS = {"year": 330, "day": 2, "weekend": 7, "week": 21}
WORTHWHILE = 0.05
"""The share of the variance that a short cycle must explain on days it was not fitted on."""
MOST_ROWS = 50_000


class Calendar:
    """Each row's place in each cycle, by the local clock. Rows without dates have none."""

    def __init__(self, index: pd.Index) -> None:
        if isinstance(index, pd.DatetimeIndex):
            index = index.tz_localize(None)
        times = times_of(index)
        self.places: dict[str, Array] = {}
        self.day = np.zeros(len(times), dtype=np.int32)
        if times.dtype.kind == "M":
            days = (times - np.datetime64(0, "D")) / np.timedelta64(1, "D")
            self.day = np.floor(days).astype(np.int32)
            half_hour, weekday = ((days - self.day) * 48 + 1e-6).astype(int), (self.day + 3) % 7
            places = {
                "year": days / 365.2422 % 1 * 366,
                "day": half_hour,
                "weekend": (weekday >= 5) * 24 + half_hour // 2,
                "week": weekday * 24 + half_hour // 2,
            }
            self.places = {
                c: np.minimum(p, PLACES[c] - 1).astype(np.uint16) for c, p in places.items()
            }


@dataclass(frozen=True, eq=False)
class Seasons:
    """A series' usual level on its `scale`, and how its `spread` changes through the year."""

    scale: Scale
    level: float
    profiles: dict[str, Array]
    spread: Array | None
    skewed: bool
    """Its high readings lie much further from the usual than its low ones."""

    @property
    def cycle(self) -> str:
        """The longest cycle that the usual level follows: "year", "week", "day" or none."""
        found = {cycle.removesuffix("end") for cycle in self.profiles}
        return next((cycle for cycle in ("year", "week", "day") if cycle in found), "")

    def usual(self, calendar: Calendar, rows: Array | slice = slice(None)) -> Array:
        """The usual level at some rows, on the series' scale."""
        total = np.full(len(calendar.day[rows]), self.level)
        for cycle in self.profiles if calendar.places else ():
            total += self.profiles[cycle][calendar.places[cycle][rows]]
        return total

    def readings(self, calendar: Calendar, rows: Array | slice = slice(None)) -> Array:
        """The usual level at some rows, in the series' units."""
        return self.scale.undo(self.usual(calendar, rows))

    def anomalies(self, values: Array, calendar: Calendar, rows: slice = slice(None)) -> Array:
        """How far the readings of some rows are from usual, for the spread of its time of year."""
        left = self.scale.apply(values) - self.usual(calendar, rows)
        if self.spread is not None and calendar.places:
            left /= self.spread[calendar.places["year"][rows]]
        return left


def fit_seasons(values: Array, calendar: Calendar) -> Seasons:
    """Learn a series' cycles from its training readings."""
    rows = np.flatnonzero(~np.isnan(values))
    if len(rows) > MOST_ROWS:  # at random, as an even stride could keep to one hour
        rows = rows[np.random.default_rng(0).integers(len(rows), size=MOST_ROWS)]
    sample, day = values[rows], calendar.day[rows]
    low, below, middle, above, high = np.quantile(sample, [0.005, 0.05, 0.5, 0.95, 0.995])
    sample = np.clip(sample, low, high)  # so that a wild reading does not become a season
    scale = Scale.logarithmic(sample) if above - middle > middle - below else Scale()
    left = scale.apply(sample)
    level, days = float(left.mean()), np.count_nonzero(np.bincount(day - day.min()))
    left, profiles, spread = left - level, {}, None
    for cycle, all_places in calendar.places.items():
        places = all_places[rows]
        if cycle == "year":
            if (
                np.count_nonzero(np.bincount(places * 12 // 366)) < 12
                or np.ptp(day) < FEWEST_DAYS[cycle]
            ):
                continue
            years = np.ptp(day) / 365
            profiles[cycle] = _smooth(left, places, 1 if years < 2.5 else 2 if years < 8 else 3)
            left = left - profiles[cycle][places]
            if years >= 2.5 and (size := np.abs(left).mean()) > 0:
                spread = np.maximum(
                    _smooth(np.abs(left) / size, places, 1 if years < 8 else 2), 0.4
                )
        elif days >= FEWEST_DAYS[cycle]:
            odd = (day // 7 if cycle == "week" else day) % 2 == 1
            if _repeats(left, places, PLACES[cycle], odd):
                profiles[cycle] = _means(left, places, PLACES[cycle])
                left = left - profiles[cycle][places]
    return Seasons(scale, level, profiles, spread, high - middle > 2 * (middle - low))


def _means(values: Array, places: Array, size: int) -> Array:
    return np.asarray(
        np.bincount(places, values, size) / np.maximum(np.bincount(places, minlength=size), 1)
    )


def _repeats(values: Array, places: Array, size: int, odd: Array) -> bool:
    """Whether each half of the days foretells the other's cycle."""
    cells = places + size * odd
    sums, counts = (np.bincount(cells, each, 2 * size).reshape(2, size) for each in (values, None))
    foretold = (sums / np.maximum(counts, 1))[::-1]
    explained = (foretold * (2 * sums - counts * foretold)).sum()
    return bool(explained > WORTHWHILE * (values @ values))


def _smooth(values: Array, places: Array, harmonics: int) -> Array:
    """The closest curve through the year that has so many harmonics."""
    angles = np.outer(np.arange(366) * 2 * np.pi / 366, np.arange(1, harmonics + 1))
    waves = np.column_stack([np.ones(366), np.sin(angles), np.cos(angles)])
    normal = (waves.T * np.bincount(places, minlength=366)) @ waves
    return np.asarray(
        waves @ np.linalg.lstsq(normal, waves.T @ np.bincount(places, values, 366), rcond=None)[0]
    )
