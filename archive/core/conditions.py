"""The little language of `--where`, `--set` and `--at`. It is parsed, never evaluated."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import TYPE_CHECKING, Any

from archive.core import units
from archive.core.quantities import (
    FRACTIONS,
    PHASE_PATTERN,
    QUANTITIES,
    Quantity,
    find_quantity,
    quantities_named,
    quantity_of,
)
from archive.core.records import phase_named
from archive.errors import UsageError, did_you_mean

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

NUMBER = r"[-+]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]{1,3})?"
_AMOUNT = re.compile(rf"({NUMBER})(?![\d.,])\s*(.*)")
_OPERATOR = re.compile(r"\s*(<=|>=|==|!=|≤|≥|≠|<|>|=)\s*")
_SPELLINGS = {"≤": "<=", "≥": ">=", "≠": "!=", "=": "=="}
_MIRRORED = {"<": ">", "<=": ">=", ">": "<", ">=": "<=", "==": "==", "!=": "!="}
_OF_SUBSTANCE = re.compile(r"(\w[\w ]*?)\s*\((.+)\)")
_QUALIFIED = re.compile(rf"(.+?)(?:_({PHASE_PATTERN}))?(?:_?([1-9]\d?))?")
_AND = re.compile(r"(?i)\sand\s")
_ROUNDING = 1e-12  # so that "rho <= 8 mol/L" holds for 8 mol/L after a conversion


@dataclass(frozen=True)
class Amount:
    """A number with its unit, as typed."""

    text: str
    unit: str

    def to_si(self, si_unit: str) -> float:
        if not self.unit and si_unit != "1":
            raise UsageError(f"{self.text} has no unit", f"Give a unit like {si_unit}.")
        value = units.conversion(self.unit, si_unit).to_si(float(self.text))
        if not math.isfinite(value):
            raise UsageError(f"{self.text} {self.unit} is too large", "Check the exponent.")
        return value


@dataclass(frozen=True)
class Term:
    """A quantity, with any phase, and any component by its position or as a named `substance`."""

    quantity: Quantity
    phase: str | None = None
    component: int | None = None
    substance: str | None = None

    @property
    def column(self) -> str:
        """With a named substance there is no one column, and this is only a label."""
        column = self.column_at(self.component)
        return f"{column}({self.substance})" if self.substance else column

    def column_at(self, position: int | None) -> str:
        return self.quantity.column_of(self.phase, position)


@dataclass(frozen=True)
class Condition:
    """A comparison of one column of the points with a value in SI, or with a phase.

    `substance_id` is that of the term's substance, once an archive has looked it up.
    """

    column: str
    operator: str
    value: float | str
    term: Term | None = field(default=None, compare=False)
    substance_id: int | None = None

    def holds(self, column: NDArray[Any]) -> NDArray[np.bool_]:
        """A point that lacks the quantity meets no condition on it."""
        import numpy as np

        if isinstance(self.value, str):
            matches = (column == self.value) == (self.operator == "==")
            return np.asarray(matches & column.astype(bool))
        equal = np.abs(column - self.value) <= _ROUNDING * abs(self.value)
        below, above = (column < self.value) & ~equal, (column > self.value) & ~equal
        outcomes = {"<": below, "<=": below | equal, ">": above, ">=": above | equal}
        return np.asarray({**outcomes, "==": equal, "!=": below | above}[self.operator])


def parse_amount(text: str) -> Amount:
    match = _AMOUNT.fullmatch(text.replace("−", "-").strip())
    if not match or not math.isfinite(float(match[1])):
        raise UsageError(
            f'"{text}" is not a number with a unit', 'Write it like "8.5 mol/L", with a point.'
        )
    return Amount(match[1], match[2])


def parse_assignment(text: str) -> tuple[str, Amount]:
    """Split "p=258.03 atm" into its name and its amount."""
    name, _, amount = text.rpartition("=")
    if not name.strip():
        raise UsageError(f'"{text}" is not an assignment', 'Write it like "p=258.03 atm".')
    return name.strip(), parse_amount(amount)


def split_substance(name: str) -> tuple[str, str | None]:
    """Split "x(ethanol)" into its quantity and its substance. "y" becomes "x_gas"."""
    substance = None
    if match := _OF_SUBSTANCE.fullmatch(name):
        name, substance = match[1], match[2].strip().strip("'\"")
    return re.sub(r"^y(?=_?\d*$)", "x_gas", name), substance


def parse_term(name: str, amount: Amount, stored: Sequence[Quantity] = ()) -> tuple[Term, float]:
    """What a name and a unit mean, and the amount in SI. `stored` adds quantities with no row.

    A name is a column, or a symbol or spelling with any phase and component: "rho_liquid",
    "x_gas_2", "molality(sodium chloride)".
    """
    name, substance = split_substance(name)
    terms, is_column = _terms_named(name, [*QUANTITIES.values(), *stored])
    if is_column and not amount.unit:
        term, value = terms[0], float(amount.text)
    else:
        quantity = find_quantity(name, amount.unit, [term.quantity for term in terms])
        term = next(term for term in terms if term.quantity is quantity)
        value = amount.to_si(quantity.si_unit)
        if quantity.symbol.startswith("delta_"):
            value -= units.conversion(amount.unit, quantity.si_unit).offset
    if term.phase and term.component and (substance or term.phase.endswith("mixture")):
        # The number belongs to the phase, as in "liquid mixture 2".
        term = Term(term.quantity, f"{term.phase} {term.component}")
    if substance is None:
        is_first = term.quantity.name in FRACTIONS and not term.component
        return replace(term, component=1) if is_first else term, value
    if term.component or "component" not in term.quantity.traits:
        raise UsageError(
            f"{name} does not take the name of a component", 'Write it like "x(ethanol)".'
        )
    return replace(term, substance=substance), value


def _terms_named(name: str, rows: Sequence[Quantity]) -> tuple[list[Term], bool]:
    """The likeliest first, and whether the name is that of a column, which implies its unit."""
    if name == "point":
        return [Term(quantity_of(name, None))], True
    for is_column in (True, False):
        for qualified in (False, True):
            if terms := [t for row in rows if (t := _term(name, row, is_column, qualified))]:
                if is_column and terms[0].quantity.si_unit == "1":  # "w" may be a speed too
                    terms += [Term(row) for row in quantities_named(name)]
                return sorted(terms, key=lambda term: term.quantity.symbol != name), is_column
    known = [spelling for row in rows for spelling in (row.name, *row.spellings)]
    hint = did_you_mean(name, known, "pvt quantities lists those in the archive.")
    raise UsageError(f'"{name}" is not a known quantity', hint)


def _term(name: str, row: Quantity, is_column: bool, qualified: bool) -> Term | None:
    if is_column:
        unit = row.column.removeprefix(row.symbol)
        if not name.endswith(unit):
            return None
        name = name.removesuffix(unit)
    phase = number = None
    if qualified and (match := _QUALIFIED.fullmatch(name)):
        name, phase, number = match.groups()
        if number and "component" not in row.traits:
            if not phase:
                return None
            phase, number = f"{phase}_{number}", None
    spoken = name.casefold().replace("_", " ")
    is_spelling = spoken in (row.name.replace("_", " "), *row.spellings) or name == row.notation
    if name != row.symbol and (is_column or not is_spelling):
        return None
    return Term(row, phase and phase.replace("_", " "), int(number) if number else None)


def parse_conditions(
    texts: str | Sequence[str], stored: Sequence[Quantity] = ()
) -> list[Condition]:
    """Parse comparisons such as "rho <= 8 mol/L", "300 K < T < 400 K and phase = gas"."""
    return [
        condition
        for text in ([texts] if isinstance(texts, str) else texts)
        for chain in _AND.split(text)
        for condition in _parse_chain(chain.strip(), stored)
    ]


def _parse_chain(text: str, stored: Sequence[Quantity]) -> list[Condition]:
    tokens = _OPERATOR.split(text)
    if len(tokens) not in (3, 5) or not all(tokens):
        raise UsageError(f'"{text}" is not a comparison', 'Write it like "rho <= 8 mol/L".')
    operators = [_SPELLINGS.get(operator, operator) for operator in tokens[1::2]]
    return [
        _compare(left, operator, right, stored)
        for (left, right), operator in zip(pairwise(tokens[::2]), operators, strict=True)
    ]


def _compare(left: str, operator: str, right: str, stored: Sequence[Quantity]) -> Condition:
    if re.match(r"[-+−.\d]", left):
        left, operator, right = right, _MIRRORED[operator], left
    if left.lower() != "phase":
        term, value = parse_term(left, parse_amount(right), stored)
        return Condition(term.column, operator, value, term)
    if operator not in ("==", "!="):
        raise UsageError("A phase is compared with = or !=", 'Write it like "phase = gas".')
    return Condition("phase", operator, phase_named(right.strip("'\"")))
