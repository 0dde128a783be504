"""A model's options, read alike from typed text and from JSON."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from archive.conditions import parse_amount
from archive.errors import UsageError
from archive.units import conversion, normalize

Reader = Callable[[Any], Any]
"""Turns what was given into a JSON value. Raises ValueError, naming what it expects."""


@dataclass(frozen=True)
class Option:
    """A default of None leaves the choice to the model, once it sees the points."""

    name: str
    help: str
    read: Reader
    default: Any = None

    def checked(self, given: Any) -> Any:
        if given is None:
            return self.default
        try:
            return self.read(given)
        except ValueError as error:
            raise UsageError(
                f"The option {self.name} cannot be {given!r}", f"Give {error}."
            ) from None


def whole_number(least: int, most: int) -> Reader:
    def read(given: Any) -> int:
        text = str(given).strip()
        if not (text.isdecimal() and len(text) < 9 and least <= int(text) <= most):
            raise ValueError(f"a whole number from {least} to {most}")
        return int(text)

    return read


def positive_number(given: Any) -> float:
    try:
        number = float(str(given))
    except ValueError:
        number = math.nan
    if not 0 < number < math.inf:
        raise ValueError("a positive number")
    return number


def temperature(given: Any) -> float:
    """In K, unless the text has a unit of its own."""
    if isinstance(given, str) and (amount := parse_amount(given)).unit:
        given = amount.to_si("K")
    return positive_number(given)


def unit_of(si_unit: str) -> Reader:
    def read(given: Any) -> str:
        conversion(str(given), si_unit)
        return normalize(str(given))

    return read


def flag(given: Any) -> bool:
    text = str(given).strip().lower()
    if text not in ("true", "yes", "1", "false", "no", "0"):
        raise ValueError("true or false")
    return text in ("true", "yes", "1")


def rising_list(read_item: Reader) -> Reader:
    def read(given: Any) -> list[Any]:
        items = given if isinstance(given, list | tuple) else str(given).strip("[]").split(",")
        try:
            values = sorted(read_item(item) for item in items)
        except ValueError as error:
            raise ValueError(f"a list with commas, each entry {error}") from None
        if not values or len(set(values)) < len(values):
            raise ValueError("a list of different values")
        return values

    return read
