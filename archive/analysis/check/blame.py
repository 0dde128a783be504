"""Which number of a suspect point is wrong, and what it was meant to be.

Every slip that could have given one of the point's numbers is undone in turn, and weighed by how
readily it happens, how well the point then lies on the surface, and how well the number then fits
its column.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import compress

import numpy as np
from numpy.typing import NDArray

from archive import units
from archive.analysis.check.expectation import Expectation
from archive.analysis.check.habits import Habits
from archive.analysis.check.relations import Relation
from archive.analysis.check.sheet import Array, Sheet, equal_rows
from archive.analysis.check.slips import Slip, last_place, possible_slips
from archive.analysis.check.surface import Surface
from archive.quantities import FRACTIONS, QUANTITIES

_UNEXPLAINED = 0.02  # weight of an error that is no simple slip, spread over its own size
_OTHER_UNIT = 0.002
_OTHER_LEVEL = 0.001
_SHORTLIST = 6
_REACH = 0.5  # an input is not moved further beyond the others than this share of their range
_FITS = 0.005  # a mended point must have at least this chance
_CLEAR_LEAD = 0.4  # and its slip this share of all the weight
_KELVIN_AND_CELSIUS = {"K": "degC", "degC": "K"}


@dataclass(frozen=True)
class Verdict:
    """`value` is the blamed number as it should be, in SI; `slip` is set if one clearly led there.

    `odds` says how much better the slip explains the point than does the point as it stands.
    """

    column: int
    value: float
    slip: Slip | None
    odds: float
    expectation: Expectation


@dataclass(frozen=True)
class _Mending:
    column: int
    slip: Slip
    value: float
    weight: float
    fits: bool


class Inquiry:
    def __init__(self, sheet: Sheet, relation: Relation, surface: Surface) -> None:
        self._sheet, self._relation, self._surface = sheet, relation, surface

    def verdict(self, index: int, rounding: Array) -> Verdict:
        """Of the point at this index of the surface."""
        surface, target = self._surface, self._relation.target
        given = surface.values[[index]]
        expectation = surface.expect(surface.inputs[[index]], np.array([index]), rounding)
        slips, values = self._candidates(target, index)
        chances, densities = expectation.chance_and_density(values)
        weights, fits = densities * [slip.chance for slip in slips], chances > _FITS
        mendings = [
            _Mending(target, *row) for row in zip(slips, values, weights, fits, strict=True)
        ]
        for axis in range(len(self._relation.inputs)):
            mendings += self._moves(axis, index, rounding)

        by_column = dict.fromkeys((target, *self._relation.inputs), 0.0)
        by_column[target] = _UNEXPLAINED / float(
            np.hypot(given - expectation.value, expectation.width)[0]
        )
        for mending in mendings:
            by_column[mending.column] += mending.weight
        column = max(by_column, key=by_column.__getitem__)
        best = max(
            (m for m in mendings if m.column == column), key=lambda m: m.weight, default=None
        )
        if best is None:
            return Verdict(target, float(expectation.value[0]), None, 0.0, expectation)
        clear = best.fits and best.weight > _CLEAR_LEAD * sum(by_column.values())
        odds = best.weight / max(float(expectation.chance_and_density(given)[1][0]), 1e-300)
        if column != target and not best.fits:
            column = target
        value = float(expectation.value[0]) if column == target else best.value
        return Verdict(column, value, best.slip if clear else None, odds, expectation)

    def _moves(self, axis: int, index: int, rounding: Array) -> list[_Mending]:
        """Slips in one input, of which only those that a quick sketch favours are weighed."""
        surface, column = self._surface, self._relation.inputs[axis]
        slips, values = self._candidates(column, index, self._levels_near(axis, index))
        low, high = _range_without(surface.levels[axis].centres, surface.inputs[index, axis])
        reach = _REACH * (high - low)
        within = np.flatnonzero((low - reach <= values) & (values <= high + reach))
        if not within.size:
            return []
        at = np.repeat(surface.inputs[[index]], len(within) + 1, axis=0)
        at[:-1, axis] = values[within]
        own, given = np.full(len(at), index), surface.values[[index]]
        habit = self._habits[axis].weight(index, at[:, axis]) * self._novelty(at, index)
        priors = habit[:-1] / habit[-1] * [slips[i].chance for i in within]
        misses = np.abs(surface.sketch(at[:-1], own[:-1]) - given)
        listed = np.argsort((misses + 0.02 * np.median(misses)) ** 2 / priors)[:_SHORTLIST]
        expectation = surface.expect(at[listed], own[listed], rounding)
        chances, densities = expectation.chance_and_density(given)
        weights, fits = priors[listed] * densities, chances > _FITS
        return [
            _Mending(column, slips[i], values[i], *rest)
            for i, *rest in zip(within[listed], weights, fits, strict=True)
        ]

    def _candidates(
        self, column: int, index: int, more: Sequence[Slip] = ()
    ) -> tuple[list[Slip], Array]:
        series = self._sheet.run.series[column]
        numeral = self._sheet.numeral(column, self._relation.rows[index])
        by_number: dict[float, Slip] = {}
        for slip in (*possible_slips(numeral), *_other_units(numeral, series.unit), *more):
            by_number.setdefault(float(slip.text), slip)
        by_number.pop(float(numeral), None)
        values = series.conversion.to_si(np.array(list(by_number)))
        possible = _possible(series.quantity, values, self._sheet.numbers[column])
        return list(compress(by_number.values(), possible)), values[possible]

    def _levels_near(self, axis: int, index: int) -> list[Slip]:
        """The values that the rows above and below have, in a column that is held at levels."""
        rows = self._relation.rows
        others = rows[max(index - 10, 0) : index + 11] if self._surface.levels[axis].held else ()
        numerals = {self._sheet.numeral(self._relation.inputs[axis], row) for row in others}
        return [Slip(text, "the value of another row", _OTHER_LEVEL) for text in sorted(numerals)]

    def _novelty(self, at: Array, index: int) -> Array:
        """A state that another row has already is unlikely, unless states are often repeated."""
        nearest = self._surface.neighbours(at, np.full(len(at), index))[:, 0]
        taken = np.isclose(self._surface.inputs[nearest], at, rtol=1e-10, atol=0).all(axis=1)
        return np.where(taken, self._repeated_share, 1.0)

    @cached_property
    def _repeated_share(self) -> float:
        first = equal_rows(self._surface.inputs)
        return min(2 * float((first != np.arange(len(first))).sum() + 0.1) / len(first), 1.0)

    @cached_property
    def _habits(self) -> list[Habits]:
        return list(map(Habits, self._surface.inputs.T, self._surface.levels))


def _possible(quantity: str, values: Array, column: Array) -> NDArray[np.bool_]:
    """A pressure can be negative, but only among others that are."""
    if quantity in FRACTIONS:
        return (values >= 0) & (values <= 1)
    known = QUANTITIES.get(quantity)
    is_positive = known and (known.positive or (quantity == "pressure" and not (column < 0).any()))
    return values > (0 if is_positive else -np.inf)


def _range_without(centres: Array, own: float) -> tuple[float, float]:
    others = centres[centres != own] if len(centres) > 2 else centres
    return float(others[0]), float(others[-1])


def _other_units(numeral: str, unit: str) -> list[Slip]:
    """One temperature in °C among kelvins, or the reverse."""
    other = _KELVIN_AND_CELSIUS.get(units.normalize(unit)) if unit in ("K", "°C", "degC") else None
    if other is None:
        return []
    meant = units.conversion(unit, "K").from_si(units.conversion(other, "K").to_si(float(numeral)))
    decimals = max(-round(np.log10(last_place(numeral))), 2)
    return [Slip(f"{meant:.{decimals}f}", f"a value in {other}", _OTHER_UNIT)]
