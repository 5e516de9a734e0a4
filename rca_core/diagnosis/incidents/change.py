"""How far each series has moved from where it stood just before, in its usual spreads."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from rca_core.arrays import Array
from rca_core.diagnosis.incidents.scene import Scene, View
from rca_core.diagnosis.incidents.usual import HORIZONS

FREEDOM = 4
"""Of the Student's t that stands for everyday variation, which has heavy tails in real systems."""
RESOLUTION = 1e-3
"""A series that never varied is given this share of its level as a spread. So a fall from 100% to
75% counts for more than one to 99%, and a switch that flips has z = 1,000."""
FEWEST_BEFORE = 5
"""A series that training does not know needs this many readings before the incident."""


@dataclass(frozen=True)
class Constants:
    """The constants that were chosen on labelled incidents, by `benchmarks/incidents.py`."""

    drift: float = 0.15
    """A level that has moved since training is uncertain by this share of the move."""
    extrapolation: float = 0.3
    """Beyond a parent's everyday range, a slope is uncertain by this share of itself."""
    unusual: float = 3.0
    """The z from which a series is plainly disturbed."""


@dataclass(frozen=True)
class Change:
    """Row × series: z on its own and given the parents. `level` is where each series stood."""

    alone: Array
    given: Array
    level: Array


def surprise(z: Any) -> Any:
    """Nats under heavy tails, so that z = 300 counts for more than 100, but not nine times more."""
    return (FREEDOM + 1) / 2 * np.log1p(np.square(z) / FREEDOM)


def change(scene: Scene, before: Array, rows: Array, constants: Constants) -> Change:
    """Compare some rows with those `before` them; with training, for a series that has none."""
    steps = scene.line.steps
    horizon = steps[rows].mean() - steps[before].mean() if len(before) else np.inf
    level, spread = _footing(scene.alone, before, horizon)
    moved = scene.alone.values[rows] - level
    floor = RESOLUTION * np.maximum(np.abs(level), np.abs(moved))
    widening = _widening(scene.alone, before, level, spread, constants)
    alone = _ratio(moved, widening * _with_floor(scene.alone, spread, floor))

    # Slopes learnt in quiet times are a poor guide once a parent is far out.
    shift = scene.inputs[rows] - level[scene.sources]
    beyond = np.maximum(np.abs(shift) - constants.unusual * scene.alone.spread[scene.sources], 0)
    unsure = constants.extrapolation * (np.nan_to_num(np.sign(shift) * beyond) @ scene.slopes)
    left, spread = _footing(scene.given, before, horizon)
    variance = _with_floor(scene.given, spread, floor) ** 2 + scene.doubts[rows] + unsure**2
    given = _ratio(scene.given.values[rows] - left, widening * np.sqrt(variance))
    return Change(alone, given, level)


def _footing(view: View, before: Array, horizon: float) -> tuple[Array, Array]:
    """Each series' level and spread, from training as far as the rows before agree with it."""
    if not len(before):
        return view.centre, view.spread
    ordered = np.sort(view.values[before], axis=0)
    count, each = np.sum(~np.isnan(ordered), axis=0), np.arange(ordered.shape[1])
    low, high = ordered[count // 4, each], ordered[count - 1 - count // 4, each]
    # Of the middle half of those rows, the value nearest to training's. Two rows are then enough,
    # even if the fault has already touched the second.
    level = np.clip(np.where(np.isnan(view.centre), (low + high) / 2, view.centre), low, high)
    spread = view.wander[np.searchsorted(HORIZONS[:-1], horizon)]
    unknown = np.isnan(spread) & (count >= FEWEST_BEFORE)
    if unknown.any():
        spread = spread.copy()
        spread[unknown] = np.nanstd(ordered[:, unknown], axis=0)
    # A wider spread just before is believed as far as there are rows to show it. On a log scale,
    # lest one early reading of the fault hide the rest.
    lately = (high - low) / 1.35
    least = np.where(spread > 0, spread, RESOLUTION * np.maximum(np.abs(level), lately))
    trust = np.maximum(count - 1, 0) / (np.maximum(count, 1) - 1 + FREEDOM)
    spread = np.where(lately > least, least ** (1 - trust) * lately**trust, spread)
    return np.where(count > 0, level, view.centre), np.where(count > 0, spread, view.spread)


def _widening(
    view: View, before: Array, level: Array, spread: Array, constants: Constants
) -> Array:
    """What drift since training does to each spread."""
    unit = np.where(view.spread > 0, view.spread, spread)
    drift = np.nan_to_num(np.abs(_ratio(level - view.centre, unit)), posinf=0)
    seen = ~np.isnan(view.values[before]).all(axis=0)
    # A series with no reading before may have drifted unseen, as far as the others have.
    others = np.sort(drift[seen & (unit > 0)])
    unseen = others[len(others) * 3 // 4] if len(others) else 0.0
    return np.asarray(np.hypot(1, np.where(seen, constants.drift * drift, unseen)))


def _with_floor(view: View, spread: Array, floor: Array) -> Array:
    return np.where(view.spread > 0, spread, np.maximum(spread, floor))


def _ratio(change: Array, spread: Array) -> Array:
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where((change == 0) & (spread == 0), 0.0, change / spread)
