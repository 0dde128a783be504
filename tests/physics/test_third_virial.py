import numpy as np
import pytest
from scipy.integrate import lebedev_rule

from archive.physics.third_virial import reduced_third_virial


def gauss(edges, n):
    nodes, weights = np.polynomial.legendre.leggauss(n)
    half = np.diff(edges)[:, None] / 2
    return (np.array(edges[:-1])[:, None] + half * (nodes + 1)).ravel(), (half * weights).ravel()


def third_virial_over_triangles(T, t1, *, order, n):
    """In real space, with the directions of each dipole on a Lebedev grid. Side a is longest."""
    directions, share = lebedev_rule(order)
    share = share / share.sum()

    def mayer(x, y):
        r = np.hypot(x, y)[:, None, None]
        along = (np.outer(x, directions[0]) + np.outer(y, directions[1])) / r[:, 0]
        g = 3 * along[:, :, None] * along[:, None, :] - directions.T @ directions
        return np.expm1(-(4 * (r**-12 - r**-6) - np.sqrt(8) * t1 * g / r**3) / T) * share

    def breaks(low, high):
        return [low, *(edge for edge in (0.8, 1.0, 1.3, 2, 4) if low < edge < high), high]

    total = 0.0
    for a, weight_a in zip(*gauss([0, 0.8, 1, 1.3, 1.7, 2.2, 3, 5, 10, 25], n), strict=True):
        first = mayer(np.array([a]), np.zeros(1))[0]
        for b, weight_b in zip(*gauss(breaks(a / 2, a), n), strict=True):
            c, weights_c = gauss(breaks(a - b, b), n)
            x = (a**2 + b**2 - c**2) / (2 * a)
            y = np.sqrt(b**2 - x**2)
            rings = np.einsum("tij,tji->t", first @ mayer(x - a, y), mayer(x, y))
            total += weight_a * weight_b * a * b * (weights_c * c) @ rings
    return -6 * 6 * total


def test_lennard_jones_reference_values():
    found = reduced_third_virial([1, 1.5, 2, 5])
    assert found.value == pytest.approx([0.42968, 0.54337, 0.43707, 0.31506], abs=1e-5)
    assert (found.error < 1e-5).all()


def test_stockmayer_reference_values():
    found = reduced_third_virial([1.5, 2, 2.5, 3], 1.2)
    assert found.value == pytest.approx([6.6667, 2.7424, 1.3555, 0.8211], abs=1e-4)
    assert (found.error < 1e-4).all()


@pytest.mark.parametrize(
    ("T", "t1", "order", "n"), [(0.6, 0, 3, 10), (40, 0, 3, 10), (2.2, 0.8, 11, 6)]
)
def test_the_fourier_route_agrees_with_real_space(T, t1, order, n):
    expected = third_virial_over_triangles(T, t1, order=order, n=n)
    assert reduced_third_virial(T, t1).value == pytest.approx(expected, rel=3e-4)


def test_the_error_covers_what_more_refinement_finds():
    rough, fine = (reduced_third_virial(0.7, 1.2, tolerance=limit) for limit in (1e-2, 1e-4))
    assert 0 < abs(rough.value - fine.value) < rough.error
    assert fine.error < 1e-4 * abs(fine.value)


def test_temperatures_out_of_reach_are_nan():
    found = reduced_third_virial([-1, 0, np.nan, np.inf, 0.01, 2])
    assert np.isnan(found.value[:5]).all()
    assert found.value[5] == pytest.approx(0.43707, abs=1e-5)
