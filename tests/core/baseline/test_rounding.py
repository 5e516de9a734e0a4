"""The unit of rounding is found where there is one, and a fault does not pass for it."""

import numpy as np
import pytest

from rca_core.baseline.rounding import Rounding, rounding_of


def walk():
    return 20 + np.random.default_rng(0).normal(0, 0.1, 2000).cumsum()


@pytest.mark.parametrize(("factor", "zero"), [(1, 0), (0.3048, 0), (1, 273.15)])
def test_the_unit_is_found_from_where_it_starts(factor, zero):
    readings = walk()
    readings[1200:] = readings[1200:].round(1)
    readings[1500:1520] = np.nan
    units = rounding_of(readings * factor + zero, 1e-3)
    assert not units[:1195].any()
    np.testing.assert_allclose(units[1200:], 0.1 * factor)


def test_the_unit_that_is_known_is_not_reported():
    assert rounding_of(walk().round(2), 0.01) is None


@pytest.mark.parametrize("fault", [np.resize([0.0, 20.0], 300), np.linspace(10, 40, 300)])
def test_a_flicker_or_a_straight_line_is_no_rounding(fault):
    readings = walk()
    readings[1000:1300] = fault
    assert rounding_of(readings, 1e-3) is None


def test_steps_that_were_always_larger_higher_up_are_not_coarser():
    def in_three_figures(readings):
        return np.where(readings < 10, readings.round(2), readings.round(1))

    training = in_three_figures(np.r_[walk() - 14, walk()[:100]])
    trained = Rounding(lambda: training, 0.01)
    assert trained.coarser(walk().round(1)) is None
    np.testing.assert_allclose(trained.coarser((walk() / 2 - 5).round(1)), 0.1)
