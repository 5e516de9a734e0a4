"""Bringing tables to one clock, where their zones or their hours of reading differ."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from rca_core.arrays import Array
from rca_core.errors import listed
from rca_core.io.series import dates, zones
from rca_core.io.series.block import Block
from rca_core.io.series.options import Log
from rca_core.time.steps import describe_duration, usual_step


def _has_hours(block: Block) -> bool:
    """Whole days keep their dates in any zone."""
    times = block.index.values
    return block.dated and not (dates.whole_days(times[:50]) and dates.whole_days(times))


def needs_utc(blocks: list[Block]) -> bool:
    """Whether the tables that state a zone would not line up as they are written."""
    zoned = [(block.zone, block.to_utc) for block in blocks if block.zone and _has_hours(block)]
    return len({zone.clock for zone, _ in zoned}) > 1 or any(to_utc for _, to_utc in zoned)


def on_one_clock(blocks: list[Block], utc: bool, log: Log) -> list[Block]:
    """Convert each table that states a zone to UTC, or else report that zone."""
    placed = [_placed(block, utc, log) if _has_hours(block) else block for block in blocks]
    log.table = ""
    unknown = [block.source for block in blocks if not block.zone and _has_hours(block)]
    if unknown and any(block.zone for block in blocks):
        log.note(
            f"No zone is stated in {listed(dict.fromkeys(unknown), 3)}, so those times were kept "
            "as written and may not line up with the others. Give their time zone to be sure."
        )
    return placed


def _placed(block: Block, utc: bool, log: Log) -> Block:
    log.table, zone = block.source, block.zone
    if not zone or not zone.clock:
        return block
    if not utc:
        log.note(
            f"The header gives the zone {zone.name}. Times were kept as written; beside a file in "
            "another zone, they are converted to UTC."
        )
        return block
    indexes = {id(series.index): series.index for series in block.series.values()}
    moved = {key: zones.in_utc(pd.DatetimeIndex(index), zone) for key, index in indexes.items()}
    log.note(f"Times were converted from {zone} to UTC.")
    if not all(by_the_rules for _, by_the_rules in moved.values()):
        log.note("The clock did not change to summer time, so winter time was taken all year.")
    series = {name: s.set_axis(moved[id(s.index)][0]) for name, s in block.series.items()}
    return replace(block, series=series, zone=zones.UTC)


def steps_of(series: Mapping[str, pd.Series]) -> dict[str, list[str]]:
    """The names of sorted, dated series under each step. A sparse series has no step."""
    by_step: dict[str, list[str]] = {}
    last, step = np.zeros(0, "M8[s]"), ""
    for name, values in series.items():
        times = values.index.values[:2000][~np.isnan(values.to_numpy()[:2000])]
        if not np.array_equal(times, last):  # the series of a table mostly share their times
            last, step = times, _regular_step(times)
        if step:
            by_step.setdefault(step, []).append(name)
    return by_step


def _regular_step(times: Array) -> str:
    """The step in words, or "" if the times keep to none."""
    step = usual_step(times)
    regular = len(times) > 2 and (np.abs(np.diff(times) / step - 1) < 0.11).mean() > 0.75
    return describe_duration(step) if regular else ""


def go_by_date(series: Mapping[str, pd.Series], by_step: Mapping[str, list[str]]) -> bool:
    """Whether they are daily series stamped at different hours."""
    return (
        list(by_step) == ["1 day"]
        and len({values.index[0].time() for values in series.values()}) > 1
        and all(values.index.normalize().is_unique for values in series.values())
    )
