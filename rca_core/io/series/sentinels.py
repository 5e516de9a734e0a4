"""Numbers that stand for a missing reading."""

import re
from collections.abc import Collection

import numpy as np

from rca_core.arrays import Array

SURE = (-999, -9999, -99999, -999999, -999.9, -999.99, -9999.9, -9999.99, -32768, -32767)
POSSIBLE = (
    -99, -99.9, -99.99, -99.999, -777, -888, -6999, -7777, -7999, -8888, -9998, -9999999, -99999999,
    -999999999, 999.9, 999.99, 9999, 9999.9, 9999.99, 99999, 99999.9, 99999.999, 999999, 9999999,
    99999999, 999999999,
)  # fmt: skip
FILL_VALUES_FROM = 1e30
_OVERFLOWS = {6999, 7999, 32767, 3276.7, 65535, 6553.5, 2**31 - 1, 2**31, 2**32 - 1}
_FULL_SCALES = {255, 1023, 4095, 327.67, 655.35}
MOST_CODES = 6
"""How many extremes of a series are looked at. One code may hide behind another."""
FEWEST_OTHERS = 3
"""Fewer readings have no range that a code could be far from."""


def _extremes(values: Array) -> tuple[float, float]:
    return np.fmin.reduce(values, initial=np.inf), np.fmax.reduce(values, initial=-np.inf)


def doubtful_sentinels(values: Array) -> list[float]:
    """Extremes that lie far from all other values and may be codes, but may be readings too.

    Far is further from the nearest than the others range. They have the shape of a code, or are
    the only value below zero.
    """
    suspects: list[float] = []
    every = values
    while len(suspects) < MOST_CODES and len(values):
        low, high = _extremes(values)
        found = {code for code in (low, high) if looks_like_code(code)}
        if low <= -1 and not ((values < 0) & (values != low)).any():
            found.add(low)
        if not found:
            break
        suspects += sorted(found)
        values = values[~np.isin(values, suspects)]
    if not suspects or np.count_nonzero(~np.isnan(values)) < FEWEST_OTHERS:
        return []
    low, high = _extremes(values)
    return [
        float(code)
        for code in suspects
        if max(low - code, code - high) > high - low
        or (code == -1 and low >= 0 and (every == code).sum() > 1)
    ]


def looks_like_code(value: float) -> bool:
    """Whether it is all nines, one digit three times or more, or the most that a register holds."""
    digits = f"{abs(value):.15g}".replace(".", "")
    return abs(value) in _OVERFLOWS | _FULL_SCALES or bool(re.fullmatch(r"99+|(\d)\1\1+", digits))


def find_sentinels(values: Array, stated: Collection[float] | None) -> list[float]:
    """The values of a series that stand for "missing": codes that lie apart from the rest."""
    low, high = _extremes(values)
    codes = (*SURE, *POSSIBLE) if stated is None else stated
    present = [
        code for code in dict.fromkeys(codes) if low <= code <= high and (values == code).any()
    ]
    if stated is not None:
        return present
    if max(-low, high) >= FILL_VALUES_FROM:
        present += list(np.unique(values[np.abs(values) >= FILL_VALUES_FROM]))
    if present:
        values = values[~np.isin(values, present)]
        low, high = _extremes(values)
    if impossible := _impossible(values, low, high):
        present += impossible
        low, high = _extremes(values[~np.isin(values, impossible)])
    low, high = (low, high) if low <= high else (0, 0)
    return [
        code
        for code in present
        if (low > 0.8 * code if code in SURE else not 5 * min(low, 0) <= code <= 5 * max(high, 0))
    ]


def _impossible(values: Array, low: float, high: float) -> list[float]:
    """Extremes that recur exactly, and are shaped like a code or lie hugely below zero.

    One like -11111 or -888.88 need not recur. A high value of any other shape is kept: a time-out
    or a sensor's ceiling is a real event.
    """
    for code in (low, high):
        shaped = _is_shaped(code)
        if not (shaped or -np.inf < code <= -100):
            continue
        if (values == code).sum() < 2 and not (shaped and (code < -1000 or _is_long(code))):
            continue
        rest = values[(values != code) & ~np.isnan(values)]
        others = _impossible(rest, *_extremes(rest)) if shaped else []
        rest = rest[~np.isin(rest, others)]
        varied = len(np.unique(rest[:: max(1, len(rest) // 1000)])) >= 5
        if shaped and (varied or code < 0):
            return [code, *others]
        if varied and code < -20 * np.abs(rest).max():
            return [code]
    return []


def _is_long(code: float) -> bool:
    """Whether it is negative, with so many digits that they are not all alike by chance."""
    return code < 0 and len(f"{-code:.15g}".replace(".", "")) >= 5


def _is_shaped(code: float) -> bool:
    """Whether it is one digit over and over, like -11111, or the most that a register holds."""
    repeated = re.fullmatch(r"(\d)\1{3,}", f"{abs(code):.15g}".replace(".", ""))
    return abs(code) in _OVERFLOWS or (abs(code) > 100 and bool(repeated))
