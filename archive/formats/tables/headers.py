"""From the rows over a table's numbers to one heading for each column."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, zip_longest

from archive.errors import InputError
from archive.formats.tables.headings import conversion_to, is_unit, read_heading
from archive.formats.tables.numbers import is_missing
from archive.formats.tables.sheets import Row
from archive.formats.tables.spelling import fold, without_markup, words_of
from archive.formats.tables.statements import (
    Statement,
    condition_in_cell,
    split_condition,
    statements_in_row,
)
from archive.formats.tables.vocabulary import QUALIFIERS, UNCERTAINTY_DETAILS, UNCERTAINTY_WORDS

_MOST_ROWS = 4
_GROUP_WORDS = QUALIFIERS.keys() | UNCERTAINTY_DETAILS.keys() | UNCERTAINTY_WORDS.keys()


@dataclass(frozen=True)
class Head:
    """What stands over one column: its heading, and any condition or title that it shares."""

    label: str
    condition: Statement | None = None
    group: str | None = None


@dataclass(frozen=True)
class Header:
    """`rows` are those that it was read from."""

    heads: list[Head]
    rows: list[Row]


def n_quantities(row: Row) -> int:
    """How many of the row's cells name a quantity, if it can be a row of headings at all."""
    if len(row.filled) < 2 or row.n_numbers:
        return 0
    labels = [split_condition(cell)[0] for cell in row.filled if not condition_in_cell(cell)]
    return sum(read_heading(label).names_a_quantity for label in labels)


def find_header(above: Sequence[Row], first: Row, *, any_words: bool = False) -> Header | None:
    """The header of the table whose first row of numbers is `first`.

    With `any_words`, there is one even if none of it is understood, or if it has no words at all.
    """
    near = [row for row in above[-2 * _MOST_ROWS :] if _may_be_header(row, first)][-_MOST_ROWS:]
    ranks = [(n_quantities(row), not row.is_comment, index) for index, row in enumerate(near)]
    if not near or not (any_words or max(ranks)[0]):
        return (
            Header([Head("")] * len(first.cells), []) if any_words and first.n_numbers > 1 else None
        )
    main = max(ranks)[2]
    rows, labels = [near[main]], near[main].cells
    groups = [row for row in near[:main] if row.line == near[main].line - 1]
    for row in near[main + 1 :]:
        if len(row.filled) > 1 and all(map(condition_in_cell, row.filled)):
            groups = [row]
        elif _continues(labels, row):
            rows, labels = [*rows, row], with_row_below(labels, row)
    if groups and _groups_columns(groups[0], labels):
        return Header(_in_groups(labels, groups[0]), [*groups, *rows])
    return Header([Head(*split_condition(label)) for label in labels], rows)


def _continues(labels: Sequence[str], row: Row) -> bool:
    """Whether a row under the headings adds to them."""
    if _is_unit_row(row) or row.is_comment:
        return _is_unit_row(row)
    headings = map(read_heading, labels)
    is_unfinished = any(h.names_a_quantity and not h.is_measured for h in headings)
    return is_unfinished or any(_is_qualifier(cell) or is_unit(_bare(cell)) for cell in row.filled)


def _may_be_header(row: Row, first: Row) -> bool:
    """A comment must be as wide as the table, and a line on its own is a title."""
    if row.is_comment:
        return len(first.filled) <= len(row.cells) <= len(first.cells) + 1
    if row.n_numbers:
        return all(map(condition_in_cell, row.filled)) and len(row.filled) > 1
    if statements_in_row(row) and not n_quantities(row) and not _is_unit_row(row):
        return len(row.filled) > 1 and len(row.cells) >= len(first.filled) and _all_qualify(row)
    return len(row.filled) > 1 or not row.cells[0]


def _all_qualify(row: Row) -> bool:
    return all(condition_in_cell(cell) or _is_qualifier(cell) for cell in row.filled)


def _bare(cell: str) -> str:
    return re.sub(r"^(?:/|in )\s*|^[(\[](.*)[)\]]$", r"\1", without_markup(cell))


def _is_unit_row(row: Row) -> bool:
    return all(is_unit(_bare(cell)) or is_missing(cell) for cell in row.cells)


def _is_qualifier(text: str) -> bool:
    return bool(text) and all(fold(word) in _GROUP_WORDS for word in words_of(text))


def _spread(cells: Sequence[str]) -> list[str]:
    """A cell that spans several columns stands in the first of them."""
    return list(accumulate(cells, lambda left, cell: cell or left, initial=""))[1:]


def with_row_below(labels: Sequence[str], row: Row) -> list[str]:
    pairs = list(zip_longest(labels, row.cells, fillvalue=""))
    spread = _spread([label for label, _ in pairs])
    return [
        _joined(label or spanning, cell, row.line) if not is_missing(cell) else label
        for (label, cell), spanning in zip(pairs, spread, strict=True)
    ]


def _joined(label: str, cell: str, line: int) -> str:
    heading, unit = read_heading(label), _bare(cell)
    if heading.si_unit and heading.unit and is_unit(unit) and not _is_qualifier(cell):
        if conversion_to(heading.si_unit, unit) != conversion_to(heading.si_unit, heading.unit):
            raise InputError(
                f'The unit "{cell}" contradicts the heading',
                "Remove one of the two units.",
                line=line,
                column=label,
            )
        return label
    as_unit = f"{label} / ({unit})" if "/" in unit else f"{label} / {unit}"
    if is_unit(unit) or (not heading.is_measured and read_heading(as_unit).is_measured):
        return as_unit
    if heading.is_measured and heading.unit:
        return f"{cell} {label}"  # so that the unit stays at the end
    return f"{label} {cell}".strip()


def _groups_columns(upper: Row, labels: Sequence[str]) -> bool:
    """Whether a row says something of the columns under it, rather than being a title."""
    if upper.is_comment:
        return False
    named = [label for label in labels if label]
    is_side_by_side = len(set(named)) < len(named) and len(upper.filled) > 1
    return is_side_by_side or any(
        _is_qualifier(cell) or condition_in_cell(cell) or (cell and _is_qualifier(label or "of"))
        for cell, label in zip(upper.cells, labels, strict=False)
    )


def _in_groups(labels: Sequence[str], upper: Row) -> list[Head]:
    cells = upper.cells + [""] * (len(labels) - len(upper.cells))
    heads = []
    for label, own, group in zip(labels, cells, _spread(cells), strict=False):
        head = Head(*split_condition(label))
        if not label:
            head = Head(own)
        elif condition := condition_in_cell(group):
            head = replace(head, condition=condition)
        elif _is_qualifier(label) and group:
            head = Head(_joined(group, label, upper.line))
        elif _is_qualifier(group):
            head = replace(head, label=f"{group} {head.label}")
        else:
            head = replace(head, group=group or None)
        heads.append(head)
    return heads
