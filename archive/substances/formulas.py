"""Formulas as chemists write them. The archive keeps them in Hill's order."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping
from itertools import product

# From the least electronegative to the most. Any other element, a metal, comes before these.
_NONMETALS = (
    *("Rn", "Xe", "Kr", "B", "Ge", "Si", "C", "Sb", "As", "P", "N", "H", "D"),
    *("Te", "Se", "S", "O", "I", "Br", "Cl", "F"),
)
_ALKALIS = ("Cs", "Rb", "K", "Na", "Li", "Ba", "Sr", "Ca", "Mg")
# The name of a substance has to name the group: its counts of atoms cannot show that it is there.
_GROUPS = {
    "F": "fluoride", "Cl": "chloride", "Br": "bromide", "I": "iodide", "OH": "hydroxide",
    "NO3": "nitrate|nitric acid", "NO2": "nitrite", "CN": "cyanide", "SCN": "thiocyanate",
    "SO4": "sul(f|ph)(ate|uric acid)", "SO3": "sul(f|ph)ite", "S2O3": "thiosul(f|ph)ate",
    "PO4": "phosphate|phosphoric acid", "CO3": "carbonate", "BO3": "boric acid",
    "ClO4": "perchlor(ate|ic acid)", "ClO3": "chlorate", "BrO3": "bromate", "IO3": "iodate",
    "BF4": "fluoroborate", "PF6": "fluorophosphate",
}  # fmt: skip
_ATOM = re.compile(r"([A-Z][a-z]?)(\d*)")


def usual_formula(name: str, hill: str | None) -> str:
    """Organic compounds, and any other whose build its name does not tell, stay in Hill's order.

    >>> usual_formula("ammonia", "H3N"), usual_formula("calcium nitrate tetrahydrate", "CaH8N2O10")
    ('NH3', 'Ca(NO3)2·4H2O')
    """
    if not hill or _ATOM.sub("", hill):
        return hill or ""
    atoms = _atoms(hill)
    if salt := next(_as_salt(name.casefold(), atoms), None):
        return salt
    is_plain = "C" not in atoms and ("H" not in atoms or len(atoms) == 2)
    return _in_order(atoms) if is_plain or (len(atoms) == 2 and "H" not in atoms) else hill


def _as_salt(name: str, atoms: Counter[str]) -> Iterator[str]:
    """Cations, any acid hydrogen, one kind of anion and any water, if that leaves nothing over."""
    if atoms["C"] > 3:
        return
    anions = [group for group, pattern in _GROUPS.items() if re.search(pattern, name)]
    has_ammonium = bool(re.search(r"(?<![a-z])(di|tri)?ammonium", name))
    is_acid = bool(re.search(r"hydrogen|\bbi[cs]|acid|basic|phosphate", name))
    waters = range(atoms["H"] // 2, 0, -1) if "hydrate" in name else [0]
    for anion, n_water, n_ammonium in product(anions, waters, (3, 2, 1) if has_ammonium else [0]):
        rest = Counter(atoms)
        rest.subtract({"H": 2 * n_water + 4 * n_ammonium, "O": n_water, "N": n_ammonium})
        count = min(rest[element] // n for element, n in _atoms(anion).items())
        rest.subtract({element: count * n for element, n in _atoms(anion).items()})
        n_acid = rest.pop("H", 0) if is_acid else 0
        is_whole = count > 0 and n_acid >= 0 and not -rest and not set(+rest) & {*_NONMETALS}
        if is_whole and (count == 1 or not n_acid):
            parts = _in_order(+rest), _times("NH4", n_ammonium), _times("H", n_acid)
            water = f"·{n_water if n_water > 1 else ''}H2O" if n_water else ""
            yield "".join(parts) + _times(anion, count) + water


def _atoms(formula: str) -> Counter[str]:
    return Counter({element: int(count or 1) for element, count in _ATOM.findall(formula)})


def _in_order(atoms: Mapping[str, int]) -> str:
    def rank(element: str) -> tuple[int, int]:
        if element == "O" and len(atoms) > 2 and "F" not in atoms and set(atoms) - {*_NONMETALS}:
            return 3, 0  # a salt of an oxoacid
        if element in _NONMETALS:
            return 2, _NONMETALS.index(element)
        return (0, _ALKALIS.index(element)) if element in _ALKALIS else (1, 0)

    return "".join(_times(element, atoms[element]) for element in sorted(atoms, key=rank))


def _times(group: str, count: int) -> str:
    if count < 2:
        return group * count
    return f"{group}{count}" if re.fullmatch("[A-Z][a-z]?", group) else f"({group}){count}"
