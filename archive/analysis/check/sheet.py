"""A run as its author wrote it down: columns of numerals, with the corrections made since."""

import math
import re
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from archive.conditions import NUMBER
from archive.states import coverage_factor
from archive.store.points import Points, points_of
from archive.store.series_names import series_name
from archive.store.values import RunValues

Array = NDArray[np.float64]
Indices = NDArray[np.intp]


class Sheet:
    """Columns go by series id. `rows` count from 0, and leave out the excluded points."""

    def __init__(self, values: RunValues) -> None:
        self.values = values
        self.run = values.run
        self.rows = np.flatnonzero(~values.excluded)
        self.numbers = {
            id_: np.asarray(column.values, dtype=float)
            for id_, column in values.current.items()
            if column.series.role != "note"
        }

    @cached_property
    def states(self) -> Points:
        """One state point for each row, excluded ones too."""
        return points_of(self.values)

    def columns_of(self, *quantities: str) -> list[int]:
        """The columns with plain values of these quantities."""
        series = self.run.series
        return [
            id_
            for quantity in quantities
            for id_ in self.numbers
            if series[id_].quantity == quantity and series[id_].presentation is None
        ]

    def uncertainties(self, column: int) -> Array:
        """Standard ones, in SI; NaN where none is stated."""
        stated = self.values.current[column]
        if stated.uncertainties is None:
            return np.full(len(self.run.points), np.nan)
        return np.asarray(np.asarray(stated.uncertainties) / coverage_factor(stated.series))

    def point(self, row: int) -> int:
        return self.run.points[row]

    def name(self, column: int) -> str:
        return series_name(self.run, column)

    def in_own_unit(self, column: int, value_si: float) -> float:
        return self.run.series[column].conversion.from_si(float(value_si))

    def text(self, column: int, row: int) -> str:
        """The cell as given, or its corrected value in the column's unit."""
        if (column, self.point(row)) in self.values.changes:
            return self.numeral(column, row)
        return self.values.given[column].texts[row] or ""

    def numeral(self, column: int, row: int) -> str:
        """The cell's digits as a plain number: "-1.230" for "−1,230(5)"."""
        change = self.values.changes.get((column, self.point(row)))
        text = (change.text if change else self.values.given[column].texts[row]) or ""
        value = self.in_own_unit(column, self.numbers[column][row])
        match = re.search(NUMBER, text.replace("−", "-").replace(",", "."))
        # A spreadsheet's computed cell has more digits than any slip could touch.
        if match and len(match[0]) < 17 and math.isclose(float(match[0]), value, rel_tol=1e-9):
            return match[0]
        return f"{value:.12g}"

    def amount(self, column: int, text: str) -> str:
        return f"{text} {self.run.series[column].unit}".strip()


def spread_out(rows: Indices, most: int) -> Indices:
    """All the rows, or `most` of them that fall in step with no grid."""
    if len(rows) <= most:
        return rows
    return np.sort(np.random.default_rng(0).choice(rows, most, replace=False))


def equal_rows(table: Array) -> Indices:
    """For each row of a table, the first row that equals it. Empty cells equal each other."""
    filled = np.where(np.isnan(table), np.inf, table)
    order = np.lexsort(filled.T)
    starts = np.r_[True, (filled[order[1:]] != filled[order[:-1]]).any(axis=1)]
    first = np.empty_like(order)
    first[order] = order[starts][np.cumsum(starts) - 1]
    return first
