"""Standardised changes: how far each series, and its residual, moved from just before."""

from dataclasses import dataclass

import numpy as np

from rca_core.arrays import Array
from rca_core.baseline.robust import DEGREES_OF_FREEDOM
from rca_core.diagnosis.incidents.normal import HORIZONS
from rca_core.diagnosis.incidents.scene import Panel, Scene
from rca_core.diagnosis.incidents.thresholds import IncidentThresholds


@dataclass(frozen=True)
class Change:
    """Row × series: z on its own and given the parents. `level` is where each series stood."""

    alone: Array
    given: Array
    level: Array


def change(scene: Scene, before: Array, rows: Array, thresholds: IncidentThresholds) -> Change:
    """The z of some rows against those `before` them, or against training if there are none."""
    steps = scene.line.steps
    horizon = steps[rows].mean() - steps[before].mean() if len(before) else np.inf
    level, spread = _level_and_spread(scene.alone, before, horizon, thresholds)
    moved = scene.alone.values[rows] - level
    floor = _floor(scene, level, moved, thresholds)
    widening = _widening(scene.alone, before, level, spread, thresholds)
    alone = _ratio(moved, np.maximum(widening * spread, floor))

    # Slopes learnt in quiet times are a poor guide once a parent is far out.
    shift = scene.inputs[rows] - level[scene.sources]
    beyond = np.maximum(np.abs(shift) - thresholds.unusual * scene.alone.spread[scene.sources], 0)
    unsure = thresholds.extrapolation * (np.nan_to_num(np.sign(shift) * beyond) @ scene.slopes)
    residual, spread = _level_and_spread(scene.given, before, horizon, thresholds)
    variance = spread**2 + scene.gap_variances[rows] + unsure**2
    shifted = scene.given.values[rows] - residual
    given = _ratio(shifted, np.maximum(widening * np.sqrt(variance), floor))
    return Change(alone, given, level)


def _level_and_spread(
    panel: Panel, before: Array, horizon: float, thresholds: IncidentThresholds
) -> tuple[Array, Array]:
    """Each series' level and spread, from training as far as the rows before agree with it."""
    if not len(before):
        return panel.centre, panel.spread
    ordered = np.sort(panel.values[before], axis=0)
    count, each = np.sum(~np.isnan(ordered), axis=0), np.arange(ordered.shape[1])
    low, high = ordered[count // 4, each], ordered[count - 1 - count // 4, each]
    # Of the middle half of those rows, the value nearest to training's. Two rows are then enough,
    # even if the fault has already touched the second.
    level = np.clip(np.where(np.isnan(panel.centre), (low + high) / 2, panel.centre), low, high)
    spread = panel.variogram[np.searchsorted(HORIZONS[:-1], horizon)]
    unknown = np.isnan(spread) & (count >= thresholds.fewest_before)
    if unknown.any():
        spread = spread.copy()
        spread[unknown] = np.nanstd(ordered[:, unknown], axis=0)
    # A wider spread just before is believed as far as there are rows to show it. On a log scale,
    # lest one early reading of the fault hide the rest.
    lately = (high - low) / 1.35
    least = np.where(spread > 0, spread, thresholds.resolution * np.maximum(np.abs(level), lately))
    trust = np.maximum(count - 1, 0) / (np.maximum(count, 1) - 1 + DEGREES_OF_FREEDOM)
    spread = np.where(lately > least, least ** (1 - trust) * lately**trust, spread)
    return np.where(count > 0, level, panel.centre), np.where(count > 0, spread, panel.spread)


def _widening(
    panel: Panel, before: Array, level: Array, spread: Array, thresholds: IncidentThresholds
) -> Array:
    """The factor by which drift since training widens each spread."""
    unit = np.where(panel.spread > 0, panel.spread, spread)
    drift = np.nan_to_num(np.abs(_ratio(level - panel.centre, unit)), posinf=0)
    seen = ~np.isnan(panel.values[before]).all(axis=0)
    # A series with no reading before may have drifted unseen, as far as the others have.
    others = np.sort(drift[seen & (unit > 0)])
    unseen = others[len(others) * 3 // 4] if len(others) else 0.0
    return np.asarray(np.hypot(1, np.where(seen, thresholds.drift * drift, unseen)))


def _floor(scene: Scene, level: Array, moved: Array, thresholds: IncidentThresholds) -> Array:
    """Row × series: the least spread, which is a share of the level, or the rounding error.

    A level with no true zero is no unit, so it counts only for a series that has no other.
    """
    varied = scene.given.spread > 0
    size = np.where(varied, np.abs(level), np.maximum(np.abs(level), np.abs(moved)))
    share = np.where(varied & scene.layout.interval, 0, thresholds.resolution * size)
    # Readings look rounded if the level is a whole number of their smallest step. The difference
    # of two then has an error of variance step² / 6.
    step = np.where(np.abs(moved) > 0, np.abs(moved), scene.alone.step).min(axis=0)
    step = np.minimum(step, scene.alone.step)
    steps = np.abs(level) / step
    rounded = (steps.round() >= thresholds.rounded_from) & np.isclose(steps, steps.round(), 0, 1e-6)
    return np.asarray(np.maximum(share, np.where(rounded, step / np.sqrt(6), 0)))


def _ratio(change: Array, spread: Array) -> Array:
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where((change == 0) & (spread == 0), 0.0, change / spread)
