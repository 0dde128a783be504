import pytest

from archive.physics.van_der_waals_pairs import london_pair, second_virial, swelling_for


def test_a_gas_paired_with_itself_is_itself():
    assert london_pair([0.14, 0.14], [3e-5, 3e-5], [2, 2]) == pytest.approx({"a": 0.14, "b": 3e-5})


def test_unlike_energies_weaken_the_attraction():
    assert london_pair([1, 1], [1, 1], [1, 9])["a"] == pytest.approx(2 * 3 / 10)


def test_swelling_is_found_again():
    B = second_virial(300, 0.2, 4e-5, swelling=1.07)
    assert swelling_for(B, 300, 0.2, 4e-5) == pytest.approx(1.07)
