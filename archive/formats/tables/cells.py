"""From a column of text to its numbers."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from archive.errors import InputError
from archive.formats.tables.headings import conversion_to
from archive.formats.tables.numbers import (
    Reading,
    decimal_marks,
    is_missing,
    read_either,
    read_number,
)
from archive.formats.tables.sheets import TextColumn

Array = NDArray[np.float64]

_SAMPLE = 500
_PLAIN = b"-+0123456789eE"
_CLEARLY_GROUPED = {
    ".": re.compile(r"\d,\d{3}[.,]\d"),
    ",": re.compile(r"\d\.\d{3}[.,]\d"),
}
_MARK_NAMES = {".": "point", ",": "comma"}


@dataclass(frozen=True)
class Numbers:
    """In the column's own unit. Uncertainties are those written inside the cells."""

    texts: Sequence[str | None]
    values: Array
    uncertainties: Array | None = None
    uncertainty_texts: Sequence[str | None] | None = None


class NumberReader:
    """Reads the columns of one table, which together show what its decimal mark is."""

    def __init__(self, columns: Sequence[TextColumn], stated: str | None = None) -> None:
        self._stated = stated
        self._sure: set[str] = set()
        for column in () if stated else columns:
            if column.heading.is_measured or column.heading.spread:
                self._sure |= decimal_marks(_marked(column.texts))[0].keys()

    def read(self, column: TextColumn, lines: Sequence[int | None]) -> Numbers:
        mark = self._stated or self._mark_of(column.texts)
        values = _plain_values(column.texts, mark)
        if values is not None:
            return Numbers(column.texts, values)
        is_grouped = bool(self._stated or any(map(_CLEARLY_GROUPED[mark].search, column.texts)))
        readings: dict[str, Reading | None] = {}
        for text, line in zip(column.texts, lines, strict=True):
            if text not in readings:
                try:
                    readings[text] = _read_cell(text, column, mark, is_grouped)
                except InputError as error:
                    error.line, error.column = line, column.label
                    raise
        return _collected(column.texts, [readings[text] for text in column.texts])

    def _mark_of(self, texts: Sequence[str]) -> str:
        sure, doubtful = decimal_marks(_marked(texts))
        if sure or not doubtful:
            return next(iter(sure), ".")
        # Beside 950, and with no decimal point anywhere, 1.250 may well be over a thousand.
        has_hundreds = any(len(text) == 3 and text.isdigit() for text in texts[:_SAMPLE])
        may_be_grouped = has_hundreds and "." in doubtful and not self._sure
        return "," if self._sure == {","} or may_be_grouped else "."


def _marked(texts: Sequence[str]) -> list[str]:
    return list(islice((text for text in texts if "." in text or "," in text), _SAMPLE))


def _plain_values(texts: Sequence[str], mark: str) -> Array | None:
    """All at once, if every cell is a bare number."""
    if "".join(texts).encode("ascii", "replace").translate(None, _PLAIN + mark.encode()):
        return None
    pointed = texts if mark == "." else (text.replace(",", ".") for text in texts)
    try:
        values = np.fromiter(map(float, pointed), dtype=float, count=len(texts))
    except ValueError:
        return None
    return values if np.isfinite(values).all() else None


def _read_cell(text: str, column: TextColumn, mark: str, is_grouped: bool) -> Reading | None:
    if is_missing(text):
        return None
    heading = column.heading
    reading = read_number(text.removeprefix("±") if heading.spread else text, mark)
    other = "," if mark == "." else "."
    if reading is None and read_either(text):
        raise InputError(
            f'"{text}" has a decimal {_MARK_NAMES[other]}, but the decimal mark here is a '
            f"{_MARK_NAMES[mark]}",
            "Use one mark throughout, and say which with --decimal if need be.",
        )
    if reading is None or (reading.unit and not _is_same_unit(reading.unit, column)):
        raise _not_a_number(text, column, reading)
    rival = read_number(text, other) if other in text and not is_grouped else None
    if rival and rival.value != reading.value:
        low, high = sorted([rival.value, reading.value], key=abs)
        raise InputError(
            f'"{text}" could be {low:g} or {high:g}',
            "Name the decimal mark: --decimal comma or --decimal point.",
        )
    return reading


def _is_same_unit(unit: str, column: TextColumn) -> bool:
    heading = column.heading
    if unit == heading.unit or not heading.si_unit:
        return unit == heading.unit
    is_gauge = unit.lower().rstrip(")").endswith("g") and heading.si_unit == "Pa"
    return (
        conversion_to(heading.si_unit, unit) == heading.conversion and is_gauge == heading.is_gauge
    )


def _not_a_number(text: str, column: TextColumn, reading: Reading | None) -> InputError:
    shown = text[:60]
    if text.startswith("="):
        remedy = "Open the file in a spreadsheet program and save it, so that it holds results."
        return InputError("The cell holds a formula, and not its result", remedy)
    if reading and column.heading.unit:
        cause = f'"{shown}" is not a number in {column.heading.unit}'
    else:
        cause = f'"{shown}" is not a number'
    return InputError(cause, "Mend the cell, or leave it empty if nothing was measured.")


def _collected(texts: Sequence[str], readings: Sequence[Reading | None]) -> Numbers:
    stated = [text if reading else None for text, reading in zip(texts, readings, strict=True)]
    values = np.array([reading.value if reading else np.nan for reading in readings])
    spreads = [reading.uncertainty_text if reading else None for reading in readings]
    if not any(spreads):
        return Numbers(stated, values)
    uncertainties = np.array([reading.uncertainty if reading else np.nan for reading in readings])
    return Numbers(stated, values, uncertainties, spreads)
