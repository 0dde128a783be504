"""The table of quantities, and the names of their columns in `pvt points`.

A quantity is one row of quantities.csv. One that has no row is still stored, listed and fitted,
under the name that its file gives it.
"""

import csv
import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from archive.core import units
from archive.core.records import Series
from archive.errors import UsageError, did_you_mean


@dataclass(frozen=True)
class Quantity:
    """One row of the table.

    - `name` is what the archive stores, and must never change. For a ThermoML property it is
      ThermoML's name in snake case; `thermoml` lists any others that mean the same.
    - `symbol` begins the column's name, and `notation` is what a journal prints: "C_p^E".
    - `twin` is the same quantity by mass instead of by mole, or the reverse.
    - `spellings` are what else users may call it, in lower case.
    - `traits` are any of:
      state (held by the experimenter, as T and p), composition (says how much of a component),
      component (belongs to one component), excess (is zero for a pure substance),
      positive (zero or less is impossible), relative (deviations are in per cent),
      log (spans decades), pvt (describes the pVT state of a fluid).
    """

    name: str
    symbol: str
    notation: str
    si_unit: str
    everyday_unit: str
    traits: frozenset[str] = frozenset()
    twin: str | None = None
    thermoml: tuple[str, ...] = ()
    spellings: tuple[str, ...] = ()

    @property
    def title(self) -> str:
        """In words, in lower case but for proper names.

        >>> QUANTITIES["surface_tension_liquid_gas"].title, QUANTITIES["molar_volume"].title
        ('surface tension', 'molar volume')
        """
        return _TITLES.get(self.name) or self.name.replace("_", " ")

    @property
    def positive(self) -> bool:
        return "positive" in self.traits

    @property
    def relative(self) -> bool:
        return "relative" in self.traits

    @property
    def column(self) -> str:
        return self.column_of()

    def column_of(self, phase: str | None = None, component: int | None = None) -> str:
        """The symbol, any phase, any component's position, and the SI unit.

        >>> QUANTITIES["molar_density"].column_of("liquid"), QUANTITIES["viscosity"].column
        ('rho_liquid_mol_m3', 'viscosity_Pa_s')
        >>> QUANTITIES["mole_fraction"].column_of("gas", 1)
        'x_gas_1'
        """
        return _column(self.symbol, phase, component, self.si_unit)


@cache
def _column(symbol: str, phase: str | None, component: int | None, si_unit: str) -> str:
    parts = (symbol, phase, component, re.sub("^1/", "per/", si_unit))
    words = (str(part) for part in parts if part and part != "1")
    return re.sub(r"\W+", "_", "_".join(words)).strip("_")


def _read_table() -> tuple[dict[str, Quantity], dict[str, str]]:
    """The rows by name, and their titles, which also hold for a difference or a ratio."""
    with Path(__file__).with_suffix(".csv").open(encoding="utf-8", newline="") as file:
        _, *rows = csv.reader(file)
    table = {
        name: Quantity(
            *(name, symbol, notation, si_unit, everyday),
            traits=frozenset(traits.split()),
            twin=twin or None,
            thermoml=tuple(filter(None, thermoml.split("; "))),
            spellings=tuple(filter(None, spellings.split("; "))),
        )
        for name, symbol, notation, si_unit, everyday, traits, twin, thermoml, spellings, _ in rows
    }
    return table, {row[0]: row[-1] for row in rows}


QUANTITIES, _TITLES = _read_table()
FRACTIONS = ("mole_fraction", "mass_fraction")
PHASE_PATTERN = (
    r"(?:liquid|gas|fluid|solid|crystal|glass|metastable|ideal|solution|nematic|smectic)\w*?"
)


@cache
def quantity_of(name: str, si_unit: str | None) -> Quantity:
    """The row of a stored series, or a plain one if the table has none in that unit."""
    row = QUANTITIES.get(name)
    if row and (not si_unit or _same_unit(si_unit, row.si_unit)):
        return row
    unit = si_unit or "1"
    return Quantity(name, name, name.replace("_", " "), unit, unit)


def _same_unit(one: str, other: str) -> bool:
    if sorted(one.split("/")[1:]) == sorted(other.split("/")[1:]) and (
        one.split("/")[0] == other.split("/")[0]
    ):
        return True
    try:
        found = units.conversion_if_alike(one, other)
    except UsageError:
        return False
    return found is not None and abs(found.scale - 1) < 1e-9


def shown_quantity(series: Series) -> Quantity:
    """The series' row; for a difference or a ratio, one with a column of its own.

    Such columns begin with delta_, ratio_ or relative_delta_, or else with presented_.
    """
    if not series.presentation:
        return quantity_of(series.quantity, series.si_unit)
    words = series.presentation.casefold()
    is_difference = "difference" in words or bool(re.search(r"x\S*\s*-\s*x", words))
    row = quantity_of(series.quantity, None if is_ratio(series) else series.si_unit)
    if is_ratio(series):
        prefix, sign = ("relative_delta", "relative Δ") if is_difference else ("ratio", "ratio of ")
        return Quantity(row.name, f"{prefix}_{row.symbol}", sign + row.notation, "1", "")
    prefix, sign = ("delta", "Δ") if is_difference else ("presented", "presented ")
    symbol = f"{prefix}_{row.symbol}"
    return Quantity(row.name, symbol, sign + row.notation, row.si_unit, row.everyday_unit)


