"""Units: recognising them, and converting between those of one kind."""

import re

_PREFIXES: dict[str, float] = {"": 1, "k": 1e3, "K": 1e3, "M": 1e6, "G": 1e9, "T": 1e12, "P": 1e15}
_BINARY: dict[str, float] = {"Ki": 2**10, "Mi": 2**20, "Gi": 2**30, "Ti": 2**40, "Pi": 2**50}
_BYTES = {f"{prefix}B": size for prefix, size in (_PREFIXES | _BINARY).items()}
_CUBIC_FOOT = 0.028316846592
_KINDS: list[dict[str, float]] = [
    _BYTES | _BINARY | {"bytes": 1},
    {f"{unit}/s": size for unit, size in _BYTES.items()}
    | {f"{p}{bits}": size / 8 for p, size in _PREFIXES.items() for bits in ("bps", "b/s", "bit/s")},
    {"ns": 1e-9, "µs": 1e-6, "μs": 1e-6, "us": 1e-6, "ms": 1e-3, "s": 1, "sec": 1, "min": 60}
    | {"mins": 60, "h": 3600, "hr": 3600, "hour": 3600, "hours": 3600, "day": 86400, "days": 86400},
    {"mm": 1e-3, "cm": 1e-2, "m": 1, "km": 1e3, "in": 0.0254, "ft": 0.3048},
    dict.fromkeys(["m³/s", "m3/s", "m^3/s", "m3s", "cumecs", "cms"], 1.0)
    | dict.fromkeys(["cfs", "ft³/s", "ft3/s"], _CUBIC_FOOT)
    | {"l/s": 1e-3, "L/s": 1e-3, "m³/h": 1 / 3600, "m3/h": 1 / 3600, "Ml/d": 1e3 / 86400},
    {"%": 1e-2, "‰": 1e-3, "ppm": 1e-6, "ppb": 1e-9},
    {"mg": 1e-3, "g": 1, "kg": 1e3, "t": 1e6},
    {"µg/l": 1e-3, "µg/L": 1e-3, "ug/L": 1e-3, "mg/l": 1, "mg/L": 1, "g/l": 1e3, "g/L": 1e3},
    {"Pa": 1, "hPa": 1e2, "mbar": 1e2, "kPa": 1e3, "bar": 1e5, "MPa": 1e6},
    *(
        {f"{p}{base}": size for p, size in (_PREFIXES | {"m": 1e-3}).items()}
        for base in ("W", "Wh", "Hz", "V")
    ),
]
_OTHERS = {
    "°C",
    "°F",
    "degC",
    "degF",
    "deg C",
    "K",
    "NTU",
    "req/s",
    "ops/s",
    "rps",
    "m/s",
    "mm/d",
    "mAOD",
}
_OTHERS |= {"µS/cm", "uS/cm", "mm/h", "mm/day", "km/h", "m3 s-1", "W/m2", "count", "$", "€", "£"}
_OTHERS |= {
    "Deg C",
    "Deg F",
    "degT",
    "deg",
    "degrees",
    "Volts",
    "volts",
    "meters",
    "metres",
    "feet",
}
_OTHERS |= {"W/m^2", "W/m²", "m^3/m^3", "mS/cm", "psi", "cumec", "ML/d", "m^3/sec", "percent"}
MULTIPLIERS = {"k": 1e3, "K": 1e3, "M": 1e6, "Mil": 1e6, "G": 1e9, "Bil": 1e9}


def is_unit(text: str) -> bool:
    """Whether this is a unit that the reader knows."""
    return text in _OTHERS or any(text in kind for kind in _KINDS)


def factor(source: str, target: str) -> float | None:
    """What to multiply by to turn one unit into another; None if they are of different kinds."""
    if source == target:
        return 1.0
    return next((k[source] / k[target] for k in _KINDS if source in k and target in k), None)


def unit_cell(cell: str) -> str | None:
    """The unit in a header cell that holds nothing else; "" for a dash."""
    if bracketed := re.fullmatch(r"[(\[]([^()\[\]]*)[)\]]", cell):
        return bracketed[1].strip("- ")
    return cell if is_unit(cell) else "" if cell in {"-", "–"} else None


def unit_in_name(name: str) -> str:
    """The unit at the end of a name like "Flow (m3/s)" or "Level [mAOD]"."""
    if square := re.search(r"\[([^\[\]\d][^\[\]]{0,11})\]$", name):
        return square[1]
    rounded = re.search(r"\(([^()]+)\)$", name)
    return rounded[1] if rounded and is_unit(rounded[1]) else ""
