"""The substance that a file describes. Two that are split can be told apart; two merged cannot."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any

from archive.records import Substance
from archive.substances.catalogue import as_substance, mentioning, search
from archive.substances.formulas import hill_formula, is_formula, molar_mass_of
from archive.substances.spellings import spellings, stereo_marks

_POLYMER = re.compile(r"(?i)poly")
_SAME_GEOMETRY = {"cis": "z", "trans": "e"}
_OPPOSITES = ({"d", "l"}, {"r", "s"}, {"e", "z"}, {"+", "-"})


@lru_cache(maxsize=4096)
def recognize(given: Substance) -> Substance:
    """Complete a compound from the catalogue. A formula confirms a match but never makes one."""
    formula = hill_formula(given.formula) if given.formula else None
    names = (given.name, *given.aliases)
    if _POLYMER.match(given.name):  # the catalogue lists polymers as synonyms of their monomers
        return replace(given, formula=formula)
    has_identifier = given.inchikey or given.cas or given.inchi
    entry = _by_identifier(given, formula) if has_identifier else _by_name(names, formula)
    if entry:
        known = as_substance(entry)
        return replace(known, aliases=(*names, *known.aliases))
    molar_mass = given.molar_mass_kg_mol or (molar_mass_of(formula) if formula else None)
    return replace(given, formula=formula, molar_mass_kg_mol=molar_mass)


def _by_identifier(given: Substance, formula: str | None) -> Any:
    """By the surest identifier alone, so that a lesser one cannot overrule it."""
    key = given.inchikey or given.inchi or given.cas or ""
    return next(_entries([key], formula), None)


def _by_name(names: Sequence[str], formula: str | None) -> Any:
    # The catalogue's synonyms are loose: "alanine" is listed for L-alanine.
    marks = {mark for name in names for mark in stereo_marks(name)}
    keys = [key for name in names if not _fits_isomers(name) for key in spellings(name)]
    loose = {}
    for entry in _entries(keys, formula):
        own = {entry.common_name.casefold(), entry.iupac_name.casefold()}
        if _same_stereoisomer(marks, entry):
            if own.intersection(keys) or search(entry.CASs, full=False):
                return entry
            loose[entry.InChI_key] = entry
    return next(iter(loose.values())) if len(loose) == 1 else None


def _fits_isomers(name: str) -> bool:
    """Whether the name is no more than the formula of a compound with a carbon skeleton."""
    return bool(re.match(r"C\d", name)) and is_formula(name) and hill_formula(name) == name


def _entries(keys: Sequence[str], formula: str | None) -> Iterator[Any]:
    """Those of the common catalogue first."""
    for key in keys:
        entry = search(key, full=False)
        if entry and formula in (None, hill_formula(entry.formula)):
            yield entry
    if formula:
        yield from mentioning(formula, [key.removeprefix("InChI=1S/") for key in keys])


def _same_stereoisomer(marks: set[str], entry: Any) -> bool:
    own = stereo_marks(entry.common_name)
    if not marks:
        return not own
    if "/t" not in entry.InChI and "/b" not in entry.InChI:
        return bool(marks & own)
    given, listed = ({_SAME_GEOMETRY.get(m, m) for m in side} for side in (marks, own))
    return given == listed or not any(
        pair <= given | listed and not pair <= given and not pair <= listed for pair in _OPPOSITES
    )