def is_ratio(series: Series) -> bool:
    return bool(re.search(r"(?i)\bratio\b|/\s*x", series.presentation or ""))


@dataclass(frozen=True)
class ColumnName:
    """What the name of a column of points says."""

    quantity: Quantity
    phase: str | None = None
    component: int | None = None


@cache
def parse_column(column: str) -> ColumnName | None:
    """The reverse of `Quantity.column_of`, or None for a quantity that has no row.

    >>> found = parse_column("x_gas_2")
    >>> found.quantity.name, found.phase, found.component
    ('mole_fraction', 'gas', 2)
    """
    for quantity in sorted(QUANTITIES.values(), key=lambda row: -len(row.symbol)):
        unit = quantity.column.removeprefix(quantity.symbol)
        number = r"(?:_(\d+))?" if "component" in quantity.traits else "()"
        if match := re.fullmatch(f"{quantity.symbol}(?:_({PHASE_PATTERN}))?{number}{unit}", column):
            phase = match[1] and match[1].replace("_", " ")
            return ColumnName(quantity, phase, int(match[2]) if match[2] else None)
    return None


def quantities_named(name: str) -> list[Quantity]:
    """Every quantity that goes by this name: "rho" is both a molar and a mass density."""
    key = name.strip().casefold().replace("_", " ")
    return [q for q in QUANTITIES.values() if key in (q.name.replace("_", " "), *q.spellings)]


def stored_names(text: str, stored: Sequence[Quantity] = ()) -> list[str]:
    """The names of the series that --quantity means: a name, a column, a symbol or a spelling.

    `stored` are the quantities in an archive. They add those that have no row, and settle a
    symbol that has several meanings. Raises UsageError if the text means nothing, or too much.

    >>> stored_names("density"), stored_names("rho_kg_m3"), stored_names("viscosity")
    (['molar_density', 'mass_density'], ['mass_density'], ['viscosity'])
    """
    rows = list(dict.fromkeys([*QUANTITIES.values(), *stored]))
    text = text.strip()
    key = _spoken(text)
    named = [row for row in rows if row.name.replace("_", " ") == key]
    if named:  # with any other name for the very same thing
        same = (named[0].column, "state" in named[0].traits)
        found = [row for row in rows if (row.column, "state" in row.traits) == same]
        return list(dict.fromkeys(row.name for row in [*named, *found]))
    column = parse_column(text)
    found = [row for row in rows if row.column == text != row.symbol]
    if len(text) > 1:  # a single letter is the symbol of one quantity and a spelling of others
        found = found or [row for row in rows if _spoken(row.symbol) == key]
    found = found or [row for row in rows if text == row.symbol or key in row.spellings]
    found = found or [row for row in rows if text == row.notation]
    found = found or [row for row in rows if column and row.column == column.quantity.column]
    for number in map(int, re.findall(r"_(\d+)", text)):  # a component's, where there is no row
        bound = (row for row in rows if "component" in row.traits)
        found = found or [row for row in bound if row.column_of(None, number) == text]
    if not found:
        known = [name for row in rows for name in (row.name, *row.spellings) if len(name) > 2]
        hint = did_you_mean(text, known, "pvt quantities lists those in the archive.")
        raise UsageError(f'"{text}" is not a known quantity', hint)
    return _of_one_meaning(text, found, {row.name for row in stored})


def _spoken(text: str) -> str:
    return re.sub(r"[\s_-]+", " ", text).casefold()


def _of_one_meaning(text: str, found: Sequence[Quantity], stored: Collection[str]) -> list[str]:
    symbols = {row.symbol for row in found if row.name in stored} or {row.symbol for row in found}
    names = list(dict.fromkeys(row.name for row in found if row.symbol in symbols))
    if len(symbols) > 1:
        raise UsageError(f'"{text}" can mean several quantities', f"Use {' or '.join(names)}.")
    return names


def find_quantity(name: str, unit: str, candidates: Sequence[Quantity] = ()) -> Quantity:
    """The quantity that a name and a unit settle together. Raises UsageError if there is none."""
    candidates = candidates or quantities_named(name)
    if not candidates:
        hint = did_you_mean(name, QUANTITIES, "pvt quantities lists those in the archive.")
        raise UsageError(f'"{name}" is not a known quantity', hint)
    for quantity in candidates:
        if units.conversion_if_alike(unit, quantity.si_unit) is not None:
            return quantity
    examples = " or ".join(dict.fromkeys(quantity.si_unit for quantity in candidates))
    cause = f'"{unit}" is not a unit of {name}' if unit.strip() else f"{name} has no unit"
    raise UsageError(cause, f"Give a unit like {examples}.")
