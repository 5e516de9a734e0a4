"""Colours that work for colour-blind readers, on light and dark backgrounds alike."""

from collections.abc import Iterable

from rca_app.results.analysis import Analysis

# Okabe and Ito's palette without its black and yellow, then mid-tones from Paul Tol's.
NODE_COLOURS = (
    "#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00",
    "#8E6BD0", "#999933", "#AA4499", "#CC6677", "#44AA99", "#5566CC",
)  # fmt: skip
TONES = (("#FFFFFF", 0.0), ("#FFFFFF", 0.4), ("#000000", 0.28))  # for more than twelve nodes
DRIVER = "#3D5A80"
GREY = "#8A94A0"
OUTLINE = "#66727F"
FAINT = "rgba(138,148,160,0.25)"
BAND = "rgba(138,148,160,0.38)"
ACCENT = "#2B8CBE"
RIVER = "#2385C4"
THRESHOLD = "#D6409F"
CALM = "#DCE6EE"
WARM = (CALM, "#FDD49E", "#FC8D59", "#D7301F")
COOL = (CALM, "#9ECAE1", "#4292C6", "#2166AC")
DEPARTURES = (
    (0.0, "rgba(24,98,214,1)"),
    (0.25, "rgba(58,150,222,0.62)"),
    (0.5, "rgba(138,148,160,0.13)"),
    (0.68, "rgba(250,170,60,0.55)"),
    (0.82, "rgba(240,104,40,0.92)"),
    (1.0, "rgba(200,16,36,1)"),
)
"""From far below usual to far above. It fades into the page, so it suits a dark one too."""


def node_colours(columns: Iterable[str]) -> dict[str, str]:
    """One colour a series, by its place in the data, so that it is the same on every page."""
    toned = [_mix(colour, toward, share) for toward, share in TONES for colour in NODE_COLOURS]
    return {name: toned[i % len(toned)] for i, name in enumerate(columns)}


def colours_of(analysis: Analysis) -> dict[str, str]:
    """The colour of each series and each shared driver."""
    drivers = {driver.name: DRIVER for driver in analysis.model.drivers}
    return node_colours(analysis.frame.columns) | drivers


def shade(level: float) -> str:
    """From blue at −1 through calm at 0 to red at 1."""
    ramp = WARM if level >= 0 else COOL
    place = min(abs(level), 1.0) * (len(ramp) - 1)
    lower = min(int(place), len(ramp) - 2)
    return _mix(ramp[lower], ramp[lower + 1], place - lower)


def _mix(colour: str, toward: str, share: float) -> str:
    ends = zip(bytes.fromhex(colour[1:]), bytes.fromhex(toward[1:]), strict=True)
    return "#" + bytes(round(a + (b - a) * share) for a, b in ends).hex()
