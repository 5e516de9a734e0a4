"""An event moving through the network, from a little before it to a little after."""

from typing import Any

import numpy as np
import pandas as pd

from rca_app.charts.events import by_progress
from rca_app.charts.network import by_score
from rca_app.results.analysis import Analysis
from rca_app.session import current
from rca_app.ui import controls
from rca_app.ui.network.view import show_replay
from rca_core.arrays import Array
from rca_core.time.steps import padded, usual_step

STEPS_AROUND = 4
FEWEST_FRAMES, MOST_FRAMES = 15, 200
MOST_CELLS = 12_000  # frames × nodes, all of which travel to the browser


def render(
    analysis: Analysis, event: Any, z: pd.DataFrame | None, threshold: float, height: int
) -> None:
    """Play `event`, in the colours of `z` if given. A click on a node opens its causes then."""
    most = min(max(MOST_CELLS // len(analysis.nodes), FEWEST_FRAMES), MOST_FRAMES)
    rows = rows_of(event, analysis.frame.index, most)
    times = analysis.frame.index[rows]
    if z is None:
        styles = by_progress(analysis, event, analysis.frame.iloc[rows])
    else:
        largest, focus = z.iloc[rows].abs().max().max(), event.node if event.alone else None
        styles = [by_score(z.iloc[row], threshold, focus, largest=largest) for row in rows]
    frames = list(zip(map(analysis.clock, times), styles, strict=True))
    drawing = current.drawing(analysis)
    if clicked := show_replay(drawing, frames, key="replay_network", height=height):
        node, frame = clicked
        controls.open_causes(times[frame], node)


def rows_of(event: Any, index: pd.Index, most: int) -> Array:
    """The event's rows and a few either side; of a long one, `most` even steps through its peak."""
    period = padded(index, event.start, event.end, usual_step(index), STEPS_AROUND)
    (first, stop), peak = index.slice_locs(*period), index.get_loc(event.peak)
    stride = -(-(stop - first) // most)
    return np.arange(first + (peak - first) % stride, stop, stride)
