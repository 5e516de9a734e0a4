"""Where the dots, arrows and names of a printed network go, in pixels."""

from dataclasses import dataclass

import numpy as np

from rca_app.charts.layout import place
from rca_app.work.drawing import Drawing
from rca_core.arrays import Array

RADIUS = 6
MARGIN = 46
ROW = 46
TALLEST = 640
LETTER, LINE = 5.8, 12
"""A label's width for each character, and its height."""
LONGEST_NAME = 30
SIDES = ((0, 1), (0, -1), (1, 0), (-1, 0), (0.8, 0.8), (0.8, -0.8), (-0.8, 0.8), (-0.8, -0.8))


@dataclass(frozen=True)
class Dot:
    """A node, and the centre of its label."""

    name: str
    x: float
    y: float
    label: str
    label_x: float
    label_y: float


@dataclass(frozen=True)
class Diagram:
    """`key` spells out the numbers that stand for names with no room."""

    width: int
    height: int
    dots: list[Dot]
    arrows: list[list[float]]
    key: dict[str, str]


def draw(drawing: Drawing, width: int) -> Diagram:
    """Fit the network to a width. Stored positions keep their proportions."""
    placed = place(drawing)
    points = _apart(_scaled(np.array(list(placed.values())), width, bool(drawing.positions)))
    points[:, 1] += MARGIN / 2 - points[:, 1].min() + LINE
    points[:, 0] = points[:, 0].clip(2 * RADIUS, width - 2 * RADIUS)
    at = dict(zip(placed, points, strict=True))
    arrows = np.array([_arrow(at[edge.source], at[edge.target]) for edge in drawing.edges])
    dots, key = _labelled(at, arrows, width)
    height = round(points[:, 1].max() + MARGIN / 2 + LINE)
    return Diagram(width, height, dots, arrows.reshape(-1, 4).round(1).tolist(), key)


def _scaled(points: Array, width: int, in_proportion: bool) -> Array:
    points = points - points.min(axis=0)
    extent = points.max(axis=0)
    tall = TALLEST if len(points) > 12 else TALLEST / 2
    scale = np.array([width - 2 * MARGIN, tall]) / np.where(extent > 0, extent, 1e-12)
    scale = np.full(2, scale.min()) if in_proportion else np.minimum(scale, [180, ROW])
    scaled: Array = points * scale
    scaled[:, 0] += (width - scaled[:, 0].max()) / 2
    return scaled


def _apart(points: Array) -> Array:
    """Nudge dots that touch, such as gauges at one confluence, until an arrow fits between."""
    turn = np.arange(len(points))
    points = points + 0.01 * np.column_stack([np.cos(turn), np.sin(turn)])  # no two alike
    for _ in range(40):
        gaps = points[:, None] - points
        distance = np.linalg.norm(gaps, axis=2, keepdims=True)
        overlap = (4.5 * RADIUS - distance).clip(min=0)
        points = points + (gaps / distance.clip(min=1e-9) * overlap / 4).sum(axis=1)
    return points


def _arrow(start: Array, end: Array) -> Array:
    along = (end - start) / max(float(np.linalg.norm(end - start)), 1e-9)
    return np.array([start + RADIUS * along, end - (RADIUS + 3) * along])


def _labelled(at: dict[str, Array], arrows: Array, width: int) -> tuple[list[Dot], dict[str, str]]:
    """Put each name on the side of its dot that hides the least, or else a number."""
    ink = np.linspace(arrows[:, 0], arrows[:, 1], 25).reshape(-1, 2)
    centres = list(at.values())
    halves = [np.full(2, RADIUS + 1.0)] * len(at)

    def best_spot(point: Array, label: str) -> tuple[bool, Array, Array]:
        half = np.array([LETTER * len(label), LINE]) / 2
        spots = point + np.array(SIDES) * (half + RADIUS + 4)
        spots[:, 0] = spots[:, 0].clip(half[0], width - half[0])
        taken = (np.abs(spots[:, None] - centres) < half + halves).all(axis=2).sum(axis=1)
        crossed = (np.abs(spots[:, None] - ink) < half).all(axis=2).sum(axis=1)
        best = np.lexsort((crossed, taken))[0]
        return not taken[best], spots[best], half

    dots: list[Dot] = []
    key: dict[str, str] = {}
    for name, point in at.items():
        label = name
        free, spot, half = best_spot(point, label)
        if not free or len(name) > LONGEST_NAME:
            label = f"({len(key) + 1})"
            key[label] = name
            _, spot, half = best_spot(point, label)
        centres.append(spot)
        halves.append(half)
        (x, y), (label_x, label_y) = np.round([point, spot], 1).tolist()
        dots.append(Dot(name, x, y, label, label_x, label_y))
    return dots, key
