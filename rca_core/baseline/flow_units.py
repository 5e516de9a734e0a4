"""Units of flow, however they are spelt."""

import re

_CUBIC_FOOT, _GALLON = 0.028316846592, 0.003785411784
_VOLUMES = {"m3": 1, "ft3": _CUBIC_FOOT, "l": 1e-3, "ml": 1e3, "gl": 1e6, "hm3": 1e6}
_TIMES = {"s": 1, "sec": 1, "min": 60, "h": 3600, "hr": 3600, "d": 86400, "day": 86400}
_SIZES: dict[str, float] = {
    **{f"{v}/{t}": size / time for v, size in _VOLUMES.items() for t, time in _TIMES.items()},
    **dict.fromkeys(["cumec", "cumecs", "cms", "m3s"], 1.0),
    **dict.fromkeys(["cfs", "cusec", "cusecs"], _CUBIC_FOOT),
    "kcfs": 1e3 * _CUBIC_FOOT,
    "gpm": _GALLON / 60,
    "mgd": 1e6 * _GALLON / 86400,
}


def flow_unit(unit: str) -> float | None:
    """The size of a unit of flow in m³/s; None for any other unit."""
    plain = re.sub(r"[\s^]", "", unit.lower()).replace("³", "3").replace("⁻¹", "-1")
    return _SIZES.get(re.sub(r"[.·]?(s|h|d)-1$", r"/\1", plain))
