"""The CSV that `pvt export` writes: a plain table under comments that describe it exactly.

Each run is a block: comment lines of the form `# key: JSON`, a row of headings, the points, and
an empty line. Any reader that skips comments can read one block.
"""

import json
import math
import re
from collections.abc import Iterable, Iterator
from dataclasses import MISSING, fields, is_dataclass
from typing import Any, TextIO

import numpy as np

from archive.conditions import NUMBER
from archive.formats.csv_output import write_csv
from archive.formats.tables.exported import ABOUT_RUN, MARK, headings_of
from archive.records import Column, RunRecord
from archive.units import Conversion

_JSON_TEXT = re.compile(r'"(?:[^"\\]|\\.)*"')
_FORMULA_IN_A_CELL = re.compile(r'([,;"]\s*)([-=+@])')
_PLAIN_NUMBER = re.compile(NUMBER)


def write_runs(stream: TextIO, records: Iterable[RunRecord]) -> None:
    """A cell keeps its text if that is a plain number which still gives the column's value."""
    for index, record in enumerate(records):
        stream.write(f"\n{MARK}\n" if index else f"{MARK}\n")
        for key, value in _descriptions(record):
            stream.write(f"# {key}: {_json(value)}\n")
        headings = [heading for column in record.columns for heading in headings_of(column.series)]
        cells = [texts for column in record.columns for texts in _cells(column)]
        write_csv(stream, headings, zip(*cells, strict=True))


def _descriptions(record: RunRecord) -> Iterator[tuple[str, Any]]:
    if name := "/".join(filter(None, (record.name, record.part))):
        yield "run", name
    yield from (("component", _plain(component)) for component in record.components)
    yield from ((key, value) for key in ABOUT_RUN if (value := _plain(getattr(record, key))))
    yield from (("column", _plain(column.series)) for column in record.columns)


def _plain(value: Any) -> Any:
    """A record as a mapping of the fields that are not at their defaults."""
    if not is_dataclass(value):
        return value
    return {
        field.name: _plain(getattr(value, field.name))
        for field in fields(value)
        if getattr(value, field.name)
        != (field.default if field.default_factory is MISSING else field.default_factory())
    }


def _json(value: Any) -> str:
    """A spreadsheet splits comments at their commas too, so no text may start a formula there."""

    def defused(text: re.Match[str]) -> str:
        return _FORMULA_IN_A_CELL.sub(lambda sign: f"{sign[1]}\\u{ord(sign[2]):04x}", text[0])

    return _JSON_TEXT.sub(defused, json.dumps(value, ensure_ascii=False, default=dict))


def _cells(column: Column) -> list[list[str | None]]:
    series = column.series
    if series.role == "note":
        return [list(column.texts)]
    cells = [_texts(column.values, column.texts, series.conversion)]
    if series.uncertainty_kind:
        nothing = [None] * len(column.texts)
        values = (
            np.full(len(nothing), np.nan) if column.uncertainties is None else column.uncertainties
        )
        scale = Conversion(series.conversion.scale)
        cells.append(_texts(values, column.uncertainty_texts or nothing, scale))
    return cells


def _texts(values: Any, texts: Iterable[str | None], conversion: Conversion) -> list[str | None]:
    pairs = zip(np.asarray(values, dtype=float).tolist(), texts, strict=True)
    return [None if math.isnan(value) else _text(value, text, conversion) for value, text in pairs]


def _text(value: float, given: str | None, conversion: Conversion) -> str:
    number = float(given) if given and _PLAIN_NUMBER.fullmatch(given) else math.nan
    if given and math.isclose(conversion.to_si(number), value, rel_tol=1e-15):
        return given
    own = conversion.from_si(value)
    short = f"{own:.12g}"
    return short if conversion.to_si(float(short)) == value else repr(own)
