"""The names that the schema allows. Reading takes any name; writing must keep to these."""

import tomllib
from functools import cache
from importlib.resources import files
from typing import Literal

from archive.formats.thermoml.document import Node, text
from archive.formats.thermoml.names import meaning_of, phase_of

Section = Literal["choices", "variables", "properties", "reaction_properties"]

_FLUID = "Fluid (supercritical or subcritical phases)"


@cache
def _terms() -> dict[str, dict[str, list[str]]]:
    return tomllib.loads(files(__package__).joinpath("terms.toml").read_text("utf-8"))


@cache
def groups(section: Section) -> dict[str, str]:
    """For each name, the element under which it stands."""
    return {name: group for group, names in _terms()[section].items() for name in names}


@cache
def name_for(quantity: str, section: Section) -> str | None:
    if section != "variables" and quantity == "temperature":
        return None  # it is a property only as a boiling point, which a plain column does not say
    return next((name for name in groups(section) if meaning_of(name).quantity == quantity), None)


def is_allowed(name: str | None, element: str) -> bool:
    return name in _terms()["choices"][element]


def allowed(node: Node, element: str) -> str | None:
    """The text of this element, if the schema knows it."""
    name = text(node, element)
    return name if is_allowed(name, element) else None


def phase_name(phase: str) -> tuple[str, str | None]:
    """The schema's name, with a description where it has none that fits."""
    for name in _terms()["choices"]["ePhase"]:
        if phase_of(name) == phase:
            return name, None
    return "Crystal of unknown type" if "crystal" in phase or "solid" in phase else _FLUID, phase
