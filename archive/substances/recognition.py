"""The substance that a file describes, and whether its name and its formula agree."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any

from archive.core.records import Substance
from archive.substances.catalogue import (
    as_substance,
    by_own_name,
    mentioning,
    own_names,
    search,
    with_formula,
)
from archive.substances.field_names import everyday_substances, ionic_liquid
from archive.substances.identity import (
    field_meaning,
    identified,
    is_chemical_name,
    is_loose,
    is_misdrawn,
    rivals,
    same_stereoisomer,
)
from archive.substances.notation import (
    hill_formula,
    is_cas_number,
    is_formula,
    molar_mass_of,
    spellings,
    stereo_marks,
)

_SAME_MOLAR_MASS = 2e-3  # relative


@lru_cache(maxsize=4096)
def recognize(given: Substance) -> Substance:
    """Complete a compound from the catalogue. A formula confirms a match but never makes one."""
    formula = hill_formula(given.formula) if given.formula else None
    meaning = field_meaning(given.name)
    if meaning and meaning.kind == "polymer":  # its formula is that of a repeat unit
        return replace(given, formula=formula)
    names = (given.name, *given.aliases)
    known: Substance | None
    if given.inchikey or given.cas or given.inchi:
        entry = _by_identifier(given, formula)
        known = entry and as_substance(entry)
    elif formula and meaning and meaning.kind == "substance" and is_cas_number(meaning.names[0]):
        entry = next(_entries(meaning.names, formula), None)  # without the full catalogue
        known = entry and as_substance(entry)
    elif not formula or (meaning and meaning.kind in ("substance", "mixture")):
        known = next(filter(None, map(_identified, names[: 1 if meaning else None])), None)
        known = known if known and _agree(given, known) else None
    else:
        entry = _by_name(names, formula)
        known = entry and as_substance(entry)
    if known:
        # A name that belongs to another substance must not become an alias of this one.
        kept = [name for name in names if not _named_otherwise(name, known)]
        return replace(known, aliases=(*kept, *known.aliases))
    molar_mass = given.molar_mass_kg_mol or (molar_mass_of(formula) if formula else None)
    return replace(given, formula=formula, molar_mass_kg_mol=molar_mass)


@lru_cache(maxsize=4096)
def disagreement(given: Substance) -> str | None:
    """A warning if the name or the identifier belongs to a substance with another formula."""
    taken = recognize(given)
    key = given.inchikey or given.inchi or given.cas
    entry = search(key, full=False) if key else None
    by_key = as_substance(entry) if entry and entry.formula != taken.formula else None
    for said, meant in ((given.name, _named_otherwise(given.name, taken)), (key, by_key)):
        if meant and not _agree(taken, meant):
            stated = taken.formula or f"{1000 * (taken.molar_mass_kg_mol or 0):g} g/mol"
            return (
                f'"{said}" is {meant.formula}, but the file describes it as {stated}, which is '
                "used. If the name is right, mend its runs with pvt reload RUN --substance, naming "
                f"each component, and this one as {meant.cas or meant.name}."
            )
    return None


def synonym_warning(text: str, taken: Substance) -> str | None:
    """A warning if only one of the catalogue's unchecked synonyms led to an unusual substance."""
    if not is_chemical_name(text.casefold()) or taken.cas in everyday_substances():
        return None
    if field_meaning(text) or ionic_liquid(text) or not (known := identified(text)):
        return None

    def letters(name: str) -> list[str]:  # "phenol, 2-chloro-" has those of "2-chlorophenol"
        return sorted(re.sub(r"^n-|\W", "", name.casefold()))

    if known.cas != taken.cas or letters(text) in map(letters, (known.name, *known.aliases)):
        return None
    return (
        f'"{text}" is only a synonym in the catalogue, and was taken for {known.name} '
        f"({known.formula}, {known.cas}). If that is wrong, give a CAS number or use pvt define."
    )


def _named_otherwise(name: str, taken: Substance) -> Substance | None:
    """The substance that has this name, if its formula is not that of `taken`."""
    meaning = field_meaning(name)
    if meaning and taken.cas in meaning.names:
        return None
    meant = _plainly_named(name)
    return meant if meant and not _agree(meant, taken) else None


def _agree(one: Substance, other: Substance) -> bool:
    if one.formula and other.formula:
        formulas = (one.formula, other.formula)
        return not all(map(is_formula, formulas)) or len({*map(hill_formula, formulas)}) == 1
    a, b = one.molar_mass_kg_mol, other.molar_mass_kg_mol
    return not a or not b or math.isclose(a, b, rel_tol=_SAME_MOLAR_MASS)


def _identified(name: str) -> Substance | None:
    """A bare number is a file's own code, and not worth reading the full catalogue for."""
    return None if name.isdigit() or _fits_isomers(name) else identified(name)


def common_substance(text: str) -> Substance | None:
    """What a word in a title surely means: a common chemical's name or formula, or a short name."""
    if is_formula(text) and not field_meaning(text):
        return identified(text) if with_formula(hill_formula(text), full=False) else None
    return _identified(text) if _plainly_named(text) else None


@lru_cache(maxsize=4096)
def _plainly_named(name: str) -> Substance | None:
    """By the field's names and the common chemicals alone, which is quick."""
    if meaning := field_meaning(name):
        return _identified(name) if meaning.kind == "substance" else None
    if is_formula(name):
        return None
    for key in spellings(name):
        if entry := by_own_name().get(key) or search(key, full=False):
            return None if is_loose(key, entry) or is_misdrawn(key, entry) else as_substance(entry)
    return None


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
        listed = own_names(entry).union(map(str.casefold, entry.synonyms)).intersection(keys)
        is_vague = listed and all(rivals(key, entry)[1:] for key in listed)
        if same_stereoisomer(marks, entry) and not is_vague:
            if own_names(entry).intersection(keys) or search(entry.CASs, full=False):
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
