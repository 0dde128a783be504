"""The numbers of a data set, turned from rows into columns of text."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

from lxml import etree

from archive.errors import InputError
from archive.formats.thermoml.document import LOCAL_NAME, Element, identifier, line_of

VALUE = "value"


class Field(NamedTuple):
    """One kind of number that a value can carry: itself, a limit, or a part of an assessment."""

    name: str
    within: str = ""
    assessment: str = ""


Cells = dict[int, str]
"""Texts by the index of their row."""

Fields = dict[Field, Cells]

_VALUE = Field(VALUE)
_OWNERS = {"VariableValue": "Variable", "PropertyValue": "Property"}
_NUMBERS = frozenset(("nVarNumber", "nPropNumber"))
_VALUES = frozenset(("nVarValue", "nPropValue"))


def drop_digit_counts(root: Element) -> None:
    """A number's text says the same. They are a third of the rows, and lxml drops them quickly."""
    etree.strip_elements(root, "{*}nVarDigits", "{*}nPropDigits", "{*}nPropLimitDigits")


def read_rows(rows: Sequence[Any]) -> dict[tuple[str, str], Fields]:
    """Keyed by "Variable" or "Property", and its number. Most of a load is spent in this loop.

    lxml makes a slice of children sooner than an iterator over them. Its type stubs lack slices.
    """
    found: dict[tuple[str, str], Fields] = {}
    as_spelled: dict[tuple[str, str | None], tuple[Fields, Cells]] = {}
    for index, row in enumerate(rows):
        for cell in row[:]:
            number = value = None
            extras = []
            for leaf in cell[:]:
                name = LOCAL_NAME[leaf.tag]
                if name in _NUMBERS:
                    number = leaf.text
                elif name in _VALUES and value is None:
                    value = leaf.text or ""
                else:
                    extras.append(leaf)
            spelling = (cell.tag, number)
            if spelling not in as_spelled:
                fields = found.setdefault(_owner(cell, number), defaultdict(dict))
                as_spelled[spelling] = fields, fields[_VALUE]
            fields, values = as_spelled[spelling]
            if value is not None:
                if index in values:
                    raise _twice(cell)
                values[index] = value.strip()
            for extra in extras:
                _add_extra(fields, index, extra)
    return found


def _owner(cell: Element, number: str | None) -> tuple[str, str]:
    name = LOCAL_NAME[cell.tag]
    if name not in _OWNERS or number is None:
        raise InputError(
            f"This <{name}> does not say which property or variable it belongs to",
            "Give each value its <nPropNumber> or <nVarNumber>.",
            line=line_of(cell),
        )
    return _OWNERS[name], identifier(number)


def _add_extra(fields: Fields, index: int, extra: Any) -> None:
    within = LOCAL_NAME[extra.tag]
    if not len(extra):
        if within in _VALUES:
            raise _twice(extra)
        fields[Field(within)][index] = (extra.text or "").strip()
        return
    assessment = ""
    stated = []
    for part in extra[:]:
        name = LOCAL_NAME[part.tag]
        if name.endswith("AssessNum"):
            assessment = identifier(part.text)
        elif len(part):  # the two sides of an asymmetric uncertainty
            stated += [(f"{name} {LOCAL_NAME[side.tag]}", side.text) for side in part]
        else:
            stated.append((name, part.text))
    for name, text in stated:
        if text:
            fields[Field(name, within, assessment)][index] = text.strip()


def _twice(element: Element) -> InputError:
    return InputError(
        "One row has two values for the same property or variable",
        "Give each a <NumValues> of its own.",
        line=line_of(element),
    )
