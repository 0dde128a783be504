"""The substance that a user means."""

import re
from functools import cache
from typing import Any

from archive.errors import NotFoundError, UsageError, did_you_mean
from archive.records import Substance
from archive.substances.catalogue import as_substance, catalogue_of, search
from archive.substances.formulas import hill_formula, is_formula
from archive.substances.spellings import REFRIGERANT


@cache
def identify(text: str) -> Substance:
    """The substance that a user means by a name, formula, CAS number, InChI or InChIKey.

    Raises NotFoundError if there is none, and UsageError if a formula fits several.
    """
    text = " ".join(text.split())
    entry = _by_formula(text) or search(text, full=False) or search(text, full=True)
    entry = entry or _by_refrigerant_number(text)
    if not entry:
        names = {known.common_name for known in catalogue_of(False).CAS_index.values()}
        define = f'For a substance of your own, run: pvt define "{text}" --molar-mass "... g/mol"'
        raise NotFoundError(
            f'"{text}" is not a known substance', f"{did_you_mean(text, names)} {define}".strip()
        )
    if is_formula(text.upper()) and text.casefold() == entry.formula.casefold():
        _by_formula(entry.formula)  # a formula in lower case is just as ambiguous
    return as_substance(entry)


def _by_formula(text: str) -> Any:
    if not is_formula(text):
        return None
    formula = hill_formula(text)
    named = search(text, full=False)
    symbols = re.findall("[A-Z][a-z]?", text)
    if named and len(set(symbols)) < len(symbols) and named.formula == formula:
        return named  # a structural formula such as C2H5OH names one isomer
    if named and named.formula != formula and not re.search(r"\d", text):
        return None  # an abbreviation such as HFC or PVC that happens to spell elements
    # Isomers need a carbon skeleton; only then is the full catalogue worth its second.
    common = _isomers(formula, full=False)
    found = common if common and not re.match(r"C\d", formula) else _isomers(formula, full=True)
    if len(found) > 1:
        found.sort(key=lambda entry: (entry not in common, entry.common_name))
        listed = "; ".join(f"{entry.common_name} ({entry.CASs})" for entry in found[:12])
        more = f"; and {len(found) - 12} more" if len(found) > 12 else ""
        raise UsageError(
            f"The formula {text} fits {len(found)} substances: {listed}{more}",
            "Give a name or a CAS number.",
        )
    return found[0] if found else None


def _isomers(formula: str, full: bool) -> list[Any]:
    """Leaves out spin isomers, which have no InChI, and isotopic variants."""
    found = [e for e in catalogue_of(full).CAS_index.values() if e.formula == formula and e.InChI]
    natural = [entry for entry in found if "/i" not in entry.InChI] or found
    return list({entry.InChI: entry for entry in natural}.values())


def _by_refrigerant_number(text: str) -> Any:
    number = REFRIGERANT.fullmatch(text)
    if not number:
        return None
    from CoolProp.CoolProp import get_fluid_param_string

    for name in (f"R{number[1]}", f"R{number[1].upper()}", f"R{number[1].lower()}"):
        try:
            return search(get_fluid_param_string(name, "CAS"), full=True)
        except (RuntimeError, ValueError):
            continue
    return None
