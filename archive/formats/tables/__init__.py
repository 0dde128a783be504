"""People's tables, in text files and workbooks, as run records."""

import csv
import io
import re
from collections.abc import Sequence

import numpy as np

from archive import units
from archive.formats.options import ReadOptions
from archive.quantities import find_quantity
from archive.records import Column, RunRecord, Series


def make_column(
    heading: str, texts: Sequence[str | None], *, component: int | None = None
) -> Column:
    """The column that a heading such as "p / atm" and its cells make."""
    name, _, unit = (part.strip() for part in heading.partition("/"))
    unit = re.sub(r"^\((.*)\)$", r"\1", unit)
    quantity = find_quantity(name, unit)
    conversion = units.conversion(unit, quantity.si_unit)
    series = Series(
        heading, quantity.name, "variable", unit, quantity.si_unit, conversion, component
    )
    values = np.array([float(text) if text else np.nan for text in texts])
    return Column(series, [text or None for text in texts], conversion.to_si(values))


def read_table(name: str, content: bytes, options: ReadOptions) -> list[RunRecord]:
    """The runs in a file."""
    header, *rows = csv.reader(io.StringIO(content.decode()))
    columns = [
        make_column(h, cells) for h, *cells in zip(options.columns or header, *rows, strict=True)
    ]
    return [
        RunRecord(
            options.components,
            columns,
            range(2, len(rows) + 2),
            name=options.run,
            source=options.source,
            quoted_by=options.quoted_by,
            phases=(options.phase,) if options.phase else (),
            method=options.method,
            apparatus=options.apparatus,
            date=options.date,
            conventions=options.conventions,
        )
    ]
