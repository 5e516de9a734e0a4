"""Words for the two states of a switch, and the 1 or 0 that each becomes."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from rca_core.arrays import Array

_SWITCHES = (
    "on/off open/closed opened/close open/shut running/stopped run/stop active/inactive "
    "enabled/disabled ein/aus an/aus auf/zu offen/geschlossen aan/uit open/dicht marche/arrêt "
    "ouvert/fermé abierto/cerrado encendido/apagado"
)
_ANSWERS = "true/false yes/no wahr/falsch ja/nein vrai/faux oui/non"


def _numbered(pairs: str) -> dict[str, float]:
    return {w: 1.0 - i for pair in pairs.split() for i, w in enumerate(pair.split("/"))}


SWITCHES = _numbered(_SWITCHES)
STATES = SWITCHES | _numbered(_ANSWERS)


def are_states(cells: Sequence[str]) -> bool:
    """Whether nearly all of these cells are states. A lone "no" or "ja" may be a country."""
    words = Counter(cell.casefold() for cell in cells)
    states = {word for word in words if word in STATES}
    evident = len({STATES[word] for word in states}) == 2 or states & {
        "on", "off", "open", "closed", "running", "stopped", "true", "false"
    }  # fmt: skip
    return bool(evident) and sum(words[word] for word in (*states, "0", "1")) >= 0.75 * len(cells)


def as_numbers(codes: Array, labels: list[str]) -> Array:
    """1 or 0 for each cell that is a state, and NaN for any other."""
    return np.array([STATES.get(label.casefold(), np.nan) for label in labels])[codes]


def is_binary(values: Array) -> bool:
    """Whether there is no reading but 0 and 1."""
    return bool(((values == 0) | (values == 1) | ~np.isfinite(values)).all())
