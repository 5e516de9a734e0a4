"""An event moving through the network, from a little before it to a little after."""

from typing import Any

import pandas as pd

from rca_app.charts.network import by_score
from rca_app.results.analysis import Analysis
from rca_app.session import current
from rca_app.ui import controls
from rca_app.ui.network.view import show_replay
from rca_core.time.steps import padded, usual_step

STEPS_AROUND = 4
FEWEST_FRAMES, MOST_FRAMES = 15, 200
MOST_CELLS = 12_000  # frames × nodes, all of which travel to the browser


def render(analysis: Analysis, event: Any, z: pd.DataFrame, threshold: float, height: int) -> None:
    """Play `event` in the colours of `z`. A click on a node opens its causes at the time shown."""
    most = min(max(MOST_CELLS // len(z.columns), FEWEST_FRAMES), MOST_FRAMES)
    shown = z.iloc[rows_of(event, z.index, most)]
    largest = shown.abs().max().max()
    frames = [
        (analysis.clock(time), by_score(row, threshold, largest=largest))
        for time, row in shown.iterrows()
    ]
    drawing = current.drawing(analysis)
    if clicked := show_replay(drawing, frames, key="replay_network", height=height):
        node, frame = clicked
        controls.open_causes(shown.index[frame], node)


def rows_of(event: Any, index: pd.Index, most: int) -> slice:
    """The event's rows and a few either side; of a longer one, the `most` around its peak."""
    period = padded(index, event.start, event.end, usual_step(index), STEPS_AROUND)
    (first, stop), peak = index.slice_locs(*period), index.get_loc(event.peak)
    first = max(first, min(peak - most // 2, stop - most))
    return slice(first, min(stop, first + most))
