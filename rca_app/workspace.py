"""The user's inputs. Everything that a page shows is derived from these."""

from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd

import rca_core as rca
from rca_app.drawing import Drawing, Edge
from rca_app.examples import Example


@dataclass(frozen=True)
class Workspace:
    """Data, graph and settings. `training` holds the first and last time of that period."""

    title: str = ""
    data: rca.Dataset | None = None
    drawing: Drawing = field(default_factory=Drawing)
    training: tuple[Any, Any] | None = None
    example: str | None = None
    credit: str = ""

    def with_data(
        self, data: rca.Dataset, title: str, credit: str = ""
    ) -> tuple["Workspace", list[Edge]]:
        """Replace the data, keeping what still fits it. Also returns the edges that went."""
        drawing, lost = self.drawing.restricted_to(data.frame.columns)
        same_system = bool(drawing.edges) and self.training is not None
        training = self.training if same_system and _covers(data, self.training) else None
        changed = replace(
            self,
            title=title,
            data=data,
            drawing=drawing,
            training=training or default_training(data.frame.index),
            example=None,
            credit=credit,
        )
        return changed, lost


def default_training(index: pd.Index) -> tuple[Any, Any]:
    """The first three quarters of the rows."""
    return index[0], index[max(0, len(index) * 3 // 4 - 1)]


def _covers(data: rca.Dataset, period: Any) -> bool:
    index = data.frame.index
    if isinstance(index, pd.DatetimeIndex) != isinstance(period[0], pd.Timestamp):
        return False
    return len(data.frame.loc[period[0] : period[1]]) >= 30


def from_example(example: Example) -> Workspace:
    """A workspace with an example's data, graph and training period."""
    frame = rca.read_series(example.series).frame
    return Workspace(
        title=example.title,
        data=rca.Dataset(frame, (example.summary,), dict.fromkeys(frame, example.unit)),
        drawing=Drawing.from_graph(rca.read_graph(example.edges)),
        training=(frame.index[0], frame.loc[: example.train_until].index[-1]),
        example=example.key,
        credit="Simulated data: no real place or system.",
    )
