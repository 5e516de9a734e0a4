"""Log-odds for a unit of each feature, as `python -m benchmarks.suggestion_weights` learns them.

They are learnt on simulated rivers alone.
"""

SOURCES = {
    "edge": (-4.0, 0.1),
    "few series": (-3.0, -7.6),
    "shared with all": (-4.9, -5.7),
    "peak": (-5.0, -2.8),
    "following": (-1.8, -0.6),
    "behind the best": (1.3, -2.6),
    "log of direct": (1.2, 1.7),
    "backward": (-1.2, -4.3),
    "preceding": (-2.9, -1.4),
    "lead times peak": (2.0, 3.2),
    "log of lag": (-0.8, -0.4),
    "smoothing": (-3.8, -2.2),
    "floods missed": (-1.4, -1.0),
    "rises missed": (-1.9, -1.6),
    "scatter of ranks": (-3.8, -2.2),
    "skew of ranks": (1.3, 2.1),
    "growth of tide": (2.1, 0.0),
    "lead between tides": (-2.4, 0.0),
    "further source": (-0.1, 0.2),
    "direct among sources": (-0.7, -0.1),
    "peak among sources": (2.6, 0.7),
    "lead among sources": (-1.4, 0.4),
    "floods missed among sources": (0.8, 0.2),
    "information": (2.3, 1.1),
    "gain from further sources": (1.4, 2.6),
    "shortfall": (0.0, -1.3),
    "looseness": (0.0, -2.6),
}
"""That some gauges are another's sources: where sizes tell nothing, and among flows that grow."""
FLOWS = {"flows": 1.7, "log of range": 4.7, "variety": 1.1, "disproportion": -8.5}
"""That the series are flows in one unit."""
GROWING = {"growing": 7.9, "log of range": -4.0, "falling": -7.0}
"""That flows grow downstream, in all but a few reaches."""
