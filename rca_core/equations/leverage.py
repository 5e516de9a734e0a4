"""How unsure a fitted line is at given inputs."""

from dataclasses import dataclass

import numpy as np

from rca_core.arrays import Array
from rca_core.lazy import cached_property


@dataclass(frozen=True, eq=False)
class Leverage:
    """The variance of a least-squares prediction, in units of the noise's variance.

    It is next to nothing among the training rows, and grows with the square of the distance from
    them: soonest for a short or quiet period, and for an input that was mostly zero.

    `triangle` is R in the QR factors of the weighted design: a column of ones, then the inputs
    whose slopes were `fitted`, less their `centres`.
    """

    fitted: Array
    centres: Array
    triangle: Array

    @cached_property
    def _inverse(self) -> Array:
        # Columns of any size keep their precision once each is scaled to length one.
        sizes = np.linalg.norm(self.triangle, axis=0)
        return np.asarray(np.linalg.pinv(self.triangle / sizes) / sizes[:, None])

    def __call__(self, inputs: Array) -> Array:
        whitened = self._inverse[1:].T @ (inputs.T[self.fitted] - self.centres[:, None])
        whitened += self._inverse[0][:, None]
        return np.asarray(np.einsum("ij,ij->j", whitened, whitened))
