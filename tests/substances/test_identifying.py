import pytest

from archive.errors import NotFoundError, UsageError
from archive.substances import hill_formula, identify, is_cas_number, molar_mass_of, parse_mixture


@pytest.mark.parametrize(
    "text", ["ammonia", " Ammonia ", "NH3", "7664-41-7", "InChI=1S/H3N/h1H3", "R717"]
)
def test_every_way_to_name_a_substance(text):
    substance = identify(text)
    assert substance.cas == "7664-41-7"
    assert substance.molar_mass_kg_mol == pytest.approx(0.017031, abs=1e-6)


def test_an_ambiguous_formula_lists_its_candidates():
    with pytest.raises(UsageError, match=r"butane \(106-97-8\).*isobutane \(75-28-5\)"):
        identify("C4H10")


def test_a_structural_formula_names_one_isomer():
    assert identify("C2H5OH").cas == "64-17-5"


def test_an_unknown_name_gets_a_near_one_and_the_way_to_define_it():
    with pytest.raises(NotFoundError, match=r'"methane".*pvt define'):
        identify("methanee")


def test_formulas():
    assert hill_formula("(CH3)2CO") == "C3H6O"
    assert molar_mass_of("H2O") == pytest.approx(0.018015, abs=1e-6)
    assert molar_mass_of("Xx2") is None
    assert (is_cas_number("7732-18-5"), is_cas_number("7732-18-4")) == (True, False)


def test_names_in_a_mixture_may_hold_commas():
    mixture = parse_mixture("1,2-dichloroethane=0.25,argon=0.75")
    assert mixture == [("1,2-dichloroethane", 0.25), ("argon", 0.75)]
    assert parse_mixture(["1,2-dichloroethane", "argon"])[0] == ("1,2-dichloroethane", None)


@pytest.mark.parametrize("text", ["argon=0.5,neon=0.4", "argon=0.5,neon", "=1", "a=2,b=-1", ""])
def test_malformed_mixtures(text):
    with pytest.raises(UsageError):
        parse_mixture(text)
