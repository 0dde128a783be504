"""The headings of a handbook: the property under which each measured quantity is found."""

from functools import cache
from typing import NamedTuple

from archive.core.points import DENSITY_SOURCES
from archive.core.quantities import QUANTITIES, quantity_of
from archive.core.records import FLUID, GAS, LIQUID, SOLID
from archive.fits.regions import state_of_matter
from archive.site.addresses import slug
from archive.site.typesetting import capitalized

_OF_EQUILIBRIA = ("T", "p", "T_sle", "T_lle", "p_boundary")


class Property(NamedTuple):
    """`words` are what else a reader may search for."""

    title: str
    words: str = ""

    @property
    def heading(self) -> str:
        return capitalized(self.title)

    @property
    def anchor(self) -> str:
        return slug(self.title.replace("–", "-"))


DENSITY = Property("density", "pVT volume compressibility factor")
VAPOR_LIQUID = Property("vapor–liquid equilibrium", "VLE vapour pressure boiling gas solubility")
SOLID_LIQUID = Property("solid–liquid equilibrium", "SLE solubility liquidus")
LIQUID_LIQUID = Property("liquid–liquid equilibrium", "LLE solubility miscibility tie lines")
_OTHER_EQUILIBRIA = Property("other phase equilibria", "equilibrium solubility")


@cache
def property_of(quantity: str, phases: tuple[str, ...], is_mixture: bool) -> Property:
    """A quantity by mass shares the property of that by mole, and an equilibrium is one property.

    >>> property_of("molar_volume", ("liquid",), False).title
    'density'
    >>> property_of("mole_fraction", ("solid", "liquid"), True).title
    'solid–liquid equilibrium'
    """
    row = quantity_of(quantity, None)
    is_of_equilibrium = row.symbol in _OF_EQUILIBRIA or "composition" in row.traits
    if is_mixture and len(phases) > 1 and is_of_equilibrium:
        return _equilibrium([state_of_matter(phase) for phase in phases])
    if quantity in ("pressure", "temperature") and len(phases) > 1 and GAS in phases:
        row = QUANTITIES["vapor_pressure"]
    elif quantity in (*DENSITY_SOURCES, "pressure", "compressibility_factor"):
        return DENSITY
    alike = [
        other
        for other in QUANTITIES.values()
        if other.symbol == row.symbol and ("state" in other.traits) == ("state" in row.traits)
    ]
    first = next(iter(alike), row)
    names = (name.replace("_", " ") for one in alike for name in (one.name, *one.spellings))
    words = dict.fromkeys(word for name in names for word in name.split() if len(word) > 1)
    return Property(first.title.removeprefix("molar " * bool(first.twin)), " ".join(words))


def _equilibrium(states: list[str]) -> Property:
    if SOLID in states:
        return SOLID_LIQUID if LIQUID in states else _OTHER_EQUILIBRIA
    if states.count(LIQUID) > 1:
        return LIQUID_LIQUID
    return VAPOR_LIQUID if LIQUID in states and {GAS, FLUID} & {*states} else _OTHER_EQUILIBRIA
