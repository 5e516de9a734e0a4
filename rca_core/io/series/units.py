"""Units: recognising them, and converting between those of one kind."""

import re

from rca_core.io.series.date_layout import layout_in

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
    {"mm": 1e-3, "cm": 1e-2, "m": 1, "km": 1e3, "in": 0.0254, "ft": 0.3048}
    | {"meters": 1, "metres": 1, "feet": 0.3048},
    dict.fromkeys(["m³/s", "m3/s", "m^3/s", "m3s", "cumecs", "cms"], 1.0)
    | dict.fromkeys(["m3 s-1", "m^3/sec", "cumec"], 1.0)
    | dict.fromkeys(["cfs", "ft³/s", "ft3/s"], _CUBIC_FOOT)
    | {
        "l/s": 1e-3,
        "L/s": 1e-3,
        "m³/h": 1 / 3600,
        "m3/h": 1 / 3600,
    }
    | dict.fromkeys(["Ml/d", "ML/d"], 1e3 / 86400),
    dict.fromkeys(["°C", "degC", "deg C", "Deg C"], 1.0),
    dict.fromkeys(["°F", "degF", "Deg F"], 1.0),
    {"%": 1e-2, "percent": 1e-2, "‰": 1e-3, "ppm": 1e-6, "ppb": 1e-9},
    {"mg": 1e-3, "g": 1, "kg": 1e3, "t": 1e6},
    {"µg/l": 1e-3, "µg/L": 1e-3, "ug/L": 1e-3, "mg/l": 1, "mg/L": 1, "g/l": 1e3, "g/L": 1e3},
    {"Pa": 1, "hPa": 1e2, "mbar": 1e2, "kPa": 1e3, "bar": 1e5, "MPa": 1e6},
    *(
        {f"{p}{base}": size for p, size in (_PREFIXES | {"m": 1e-3}).items()}
        for base in ("W", "Wh", "Hz", "V")
    ),
]
_OTHERS = {
    "K", "NTU", "req/s", "ops/s", "rps", "m/s", "mm/d", "mm/h", "mm/day", "km/h", "mAOD", "µS/cm",
    "uS/cm", "mS/cm", "W/m2", "W/m^2", "W/m²", "m^3/m^3", "psi", "count", "$", "€", "£", "degT",
    "deg", "degrees", "Volts", "volts",
}  # fmt: skip
MULTIPLIERS = {"k": 1e3, "K": 1e3, "M": 1e6, "Mil": 1e6, "G": 1e9, "Bil": 1e9, "Tri": 1e12}
_MULTIPLIED = re.compile(r"({0}) (.+)|([$€£])({0})".format("|".join(MULTIPLIERS)))
_SI_PREFIXES = _PREFIXES | {"m": 1e-3, "µ": 1e-6, "μ": 1e-6, "u": 1e-6, "n": 1e-9}
_SI_UNIT = re.compile(r"(A|Ah|VA|var|VAr|J|N|S|Ω|g|l|L|m|mol|lx|Pa|W|Wh|Sv|Bq)(/.+)?")
_COUNT_RATE = re.compile(r"[a-zA-Z]+/(s|sec|m|min|h)|[iprw]ps|i?ops|rpm|FLOPS")


def is_unit(text: str) -> bool:
    """Whether this is a unit that the reader knows."""
    return text in _OTHERS or any(text in kind for kind in _KINDS)


def factor(source: str, target: str) -> float | None:
    """What to multiply by to turn one unit into another; None if they are of different kinds."""
    if source == target:
        return 1.0
    for kind in _KINDS:
        if source in kind and target in kind:
            return kind[source] / kind[target]
    ours, theirs = _without_prefix(source), _without_prefix(target)
    return next((ours[base] / theirs[base] for base in ours if base in theirs), None)


def _without_prefix(unit: str) -> dict[str, float]:
    """The units that this may be a multiple of, with its size in each: "kp/s" is 1000 "p/s".

    Not any first letter is a prefix: mAOD is no thousandth, and MPH is not a thousand KPH.
    """
    prefix, base = unit[:1], unit[1:]
    if prefix in (_SI_PREFIXES if _SI_UNIT.fullmatch(base) else ()) or (
        prefix in _PREFIXES and _COUNT_RATE.fullmatch(base)
    ):
        return {unit: 1.0, base: _SI_PREFIXES[prefix]}
    return {unit: 1.0}


def without_multiplier(suffix: str) -> tuple[float, str]:
    """The multiplier and the unit in what stands around a number, as in 1.2K req/s or $3M."""
    found = _MULTIPLIED.fullmatch(suffix)
    return (MULTIPLIERS[found[1] or found[4]], found[2] or found[3]) if found else (1.0, suffix)


def unit_cell(cell: str) -> str | None:
    """The unit, or layout of times, in a header cell that holds nothing else; "" for a dash."""
    if bracketed := re.fullmatch(r"[(\[]([^()\[\]]*)[)\]]", cell):
        return bracketed[1].strip("- ")
    if cell.casefold() in {"-", "–", "units", "ph units"}:
        return ""
    layout = layout_in(cell)
    return cell if is_unit(cell) or (layout and layout.text == cell.upper()) else None


def unit_in_name(name: str) -> str:
    """The unit at the end of a name like "Flow (m3/s)" or "Level [mAOD]"."""
    if square := re.search(r"\[([^\[\]\d][^\[\]]{0,11})\]$", name):
        return square[1]
    rounded = re.search(r"\(([^()]+)\)$", name)
    return rounded[1] if rounded and is_unit(rounded[1]) else ""
