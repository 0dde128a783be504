"""Chemical formulas and CAS numbers."""

import re
from functools import cache

CAS_NUMBER = re.compile(r"\d{2,7}-\d\d-\d")
_FORMULA = re.compile(r"(?:[A-Z][a-z]?\d*|\((?:[A-Z][a-z]?\d*)+\)\d*)+")


def is_formula(text: str) -> bool:
    return bool(_FORMULA.fullmatch(text)) and molar_mass_of(text) is not None


def is_cas_number(text: str) -> bool:
    from chemicals.identifiers import check_CAS

    return bool(CAS_NUMBER.fullmatch(text) and check_CAS(text))


@cache
def hill_formula(formula: str) -> str:
    """The formula in Hill order, or as it stands if it is not a plain formula."""
    from chemicals.elements import atoms_to_Hill, nested_formula_parser

    return str(atoms_to_Hill(nested_formula_parser(formula))) if is_formula(formula) else formula


@cache
def molar_mass_of(formula: str) -> float | None:
    """In kg/mol, or None if the text is not a plain formula."""
    from chemicals.elements import molecular_weight, nested_formula_parser

    if not _FORMULA.fullmatch(formula):
        return None
    try:
        return float(molecular_weight(nested_formula_parser(formula))) / 1000 or None
    except (ValueError, KeyError):
        return None
