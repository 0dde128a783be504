"""Safe parsing of XML, and its descriptive parts as plain mappings."""

import math
import re
from collections.abc import Iterable, Mapping
from typing import Any

from lxml import etree

from archive.errors import InputError
from archive.formats import limits

Element = etree._Element

Node = Mapping[str, Any]
"""An element's children by name: text, another node, or a list of those where a name repeats."""


class _LocalNames(dict[str, str]):
    def __missing__(self, tag: str) -> str:
        return self.setdefault(tag, tag.rpartition("}")[2])


LOCAL_NAME = _LocalNames()
"""A tag without its namespace, which releases differ in."""

# lxml spells out the namespace each time a tag is read, which takes a tenth of the reading time.
_ROOT_NAMESPACE = re.compile(rb'((?:\s*<[?!][^<>]*>)*\s*<DataReport) xmlns="[\w:/.]*"')


def parse(name: str, content: bytes) -> Element:
    """Nothing outside the bytes is ever read, and no entity is expanded."""
    limits.require_size(name, len(content), limits.XML_SIZE)
    parser = etree.XMLParser(
        resolve_entities=False,
        load_dtd=False,
        no_network=True,
        remove_blank_text=True,
        remove_comments=True,
        remove_pis=True,
        collect_ids=False,
    )
    if start := _ROOT_NAMESPACE.match(content):
        content = start[1] + content[start.end() :]
    try:
        root = etree.fromstring(content, parser)
    except etree.XMLSyntaxError as error:
        cause = re.sub(r",? line \d+, column \d+$", "", str(error.msg)).strip()
        raise InputError(
            f"This is not well-formed XML: {cause}",
            "If the file was cut short, fetch it again.",
            line=error.lineno,
        ) from None
    declared: Any = root.getroottree().docinfo.internalDTD
    if declared is not None and (declared.entities() or _refers_to_entities(root)):
        raise InputError(
            "It uses XML entities, which are never expanded", "Write their text out in the file."
        )
    return root


def _refers_to_entities(root: Any) -> bool:
    return next(root.iter(etree.Entity), None) is not None


def line_of(element: Element) -> int | None:
    line: Any = element.sourceline
    return line if isinstance(line, int) else None


def as_node(elements: Iterable[Any]) -> dict[str, Any]:
    node: dict[str, Any] = {}
    for element in elements:
        name = LOCAL_NAME[element.tag]
        value: Any
        if len(element):
            value = as_node(element[:])  # quicker than iterating
            value.update(element.items())
        else:
            value = " ".join((element.text or "").split())
        if name not in node:
            node[name] = value
        elif isinstance(node[name], list):
            node[name].append(value)
        else:
            node[name] = [node[name], value]
    return node


def every(node: Node, name: str) -> list[Any]:
    found = node.get(name)
    return found if isinstance(found, list) else [] if found is None else [found]


def children(node: Node, name: str) -> list[Node]:
    return [found for found in every(node, name) if isinstance(found, dict)]


def child(node: Node, name: str) -> Node:
    """The first of that name, or an empty node."""
    found = node.get(name)
    return found if isinstance(found, dict) else next(iter(children(node, name)), {})


def texts(node: Node, *names: str) -> list[str]:
    return [found for name in names for found in every(node, name) if found and type(found) is str]


def text(node: Node, *names: str) -> str | None:
    """The first text under any of the names."""
    for name in names:
        found = node.get(name)
        if found and (type(found) is str or (found := next(iter(texts(node, name)), None))):
            return str(found)
    return None


def positive_number(node: Node, *names: str) -> float | None:
    try:
        number = float(text(node, *names) or 0)
    except ValueError:
        return None
    return number if 0 < number < math.inf else None


def without(node: Node, *names: str) -> dict[str, Any]:
    return {name: value for name, value in node.items() if name not in names}


def identifier(number: str | None) -> str:
    """A reference number in one form, so that "01" and "1" are the same."""
    return (number or "").strip().lstrip("+0") or "0"
