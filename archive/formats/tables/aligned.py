"""Text whose columns are parted by spaces, where only its position shows that a cell is empty."""

import re
from collections.abc import Callable, Sequence
from itertools import groupby

from archive.formats.tables.headings import is_unit
from archive.formats.tables.numbers import is_number
from archive.formats.tables.sheets import Row

Span = tuple[int, int]

_TOKEN = re.compile(r'"[^"]+"(?!\S)|\S+')
_HEADER_ROWS = 4


def cells_of(line: str) -> list[str]:
    return _texts(line.expandtabs(), _spans(line.expandtabs()))


def in_columns(rows: Sequence[tuple[Row, str]]) -> list[Row]:
    """Put the cells of each block of numbers, and of the rows over it, in their columns."""
    above: list[tuple[Row, str]] = []
    standing = [(row, line.expandtabs()) for row, line in rows if not row.is_blank]
    for is_block, group in groupby(standing, key=lambda pair: _holds_numbers(pair[0])):
        if not is_block:
            above = list(group)
        elif columns := _align_block(list(group)):
            for row, line in above[-_HEADER_ROWS:]:
                row.cells = _header_cells(line, columns)
    return [Row(row.line, row.cells, row.is_comment, row.following) for row, _ in rows]


def _holds_numbers(row: Row) -> bool:
    if row.is_comment or "=" in row.text:
        return False
    return row.n_numbers > 1 and (is_number(row.cells[0]) or 2 * row.n_numbers >= len(row.cells))


def _spans(line: str) -> list[Span]:
    """Signs and brackets hold the pieces of `p / (mol/L)` and `1.2 ± 0.1` together."""

    def belong(left: str, right: str, gap: int) -> bool:
        is_open = sum(map(left.count, "([")) > sum(map(left.count, ")]"))
        is_unit_row = left[0] in "([" and left[-1] in ")]"
        if left.endswith(("/", "±", "+/-")) and is_number(right) == is_number(left.rstrip("±+/- ")):
            return left != "±"
        if right in ("±", "+/-"):
            return is_number(left)
        return gap == 1 and (is_open or right[0] == "/" or (right[0] in "([" and not is_unit_row))

    return _joined(line, [token.span() for token in _TOKEN.finditer(line)], belong)


def _joined(line: str, spans: list[Span], belong: Callable[[str, str, int], bool]) -> list[Span]:
    joined = spans[:1]
    for start, stop in spans[1:]:
        left = joined[-1]
        if belong(line[slice(*left)], line[start:stop], start - left[1]):
            joined[-1] = (left[0], stop)
        else:
            joined.append((start, stop))
    return joined


def _phrases(line: str) -> list[Span]:
    """Like `_spans`, but words with one space between them are one cell."""
    return _joined(line, _spans(line), lambda left, right, gap: gap == 1 and not is_number(left))


def _texts(line: str, spans: Sequence[Span]) -> list[str]:
    return [re.sub(r'^"(.+)"$', r"\1", line[start:stop]) for start, stop in spans]


def _align_block(block: list[tuple[Row, str]]) -> list[Span]:
    """Where its columns stand; none if that cannot be told, and then short rows stay short."""
    for split in (_spans, _phrases):
        spans = [split(line) for _, line in block]
        if len(set(map(len, spans))) == 1:
            for (row, line), own in zip(block, spans, strict=True):
                row.cells = row.cells if row.following else _texts(line, own)
            return [(min(c)[0], max(stop for _, stop in c)) for c in zip(*spans, strict=True)]
    columns = _overlapping([span for own in spans for span in own])
    placed = [_placed(line, own, columns) for (_, line), own in zip(block, spans, strict=True)]
    if not _is_lined_up(block, spans, columns):
        return []
    for (row, _), own, cells in zip(block, spans, placed, strict=True):
        if sum(map(bool, cells)) < len(own) or (row.following and len(own) < len(columns)):
            return []
    for (row, _), cells in zip(block, placed, strict=True):
        row.cells = cells
    return columns


def _is_lined_up(
    block: list[tuple[Row, str]], spans: list[list[Span]], columns: list[Span]
) -> bool:
    """Whether the cells of each column share their left edge, right edge or decimal point."""
    edges = [
        (start, stop, start + len(re.split("[.,]", line[start:stop])[0]))
        for (_, line), own in zip(block, spans, strict=True)
        for start, stop in own
    ]
    inside = [[edge for edge in edges if left <= edge[0] < right] for left, right in columns]
    return all(any(len(set(kind)) == 1 for kind in zip(*own, strict=True)) for own in inside)


def _overlapping(spans: list[Span]) -> list[Span]:
    columns: list[Span] = []
    for start, stop in sorted(spans):
        if columns and start < columns[-1][1]:
            columns[-1] = (columns[-1][0], max(stop, columns[-1][1]))
        else:
            columns.append((start, stop))
    return columns


def _placed(line: str, spans: Sequence[Span], columns: Sequence[Span]) -> list[str]:
    """Each piece goes to the column that it overlaps most, or lies nearest."""
    cells: list[list[str]] = [[] for _ in columns]
    for (start, stop), text in zip(spans, _texts(line, spans), strict=True):
        overlaps = [min(stop, right) - max(start, left) for left, right in columns]
        cells[overlaps.index(max(overlaps))].append(text)
    return [" ".join(pieces) for pieces in cells]


def _header_cells(line: str, columns: Sequence[Span]) -> list[str]:
    spans = _spans(line)
    wide = _joined(line, spans, lambda left, right, gap: gap == 1)
    with_units = _joined(line, spans, lambda left, right, gap: gap == 1 and is_unit(right))
    # "Molar density (mol/L)": a heading ends with its unit.
    to_units = _joined(
        line, spans, lambda left, right, gap: gap == 1 and not re.search(r"[/)\]]", left)
    )
    for candidate in (wide, spans, with_units, to_units):
        if len(candidate) == len(columns):
            return _texts(line, candidate)
    if len(wide) > 1:
        return _placed(line, wide, columns) if len(wide) < len(columns) else _texts(line, wide)
    return _texts(line, wide)
