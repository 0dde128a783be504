"""Which chemical a name, formula or CAS number means, from the catalogue in `chemicals`."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from typing import Any

from archive.conditions import NUMBER
from archive.errors import NotFoundError, UsageError, did_you_mean
from archive.records import Substance

FRACTION_SUM_TOLERANCE = 2e-3  # lets through four fractions, each rounded to three decimals
_CAS = re.compile(r"\d{2,7}-\d\d-\d")
_FORMULA = re.compile(r"(?:[A-Z][a-z]?\d*|\((?:[A-Z][a-z]?\d*)+\)\d*)+")
_REFRIGERANT = re.compile(r"(?i)(?:R|HFC|HCFC|CFC|HFO)[- ]?([CE]?\d+\w*(?:\([EZ]\))?)")
_FRACTION = re.compile(rf"\s*(.+?)\s*=\s*({NUMBER})\s*(?:[,;]|$)")


def parse_mixture(texts: str | Sequence[str]) -> list[tuple[str, float | None]]:
    """Names with their mole fractions, from `--substance`. Names may contain commas.

    >>> parse_mixture("1,2-dichloroethane=0.25,argon=0.75")
    [('1,2-dichloroethane', 0.25), ('argon', 0.75)]
    """
    parts: list[tuple[str, float | None]] = []
    for text in [texts] if isinstance(texts, str) else texts:
        if "=" in text.removeprefix("InChI=") and not _FRACTION.sub("", text).strip():
            parts += [(name, float(fraction)) for name, fraction in _FRACTION.findall(text)]
        else:
            parts.append((text.strip(), None))
    fractions = [fraction for _, fraction in parts if fraction is not None]
    malformed = any(not name or "=" in name.removeprefix("InChI=") for name, _ in parts)
    if malformed or 0 < len(fractions) < len(parts):
        raise UsageError(
            f"{texts!r} is neither a substance nor a list of mole fractions",
            'Write it like "argon" or "ammonia=0.3,methane=0.7".',
        )
    if fractions and (min(fractions) < 0 or abs(math.fsum(fractions) - 1) > FRACTION_SUM_TOLERANCE):
        raise UsageError(
            f"The mole fractions sum to {math.fsum(fractions):g}",
            "Give every component a fraction between 0 and 1, so that they sum to 1.",
        )
    return parts


@cache
def identify(text: str) -> Substance:
    """The substance that a user means by a name, formula, CAS number, InChI or InChIKey.

    Raises NotFoundError if there is none, and UsageError if a formula fits several.
    """
    text = " ".join(text.split())
    entry = _by_formula(text) or _search(text, full=False) or _search(text, full=True)
    entry = entry or _by_refrigerant_number(text)
    if not entry:
        names = {known.common_name for known in _catalogue(False).CAS_index.values()}
        define = f'For a substance of your own, run: pvt define "{text}" --molar-mass "... g/mol"'
        raise NotFoundError(
            f'"{text}" is not a known substance', f"{did_you_mean(text, names)} {define}".strip()
        )
    if is_formula(text.upper()) and text.casefold() == entry.formula.casefold():
        _by_formula(entry.formula)  # a formula in lower case is just as ambiguous
    return _substance(entry)


def recognize(given: Substance) -> Substance:
    """Complete a compound that a file describes. A formula confirms a match but never makes one.

    Only the common part of the catalogue is searched, which keeps batch loading light.
    """
    formula = hill_formula(given.formula) if given.formula else None
    names = (given.name, *given.aliases)
    identifiers = [key for key in (given.inchikey, given.cas, given.inchi) if key]
    for key in identifiers or [name.removesuffix(", diatomic") for name in names]:
        entry = _search(key, full=False)
        if entry and formula in (None, hill_formula(entry.formula)):
            known = _substance(entry)
            return replace(known, aliases=(*names, *known.aliases))
    molar_mass = given.molar_mass_kg_mol or (molar_mass_of(formula) if formula else None)
    return replace(given, formula=formula, molar_mass_kg_mol=molar_mass)


def is_formula(text: str) -> bool:
    return bool(_FORMULA.fullmatch(text)) and molar_mass_of(text) is not None


def is_cas_number(text: str) -> bool:
    from chemicals.identifiers import check_CAS

    return bool(_CAS.fullmatch(text) and check_CAS(text))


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


@cache
def _catalogue(full: bool) -> Any:
    """The 5,000 common chemicals, or all 70,000, which take a second to read."""
    from chemicals.identifiers import ChemicalMetadataDB

    catalogue = ChemicalMetadataDB()
    if full:
        catalogue.finish_loading()
    return catalogue


def _search(text: str, full: bool) -> Any:
    catalogue = _catalogue(full)
    if _CAS.fullmatch(text):
        return catalogue.search_CAS(text, autoload=False)
    if text.startswith("InChI="):
        return catalogue.search_InChI(text.partition("/")[2], autoload=False)
    by_key = catalogue.search_InChI_key(text, autoload=False)
    return by_key or catalogue.search_name(text.lower(), autoload=False)


def _by_formula(text: str) -> Any:
    if not is_formula(text):
        return None
    formula = hill_formula(text)
    named = _search(text, full=False)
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
    found = [e for e in _catalogue(full).CAS_index.values() if e.formula == formula and e.InChI]
    natural = [entry for entry in found if "/i" not in entry.InChI] or found
    return list({entry.InChI: entry for entry in natural}.values())


def _by_refrigerant_number(text: str) -> Any:
    number = _REFRIGERANT.fullmatch(text)
    if not number:
        return None
    from CoolProp.CoolProp import get_fluid_param_string

    for name in (f"R{number[1]}", f"R{number[1].upper()}", f"R{number[1].lower()}"):
        try:
            return _search(get_fluid_param_string(name, "CAS"), full=True)
        except (RuntimeError, ValueError):
            continue
    return None


def _substance(entry: Any) -> Substance:
    import chemicals

    return Substance(
        name=entry.common_name or entry.iupac_name,
        formula=hill_formula(entry.formula),
        cas=entry.CASs if _CAS.fullmatch(entry.CASs) else None,
        inchi=f"InChI=1S/{entry.InChI}" if entry.InChI else None,
        inchikey=entry.InChI_key or None,
        molar_mass_kg_mol=entry.MW / 1000,
        aliases=(entry.iupac_name,) if entry.iupac_name else (),
        origin=f"chemicals {chemicals.__version__}",
    )
