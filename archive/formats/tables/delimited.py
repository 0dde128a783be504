"""From text to rows of cells, whatever parts them."""

import csv
import re
from collections.abc import Iterator
from itertools import islice

from archive.errors import InputError
from archive.formats.tables import aligned
from archive.formats.tables.numbers import is_number
from archive.formats.tables.sheets import Row, Sheet

_SPACE = " "
_SEPARATORS = ("\t", ";", "|", "&", ",", _SPACE)
_SEPARATOR_HINT = re.compile(r'(?i)"?sep=(.)"?[,;\t]*\n')
_COMMENT = re.compile(r"[ \t]*(?:#+(?!N/A|[A-Z/0]+[!?])|%+(?![,;\t])|//+|!+)")
_DECORATION = re.compile(r"\s*(?:```\w*|\\(?:hline|\w+rule|(?:begin|end)\{.*))\s*$")
_SAMPLE_LINES = 300
_PLAIN_NUMBER = r"[-+]?[0-9]++(?:\.[0-9]++)?+(?:[eE][-+]?[0-9]{1,2}+)?+"
_LINES_ONE_BY_ONE = 200
_CHARACTERS_AT_A_TIME = 2**20


class _Lines:
    """The lines of a text, for a reader that may also leap over many at once."""

    def __init__(self, text: str, position: int = 0) -> None:
        self.text = text
        self.position = position
        self.number = text.count("\n", 0, position)

    def __iter__(self) -> Iterator[str]:
        return self

    def __next__(self) -> str:
        line = self.peek()
        if not line:
            raise StopIteration
        self.position += len(line)
        self.number += 1
        return line

    def peek(self) -> str:
        return self.text[self.position : self.text.find("\n", self.position) + 1 or None]


def read_text(text: str, separator: str | None = None) -> Sheet:
    hint = _SEPARATOR_HINT.match(text)
    separator = separator or (hint[1] if hint else _find_separator(text))
    lines = _Lines(text, hint.end() if hint else 0)
    if separator != _SPACE:
        return Sheet([row for row, _ in _rows(lines, separator)])
    return Sheet(aligned.in_columns(list(_rows(lines, separator))), is_aligned=True)


def _find_separator(text: str) -> str:
    """The one that leaves most of the text in cells that are numbers."""
    sample = list(islice((s for s in _Lines(text) if not _COMMENT.match(s)), _SAMPLE_LINES))
    scores = {}
    for separator in _SEPARATORS:
        rows = [_split(line, separator) for line in sample if separator in line.strip()]
        scores[separator] = sum(_numeric_share(row) for row in rows if len(row) > 1)
    best = max(scores.values())
    if not best:
        return max(_SEPARATORS[:-1], key=lambda separator: "".join(sample).count(separator))
    # Commas and spaces also occur inside cells, so they must win outright.
    sure = [separator for separator in _SEPARATORS[:-2] if scores[separator] >= best / 2]
    if sure[:1] == ["\t"] and _is_padded_with_tabs(sample):
        return _SPACE
    return sure[0] if sure else max(_SEPARATORS[-2:], key=scores.__getitem__)


def _numeric_share(cells: list[str]) -> float:
    """The length of the numbers, discounted where they stand among words."""
    numbers = [cell for cell in cells if is_number(cell)]
    return sum(map(len, numbers)) * len(numbers) / max(1, sum(map(bool, cells)))


def _is_padded_with_tabs(sample: list[str]) -> bool:
    """Whether the lines differ in their number of tabs, but not in their number of cells."""
    rows = [_split(line.rstrip(), "\t") for line in sample if "\t" in line.strip()]
    return len({sum(map(bool, row)) for row in rows}) == 1 and max(map(len, rows)) > len(rows[0])


def _split(line: str, separator: str) -> list[str]:
    """One line on its own, however its quotes are matched."""
    if separator == _SPACE:
        return aligned.cells_of(line)
    try:
        return _trimmed(next(csv.reader([line], delimiter=separator, skipinitialspace=True), []))
    except csv.Error:
        return [line.strip()]


