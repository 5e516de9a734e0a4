"""The scale on which a series is modelled: as it is, or in logarithms."""

from dataclasses import dataclass

import numpy as np

from rca_core.arrays import Array


@dataclass(frozen=True)
class Scale:
    """Logarithmic above `floor` and straight below it, so that a zero still has a score.

    With no floor, the series is left as it is.
    """

    floor: float | None = None

    @classmethod
    def logarithmic(cls, values: Array) -> "Scale":
        """A log scale for a series, or the plain one if it is not almost always positive."""
        positive = values[values > 0]
        if (values < 0).any() or len(positive) < max(0.95 * np.count_nonzero(values >= 0), 1):
            return cls()
        return cls(float(positive.min()) / 2)

    @property
    def is_log(self) -> bool:
        return self.floor is not None

    def apply(self, x: Array) -> Array:
        """From readings to this scale."""
        if self.floor is None:
            return x
        if not np.any(x < self.floor):
            return np.log(x)
        return np.log(np.maximum(x, self.floor)) + np.minimum(x / self.floor - 1, 0)

    def undo(self, y: Array) -> Array:
        """From this scale to readings."""
        if self.floor is None:
            return y
        knee = np.log(self.floor)
        return np.exp(np.clip(y, knee, 300)) + self.floor * np.minimum(y - knee, 0)

    def in_units(self, effects: Array, readings: Array) -> Array:
        """Rows of effects on this scale, rescaled to add up to each deviation in units."""
        if self.floor is None:
            return effects
        level, deviation = self.apply(readings), effects.sum(axis=1)
        deviation = np.where(np.abs(deviation) < 1e-6, 1e-6, deviation)
        return np.asarray(
            effects * ((readings - self.undo(level - deviation)) / deviation)[:, None]
        )
