from itertools import pairwise

import numpy as np
import pytest
from scipy import constants, integrate, optimize

from archive.physics import potentials
from archive.physics.potentials import DEBYE, reduced_energy, reduced_second_virial


def second_virial_by_quadrature(T, t1):
    """The radial integral itself. Over one dipole's directions exp(a g) averages to sinh(y) / y."""
    cosines, weights = np.polynomial.legendre.leggauss(120)

    def integrand(r):
        y = np.sqrt(8) * t1 / (T * r**3) * np.sqrt(1 + 3 * cosines**2)
        small = np.maximum(y, 1e-2)
        log_mean = np.where(
            y < 1e-2, y**2 / 6 - y**4 / 180, small + np.log(-np.expm1(-2 * small) / (2 * small))
        )
        return -3 * r**2 * weights @ np.expm1(log_mean - 4 * (r**-12 - r**-6) / T) / 2

    edges = [0.05, 0.3, 0.6, 0.8, 0.9, 1, 1.1, 1.2, 1.5, 3, np.inf]
    pieces = [
        integrate.quad(integrand, a, b, epsabs=1e-13, epsrel=1e-11)[0] for a, b in pairwise(edges)
    ]
    return edges[0] ** 3 + sum(pieces)


def test_reference_values():
    found = reduced_second_virial([1, 2, 2, 1.5, 2], [0, 0, 1, 1.2, 1.2])
    expected = [-2.53808134, -0.62762529, -1.72652649, -4.83141855, -2.29629702]
    assert found == pytest.approx(expected, abs=1e-8)


@pytest.mark.parametrize("T", [0.05, 0.3, 1, 3, 25, 1e3, 1e6])
@pytest.mark.parametrize("t1", [0, 0.4, 1.5])
def test_the_series_is_the_integral(T, t1):
    assert reduced_second_virial(T, t1) == pytest.approx(second_virial_by_quadrature(T, t1), 1e-9)


def test_arguments_broadcast_and_the_sign_of_the_polarity_is_immaterial():
    table = reduced_second_virial([[1.0], [2.0]], [-1.2, 0, 1.2])
    assert table.shape == (2, 3)
    assert table[1] == pytest.approx([-2.29629702, -0.62762529, -2.29629702])


def test_wild_steps_of_a_fit_spoil_only_their_own_entry():
    found = reduced_second_virial([-1, 0, np.nan, np.inf, 1e-320, 1e-3, 1, 2], [0] * 6 + [1e300, 0])
    assert np.isnan(found[:4]).all()
    assert (found[4:7] == -np.inf).all()
    assert found[7] == pytest.approx(-0.62762529)


@pytest.mark.parametrize("t1", [0, 0.1, 1.2, 30])
def test_well_depth_is_the_minimum_of_the_head_to_tail_curve(t1):
    lowest = optimize.minimize_scalar(reduced_energy, bounds=(0.4, 2), args=(t1, 2))
    assert potentials.reduced_well_depth(t1) == pytest.approx(-lowest.fun)


def test_polarity_agrees_with_the_si_form_of_coulombs_law():
    mu, sigma, epsilon = 1.46 * DEBYE, 2.519e-10, 284.6 * constants.k
    expected = mu**2 / (4 * np.pi * constants.epsilon_0 * np.sqrt(8) * epsilon * sigma**3)
    assert potentials.polarity(mu, 284.6, sigma) == pytest.approx(expected, rel=1e-8)
    assert expected == pytest.approx(1.2, abs=1e-3)


def test_core_volume_and_diameter():
    assert potentials.molar_core_volume(3.405e-10) * 1e6 == pytest.approx(49.79, abs=0.01)
    assert potentials.collision_diameter(49.79e-6) * 1e10 == pytest.approx(3.405, abs=1e-3)
