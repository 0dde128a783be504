"""Plain records of measurements, as readers make them and the store keeps them."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from typing import TYPE_CHECKING, Any, Literal

from archive.core.units import GAS_CONSTANT, ICE_POINT, Conversion

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

Role = Literal["property", "variable", "constraint", "note"]
"""A note is a column that is kept as text and has no SI value: a label, or an unknown column."""

UncertaintyKind = Literal["standard", "expanded", "unspecified"]

LIQUID, GAS, FLUID, SOLID = "liquid", "gas", "fluid", "solid"
"""The phases that the archive computes with. Any other is kept as its source names it."""

TEMPERATURE_SCALES = ("ITS-27", "ITS-48", "IPTS-48", "IPTS-68", "ITS-90")

_PHASE_SPELLINGS = {
    spelling: phase
    for phase, spellings in {
        LIQUID: ("l", "liq"),
        GAS: ("g", "v", "vap", "vapor", "vapour"),
        FLUID: ("supercritical", "supercritical fluid", "sc"),
        SOLID: ("crystal",),
    }.items()
    for spelling in spellings
}


def phase_named(text: str) -> str:
    name = text.strip().lower()
    return _PHASE_SPELLINGS.get(name, name)


@dataclass(frozen=True)
class Conventions:
    """The constants under which numbers were made. The defaults are those of the SI."""

    ice_point_K: float = ICE_POINT
    gas_constant_J_mol_K: float = GAS_CONSTANT
    molar_mass_kg_mol: float | None = None
    temperature_scale: str | None = None

    def as_dict(self) -> dict[str, Any]:
        return asdict(self)


@dataclass(frozen=True)
class Source:
    """A paper, a thesis or a notebook. `details` keeps whatever else the file says of it."""

    citation: str
    doi: str | None = None
    url: str | None = None
    title: str | None = None
    authors: tuple[str, ...] = ()
    year: int | None = None
    journal: str | None = None
    volume: str | None = None
    pages: str | None = None
    details: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Substance:
    """A chemical, with as much of its identity as is known. `origin` says who vouches for it."""

    name: str
    formula: str | None = None
    cas: str | None = None
    inchi: str | None = None
    inchikey: str | None = None
    molar_mass_kg_mol: float | None = None
    aliases: tuple[str, ...] = ()
    origin: str | None = None


@dataclass(frozen=True)
class Component:
    """A substance in a run. `mole_fraction` is set where the whole run has one composition."""

    substance: Substance
    mole_fraction: float | None = None
    purity: str | None = None
    identity_uncertain: bool = False
    details: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Series:
    """One column of a run: what it holds, apart from its numbers.

    `label` is the heading as given. `quantity` is a key of `QUANTITIES`, or any other snake_case
    name. `component` counts from 1 in the run's components. `presentation` is None for plain
    values and otherwise names the difference or ratio, which keeps the series out of fits.
    A note whose quantity is "phase" gives each point's phase.
    """

    label: str
    quantity: str
    role: Role
    unit: str = ""
    si_unit: str | None = None
    conversion: Conversion = field(default_factory=Conversion)
    component: int | None = None
    phase: str | None = None
    presentation: str | None = None
    uncertainty_kind: UncertaintyKind | None = None
    coverage_factor: float | None = None
    confidence_percent: float | None = None
    details: Mapping[str, Any] = field(default_factory=dict)


def solvent_of(series: Series) -> list[int]:
    """The positions of the components that the file names as the solvent, with 0 for any other."""
    solvent = series.details.get("Solvent")
    listed = solvent.get("compounds", ()) if isinstance(solvent, dict) else ()
    return [position if isinstance(position, int) else 0 for position in listed]


@dataclass(frozen=True)
class Column:
    """A series with one entry for each point of its run.

    `texts` are as given, None where the cell is empty. `values` and `uncertainties` are absolute
    and in SI, NaN where not stated; an uncertainty is of the series' kind. `digits` are the
    counts of significant digits, where the file states them apart from the texts.
    """

    series: Series
    texts: Sequence[str | None]
    values: NDArray[np.float64] | Sequence[float]
    uncertainties: NDArray[np.float64] | Sequence[float] | None = None
    uncertainty_texts: Sequence[str | None] | None = None
    digits: Sequence[int | None] | None = None


@dataclass(frozen=True)
class RunRecord:
    """A run as read from a file.

    `part` tells the runs of one file apart, and becomes the end of the run's name ("file/part").
    `place` says in words where in the file it is, and `lines` where each point is. `phases` are
    those present: liquid and gas together mean saturation. `name` overrides the file's name.
    """

    components: Sequence[Component]
    columns: Sequence[Column]
    lines: Sequence[int | None]
    name: str | None = None
    part: str | None = None
    place: str | None = None
    source: Source | None = None
    quoted_by: Source | None = None
    phases: tuple[str, ...] = ()
    method: str | None = None
    apparatus: str | None = None
    date: str | None = None
    conventions: Conventions = field(default_factory=Conventions)
    details: Mapping[str, Any] = field(default_factory=dict)
    warnings: Sequence[str] = ()


_canonical = json.JSONEncoder(sort_keys=True, separators=(",", ":"), check_circular=False).encode


def fingerprint(*parts: object) -> str:
    """SHA-256 of canonical JSON. Stored archives depend on this form, so it is versioned."""
    return hashlib.sha256(f"1:{_canonical(parts)}".encode()).hexdigest()
