"""Weighted least squares by a QR factorisation, for many rows and few inputs."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from rca_core.arrays import Array
from rca_core.lazy import cached_property

WELL_POSED = 1e-3
"""While each column is this far from the span of the others, products lose no digit that counts."""


@dataclass(frozen=True, eq=False)
class LeastSquares:
    """A straight line, with the slopes that `given` leaves NaN to be estimated.

    `triangle` is the R factor of a constant, the inputs and the response, less their `centres`.
    """

    given: Array
    centres: Array
    triangle: Array
    rows: int

    @classmethod
    def of(cls, inputs: Array, y: Array, given: Array, weights: Array | None) -> "LeastSquares":
        for j in np.flatnonzero(~np.isnan(given)):
            y = y - given[j] * inputs[:, j]
        columns = [*(inputs[:, j] for j in np.flatnonzero(np.isnan(given))), y]
        # Centred, or a large level, such as 10⁹ bytes, swamps the variation.
        centres, system = np.array([c.mean() for c in columns]), np.ones((1 + len(columns), len(y)))
        for row, column, centre in zip(system[1:], columns, centres, strict=True):
            np.subtract(column, centre, out=row)
        if weights is not None:
            system *= weights
        return cls(given, centres, _triangle(system), len(y))

    @property
    def estimates(self) -> Array:
        """The intercept, then every slope."""
        free = len(self.centres)
        solved = np.linalg.solve(self.triangle[:free, :-1], self.triangle[:free, -1])
        slopes = self.given.copy()
        slopes[np.isnan(slopes)] = solved[1:]
        return np.append(solved[0] + self.centres[-1] - self.centres[:-1] @ solved[1:], slopes)

    @cached_property
    def _inverse(self) -> Array:
        # Columns of any size keep their precision once each is scaled to length one.
        design = self.triangle[: len(self.centres), :-1]
        sizes = np.linalg.norm(design, axis=0)
        return np.asarray(np.linalg.pinv(design / sizes) / sizes[:, None])

    def leverage(self, inputs: Array) -> Array:
        """The variance of the prediction at each row of inputs, in units of the noise's variance.

        It is next to nothing among the training rows, and grows as the squared distance from them.
        """
        centred = inputs.T[np.isnan(self.given)] - self.centres[:-1, None]
        whitened = self._inverse[1:].T @ centred + self._inverse[0][:, None]
        return np.asarray(np.einsum("ij,ij->j", whitened, whitened))

    def table(self) -> Array:
        """Rows of estimate, low and high (95%). A given slope has no interval."""
        from statsmodels.regression.linear_model import OLS

        problem = OLS(self.triangle[:, -1], self.triangle[:, :-1], hasconst=True)
        problem.df_resid = self.rows - len(self.centres)
        uncentre = np.eye(len(self.centres))
        uncentre[0, 1:] = -self.centres[:-1]
        variances = np.diag(problem.fit(method="qr").cov_params(uncentre))
        margins = np.full(1 + len(self.given), np.nan)
        margins[np.isnan(np.append(np.nan, self.given))] = np.sqrt(np.abs(variances))
        margins *= stdtrit(problem.df_resid, 0.975)
        estimates = self.estimates
        return np.column_stack([estimates, estimates - margins, estimates + margins])


def _triangle(system: Array) -> Array:
    """The R of a QR factorisation, from the quicker products of the columns where that is safe."""
    with np.errstate(all="ignore"), suppress(np.linalg.LinAlgError):
        products = system @ system.T
        triangle = np.linalg.cholesky(products).T
        if (np.diag(triangle) > WELL_POSED * np.sqrt(np.diag(products))).all():
            return triangle
    return np.asarray(np.linalg.qr(system.T, mode="r"))
