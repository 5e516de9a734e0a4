"""The default correction, on sound readings that are hidden and against that of technicians."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

import rca_core as rca
from benchmarks.measure import print_table, shared
from rca_core.diagnosis.faults.repair.thresholds import REPAIR

RIVERS = {
    "Danube": ("danube/flows.csv", "danube/edges.csv"),
    "Oder": ("oder/series.csv", "oder/edges.csv"),
    "Campaspe": ("campaspe/series.csv", "campaspe/edges.csv"),
    "Logan, temperature": ("logan/temp/corrected.csv", "logan/edges.csv"),
    "Logan, conductivity": ("logan/cond/corrected.csv", "logan/edges.csv"),
}
LENGTHS = (1, 3, 10, 30)
NEARBY = 8
"""Steps on each side of a change, which show by how much the technicians moved the whole series."""


def hidden() -> Iterator[list[str]]:
    """Spans of the second half of each record are called stuck, with the first half as training."""
    for name, (series, edges) in RIVERS.items():
        frame, graph = rca.read_series(shared(series)).frame, rca.read_graph(shared(edges))
        half, rng = len(frame) // 2, np.random.default_rng(0)
        model, errors, written = rca.fit(frame[:half], graph), [], []
        for length in LENGTHS * 3:
            firsts = np.arange(half + rng.integers(100), len(frame) - length, 150)
            ends = {"start": frame.index[firsts], "end": frame.index[firsts + length - 1]}
            faults = pd.DataFrame({"node": rng.choice(list(graph), len(firsts)), **ends})
            faults["kind"], spoilt = "stuck", frame.copy()
            for node, start, end, _ in faults.itertuples(index=False):
                spoilt.loc[start:end, node] = spoilt.loc[start:end, node] * 0 - 9999
            default = model.correct(spoilt, faults)
            anyway = default.fillna(model.correct(spoilt, faults.assign(method="estimate")))
            for node, profile in model.baseline.profiles.items():
                rows = spoilt[node] == -9999
                true, made = (profile.values(f[node][rows].to_numpy()) for f in (frame, anyway))
                errors += np.abs(made - true).tolist()
                written += default[node][rows].notna().tolist()
        good, kept = np.array(errors) <= REPAIR.tolerance, np.array(written)
        yield [name, *(f"{share.mean():.0%}" for share in (kept, good[kept], good[~kept]))]


def compared(raw: pd.DataFrame, ours: pd.DataFrame, theirs: pd.DataFrame) -> dict[str, int]:
    """How many readings we made better, made worse, replaced where they removed, and blanked.

    Technicians also move whole months to the datum of a field reading, which is taken out first.
    A series that they never edited is no reference, and is left out.
    """
    changed = raw.notna() & (ours != raw) & (raw.notna() & (theirs != raw)).any()
    moved = (
        (theirs - raw).mask(changed).rolling(2 * NEARBY + 1, center=True, min_periods=1).median()
    )
    true = theirs - moved.interpolate(limit_direction="both")
    gain, blank = (raw - true).abs() - (ours - true).abs(), changed & ours.isna()
    edited = theirs.isna() | ~np.isclose(raw, true, rtol=0.01)
    cells = {
        "Changed": changed,
        "Better": changed & (gain > 0),
        "Worse": changed & (gain <= 0),
        "Replaced; they removed it": changed & ours.notna() & theirs.isna(),
        "Blanked; they edited it": blank & edited,
        "Blanked; they kept it": blank & ~edited,
    }
    return {name: int(which.to_numpy().sum()) for name, which in cells.items()}


def logan() -> pd.DataFrame:
    """Sure faults corrected unattended, with the dashboard's first training period."""
    graph, counts = rca.read_graph(shared("logan/edges.csv")), {}
    for variable in ("stage", "temp", "cond"):
        raw, theirs = (
            rca.read_series(shared(f"logan/{variable}/{name}.csv")).frame
            for name in ("series", "corrected")
        )
        model = rca.fit(raw[: len(raw) * 3 // 4], graph)
        ours = model.correct(raw, model.find_faults(raw).query("sure"))
        counts[variable] = compared(raw, ours, theirs)
    return pd.DataFrame(counts).T


def main() -> None:
    names = ["Hidden readings", "Written", "Of those, within tolerance", "Of the blanked, would be"]
    print_table(names, hidden())
    counts = logan()
    print_table(["Logan River", *counts], counts.itertuples())


if __name__ == "__main__":
    main()
