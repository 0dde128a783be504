import pytest

from archive.errors import FitError, UsageError
from archive.physics.combining_rules import non_polar_mixture, polar_mixture
from archive.physics.potentials import DEBYE

X = [0.29849, 0.70151]
R = 0.08206 * 101.325


def si(A0, a, B0, b, c):
    """From litres and atmospheres."""
    return {"A0": A0 * 0.101325, "a": a / 1e3, "B0": B0 / 1e3, "b": b / 1e3, "c": c / 1e3}


AMMONIA = si(5.936, 0.05244, 0.08970, 0.05281, 100e4)
METHANE = si(2.2801, 0.01856, 0.05591, -0.01588, 12.84e4)


def test_the_non_polar_rule_gives_apts_table_xix():
    printed = si(3.19165, 0.028673, 0.065441, 0.004623, 30.2348e4)
    assert non_polar_mixture([AMMONIA, METHANE], X) == pytest.approx(printed, rel=1e-6, abs=5e-10)


def test_the_polar_rule_gives_apts_table_xx():
    printed = si(3.17227, 0.028673, 0.065441, 0.004623, 25.1068e4)
    found = polar_mixture([AMMONIA, METHANE], X, [1.46 * DEBYE, 0], gas_constant=R)
    assert found == pytest.approx(printed, rel=2e-6, abs=5e-10)


def test_without_dipoles_the_rules_are_one():
    pure = [AMMONIA, METHANE]
    assert polar_mixture(pure, X, [0, 0]) == pytest.approx(non_polar_mixture(pure, X))


def test_a_polar_gas_mixed_with_itself_is_unchanged():
    found = polar_mixture([AMMONIA] * 3, [0.2, 0.3, 0.5], [1.46 * DEBYE] * 3)
    assert found == pytest.approx(AMMONIA)


def test_a_negative_constant_is_refused_by_name():
    with pytest.raises(FitError, match="square root of c, which is negative for component 2"):
        non_polar_mixture([AMMONIA, {**METHANE, "c": -1.0}], X)


def test_a_dipole_too_strong_for_the_constants_is_refused():
    with pytest.raises(FitError, match="dipole term, which is negative for component 1"):
        polar_mixture([AMMONIA, METHANE], X, [3 * DEBYE, 0])


@pytest.mark.parametrize("x", [[0.3, 0.3], [1.2, -0.2], [1.0], [float("nan"), 1.0]])
def test_impossible_compositions_are_refused(x):
    with pytest.raises(UsageError, match="2 mole fractions that sum to 1"):
        non_polar_mixture([AMMONIA, METHANE], x)
