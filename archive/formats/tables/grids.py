"""Grids as journals print them: one quantity down the side, one across, one in the cells."""

import re
from collections.abc import Sequence
from itertools import takewhile

from archive.errors import InputError
from archive.formats.options import ReadOptions
from archive.formats.tables.headers import Head, Header, with_row_below
from archive.formats.tables.headings import read_heading
from archive.formats.tables.numbers import is_number, read_either
from archive.formats.tables.sheets import Row
from archive.formats.tables.statements import Statement, condition_in_cell, symbol_measured_in
from archive.formats.tables.vocabulary import family_of

_CORNER = re.compile(r"\s*\\(?![a-z]{3})\s*|\s+(?:vs\.?|by)\s+")
_ROWS_AROUND = 3


def is_top_of_grid(row: Row, options: ReadOptions) -> bool:
    """Whether the row is headings at the left, and after them only numbers or conditions."""
    side = _side(row)
    top = [cell for cell in row.cells[len(side) :] if cell]
    if row.is_comment or not side or len(top) < 2 or not all(map(_is_across, top)):
        return False
    corner = [read_heading(part) for cell in side for part in _CORNER.split(cell)]
    if any(heading.is_measured and heading.unit for heading in corner):
        return True
    conditions = {(found := condition_in_cell(cell)) and found.subject for cell in top}
    return bool(options.cells or options.across) or (
        len(conditions) == 1 and None not in conditions
    )


def grid_header(above: Sequence[Row], options: ReadOptions) -> Header | None:
    """The header, if one of the last rows over the numbers is the top of a grid."""
    near = list(above[-_ROWS_AROUND:])
    top = next((row for row in reversed(near) if is_top_of_grid(row, options)), None)
    if top is None:
        return None
    after = [row for row in near if row.line > top.line and not row.is_comment]
    before = [row for row in above if row.line < top.line]
    width = len(_side(top))
    if not any(top.cells[:width]) and any(sum(map(bool, r.cells[width:])) > 1 for r in after):
        return None  # the conditions stand over columns that have headings of their own
    side, across = _axes(top, before[-1:], after, options)
    conditions = [_condition(cell, across, top) if cell else None for cell in top.cells[width:]]
    taken = [*side, *(condition.label for condition in conditions if condition)]
    cells = options.cells or _cells_label(taken, [*after, *reversed(before)], top)
    heads = [Head(cells, condition) if condition else Head("") for condition in conditions]
    return Header([*map(Head, side), *heads], [top, *after])


def transposed(rows: Sequence[Row]) -> Sequence[Row]:
    """The rows turned, if each quantity runs along a row; otherwise as they are."""
    numeric = [row for row in rows if row.n_numbers > 1 and not row.is_comment]
    if len(numeric) < 2 or not all(read_heading(row.cells[0]).is_measured for row in numeric):
        return rows
    if any(row.following or len(row.cells) != len(numeric[0].cells) for row in numeric):
        return rows
    turned = zip(*(row.cells for row in numeric), strict=True)
    before = [row for row in rows if row.line < numeric[0].line]
    return [*before, *(Row(numeric[0].line, list(cells)) for cells in turned)]


def _is_across(cell: str) -> bool:
    return is_number(cell) or condition_in_cell(cell) is not None


def _side(row: Row) -> list[str]:
    return list(takewhile(lambda cell: not _is_across(cell), row.cells))


def _axes(
    top: Row, before: Sequence[Row], after: Sequence[Row], options: ReadOptions
) -> tuple[list[str], str | None]:
    """The headings of the columns at the side, and of the numbers across."""
    side, across = _side(top), None
    width = len(side)
    under = after[0].cells[:width] if after else []
    over = [cell for row in before for cell in row.cells[width:] if cell]
    if len(corner := _CORNER.split(side[-1])) == 2:
        side[-1], across = corner
    elif len(under) == width and read_heading(under[-1]).is_measured:
        side, across = under, side[-1]
    elif any(under):
        side = with_row_below(side, Row(after[0].line, under))
    if not across and len(over) == 1 and read_heading(over[0]).is_measured:
        across = over[0]
        side = [own or upper for own, upper in zip(side, before[0].cells, strict=False)]
    return list(options.columns or side), options.across or across


def _condition(cell: str, across: str | None, top: Row) -> Statement:
    reading = read_either(cell)
    if across and read_heading(across).is_measured and reading and not reading.unit:
        return Statement(across, cell)
    if condition := condition_in_cell(cell):
        return condition
    raise InputError(
        f'It looks like a grid, but nothing says what "{cell}" along its top is',
        'Give the quantity and its unit, like --across "t / °C", and the cells\' with --cells.',
        line=top.line,
    )


def _cells_label(taken: Sequence[str], around: Sequence[Row], top: Row) -> str:
    """The one other quantity that a title or a row near the top names, with its unit."""
    axes = {family_of(read_heading(label).quantity) for label in taken}
    found = {}
    for row in around[: 2 * _ROWS_AROUND]:
        for label in (part for cell in row.filled for part in re.split(r"[.:] ", cell.strip("."))):
            if symbol := symbol_measured_in(label):
                label = f"{symbol} / {label}"
            heading = read_heading(label)
            is_clear = heading.is_measured and (heading.unit or not heading.is_loose)
            if is_clear and not heading.component and family_of(heading.quantity) not in axes:
                found[heading.quantity, heading.unit] = label
    if len(found) != 1:
        raise InputError(
            "It looks like a grid, but nothing says what its cells hold",
            'Give the quantity and its unit, like --cells "p / atm".',
            line=top.line,
        )
    return found.popitem()[1]