def _trimmed(cells: list[str]) -> list[str]:
    if cells and "\\" in cells[-1]:  # the end of a row in LaTeX
        cells[-1] = re.sub(r"\\\\\s*(?:\\hline\s*)?$", "", cells[-1])
    return [cell.strip() for cell in cells]


def _rows(lines: _Lines, separator: str) -> Iterator[tuple[Row, str]]:
    """Each row, with the line that it starts on."""
    next_leap = _LINES_ONE_BY_ONE
    pause = 1
    while line := lines.peek():
        row = Row(lines.number + 1, [])
        if comment := _COMMENT.match(line):
            line = " " * comment.end() + next(lines)[comment.end() :]
            row.cells, row.is_comment = _split(line.lstrip(" "), separator), True
        elif _DECORATION.match(line):
            next(lines)
        elif separator == _SPACE or '"' not in line:
            row.cells = _split(next(lines), separator)
        else:
            row.cells = _quoted_cells(lines, separator)
        if lines.number >= next_leap and not row.is_comment and row.n_numbers > 1:
            row.following = _leap(lines, row, separator)
            # Trying costs a compiled pattern, so where it gains little it is tried less often.
            pause = 1 if row.following and len(row.following[0]) > pause else 2 * pause
            next_leap = lines.number + pause
        yield row, line


def _quoted_cells(lines: _Lines, separator: str) -> list[str]:
    """A quoted cell may hold line ends, but a stray quote must not swallow the rows after it."""
    position, number = lines.position, lines.number
    try:
        cells = next(csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True))
    except csv.Error:
        cells = None
    if cells is not None and not any(_holds_rows(cell, separator) for cell in cells):
        return _trimmed(cells)
    lines.position, lines.number = position, number
    line = next(lines)
    if line.count('"') % 2 == 0:
        return _split(line, separator)
    cells = _trimmed(line.split(separator))
    if any(cell.startswith('"') and cell != '"' for cell in cells):
        raise InputError("A quotation mark is not closed", "Close or remove it.", line=number + 1)
    return cells


def _holds_rows(cell: str, separator: str) -> bool:
    rows = [line.split(separator) for line in cell.split("\n")]
    return len(rows) > 1 and sum(is_number(c) for row in rows if row[1:] for c in row) > 1


def _leap(lines: _Lines, row: Row, separator: str) -> list[list[str]] | None:
    """Read on, by column, for as long as the lines differ from this row only in their digits."""
    shape = _shape(row.cells, separator)
    columns: list[list[str]] = [[] for _ in row.cells]
    while shape:
        match = shape.match(lines.text, lines.position, lines.position + _CHARACTERS_AT_A_TIME)
        if not match:
            break
        block = match[0].replace('"', "")
        if separator == _SPACE:
            cells = block.split()
        else:
            cells = block[:-1].replace("\n", separator).split(separator)
            cells = list(map(str.strip, cells)) if " " in block else cells
        for index, column in enumerate(columns):
            column += cells[index :: len(columns)]
        lines.position = match.end()
        lines.number += len(cells) // len(columns)
    return columns if columns[0] else None


def _shape(cells: list[str], separator: str) -> re.Pattern[str] | None:
    if any(set(cell) & {separator, '"', "\n", "\t"} for cell in cells):
        return None
    number = _PLAIN_NUMBER if separator == "," else _PLAIN_NUMBER.replace(r"\.", "[.,]")
    patterns = [
        number if re.fullmatch(number, cell) else re.sub("[0-9]", "[0-9]", re.escape(cell))
        for cell in cells
    ]
    if separator == _SPACE:
        line = "[ \t]*+" + "[ \t]++".join(patterns) + "[ \t]*+"
    else:
        line = re.escape(separator).join(f' *+(?:{cell}|"{cell}") *+' for cell in patterns)
    return re.compile(f"(?:{line}\n)++")
