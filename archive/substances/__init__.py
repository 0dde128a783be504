"""Which chemical a name, formula or CAS number means, from the catalogue in `chemicals`."""

from archive.substances.formulas import hill_formula, is_cas_number, is_formula, molar_mass_of
from archive.substances.identifying import identify
from archive.substances.mixtures import FRACTION_SUM_TOLERANCE, parse_mixture
from archive.substances.recognizing import recognize

__all__ = [
    "FRACTION_SUM_TOLERANCE",
    "hill_formula",
    "identify",
    "is_cas_number",
    "is_formula",
    "molar_mass_of",
    "parse_mixture",
    "recognize",
]
