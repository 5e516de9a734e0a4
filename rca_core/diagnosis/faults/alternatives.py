"""The ordinary behaviours of a river that can explain a suspect as well as a fault does.

The regressions know the river at its usual flows. Where one of these applies they do not, so
whatever the neighbours say, the suspect is listed as unconfirmed.
"""

import numpy as np

from rca_core.baseline.baseline import Baseline
from rca_core.baseline.jumps import step_places
from rca_core.baseline.record import Record
from rca_core.baseline.thresholds import SCREENING
from rca_core.diagnosis.faults.suspect import Suspect
from rca_core.diagnosis.faults.thresholds import FAULTS
from rca_core.diagnosis.faults.witnesses import Repair
from rca_core.time.spans import runs

ALTERNATIVES = {
    "flood": "a flood, in which gauges agree less well than usual",
    "rain": "a storm that fell unevenly",
    "set-points": "a regulated flow, which steps like this often",
    "steady": "a steady spell, as long as others in training",
    "backwater": "a rise at this gauge alone, such as ice or a tide gives a level",
    "dry": "a stream that dries up or stops, as one here often does",
    "chance": "a coincidence, of which a search through every span finds a few",
    "local": "a real change at this gauge, such as an inflow, an abstraction or a dam",
}
"""What else an unconfirmed fault may be. Where the witnesses do not decide, it is "local", or for a
clock or a swap, "rain"."""


def alternative(baseline: Baseline, record: Record, suspect: Suspect, repair: Repair) -> str:
    """The key in `ALTERNATIVES` of a behaviour that explains a suspect, or "" if none does."""
    node, first, stop, true = repair
    profile, values, length = record.profiles[node], record.values[node][first:stop], stop - first
    if suspect.kind == "stuck" and length <= SCREENING.unheard_of * profile.longest_hold:
        return "steady"
    if length >= FAULTS.lasting and min(profile.sharpest) > SCREENING.unheard_of * SCREENING.jump:
        return "set-points"
    crossing = (
        suspect.kind == "swap" and not np.isin([first, stop], step_places(record, node)).any()
    )
    mistimed = suspect.kind == "clock" or (crossing and profile.smooth)
    if mistimed and rises(record, node, first, stop) < FAULTS.several_rises:
        return "rain"
    if suspect.prior >= FAULTS.sure and suspect.kind != "clock":
        return ""  # the rest make no sudden steps or flat lines
    if not suspect.notable and (true[:length] > profile.high).any() and suspect.kind != "swap":
        return "flood"
    near = [node, *baseline.graph.pred[node], *baseline.graph.succ[node]]
    if any(record.profiles[name].intermittent for name in near if name in record.profiles):
        return "dry"
    raised = suspect.kind in ("offset", "drift") and np.nanmean(values - true[:length]) > 0
    if length < FAULTS.lasting:
        return ""
    if raised and not profile.true_zero:
        return "backwater"
    return "chance" if suspect.evidence < FAULTS.evidence + FAULTS.sure else ""


def rises(record: Record, node: str, first: int, stop: int) -> int:
    """How many separate rises a span holds."""
    profile, values = record.profiles[node], record.values[node][first:stop]
    lag = SCREENING.nearby if profile.smooth else 1  # over which a rise stands clear of the noise
    starts, stops = runs(values[lag:] - values[:-lag] > profile.large_change * np.sqrt(lag) / 2)
    apart = FAULTS.one_storm if profile.smooth else 1
    return int((starts - np.append(-np.inf, stops[:-1])[: len(starts)] > apart).sum())
