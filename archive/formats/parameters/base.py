"""What every writer is given: a fit with its model, its sources and a check value."""

import json
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from archive.core.arrays import Array
from archive.core.fit_records import Fit
from archive.core.records import Substance
from archive.core.units import GAS_CONSTANT
from archive.core.wording import range_text
from archive.errors import ArchiveError
from archive.physics.models import EquationOfState, Model
from archive.physics.models.eos.two_phase import TwoPhaseEquation
from archive.physics.models.equilibria.activity import ActivityModel
from archive.physics.models.mixtures.base import MixtureSeries
from archive.physics.models.virial.series import Virial
from archive.version import __version__

Columns = dict[str, Array]

_TRIALS = 64
_USUAL_RANGES = {"T_K": (2.0, 700.0), "p_Pa": (1e5, 1e6), "rho_mol_m3": (1.0, 100.0)}


class Unsuited(Exception):
    """The format cannot represent the fit exactly. The message says why."""


@dataclass(frozen=True)
class Exported:
    """`citations` are the sources of the fit's constants or points, then those of its parents."""

    fit: Fit
    model: Model
    citations: Sequence[str]

    @property
    def title(self) -> str:
        name = f", {self.fit.name}" if self.fit.name else ""
        of = " + ".join(self.fit.substances)
        return f"{self.model.title or self.model.name}: {of} (fit {self.fit.id}{name})"

    @property
    def inputs(self) -> tuple[str, ...]:
        """The columns from which the equation gives the rest directly."""
        if isinstance(self.model, EquationOfState):
            return ("T_K", *["x_1"] * self.model.depends_on_composition, "rho_mol_m3")
        return ("T_K", "x_1") if isinstance(self.model, ActivityModel) else self.model.inputs

    @np.errstate(all="ignore")
    def calculated(self, states: Columns) -> Columns:
        model, c = self.model, self.fit.values
        if isinstance(model, ActivityModel | MixtureSeries):
            found = model.properties(c, states)
        else:
            found = predicted(model, c, states)
        is_derived = isinstance(model, MixtureSeries)
        return {
            n: v
            for n, v in found.items()
            if n not in states and (not is_derived or n in model.outputs)
        }

    @cached_property
    def trials(self) -> Columns:
        """States throughout the range, at which the fit has values, from its middle on."""
        shares = np.random.default_rng(0).random((len(self.inputs), _TRIALS))
        shares[:, :3] = [0.5, 0, 1]
        states = {}
        for name, share in zip(self.inputs, shares, strict=True):
            usual = _USUAL_RANGES.get(name, (0.0, 1.0))
            low, high = self.fit.valid_range.get(name, (None, None))
            low = min(usual[0], high or np.inf) if low is None else low
            values = low + share * ((max(usual[1], low) if high is None else high) - low)
            states[name] = np.array([float(f"{values[0]:.5g}"), *values[1:]])
        self._confine(states, shares[0])
        found = list(self.calculated(states).values()) or [np.full(_TRIALS, np.nan)]
        usable = np.isfinite(found).all(axis=0)
        usable &= sum(states.get(f"x_{i}", 0) for i in (1, 2)) <= 1
        if not usable.any():
            raise Unsuited("it has no value at the states that were tried, so it cannot be checked")
        return {name: values[usable] for name, values in states.items()}

    def _confine(self, states: Columns, share: Array) -> None:
        """To the isotherms, or the line of compositions, on which alone some fits hold."""
        for model in (self.model, *(parent.model for parent in self.model.parents)):
            if isinstance(model, Virial) and model.isotherms:
                states["T_K"] = np.resize(model.isotherms, _TRIALS)
        if isinstance(self.model, MixtureSeries) and (line := self.model.options["line"]):
            for i in (i for i in (0, 1) if f"x_{i + 1}" in states):
                states[f"x_{i + 1}"] = (line[i] + share * (line[i + 2] - line[i])).round(6)

    @cached_property
    def check(self) -> tuple[dict[str, float], dict[str, float]]:
        """One state, and what the fit gives there. For an equation of state it is a stable one."""
        states, index = dict(self.trials), 0
        if isinstance(self.model, EquationOfState):
            pressures = self.calculated(states)["p_Pa"]
            denser = self.calculated(states | {"rho_mol_m3": 1.000001 * states["rho_mol_m3"]})
            index = int(np.argmax((pressures > 0) & (denser["p_Pa"] > pressures)))
        for digits in (5, 17):  # rounding can carry a state out of the equation's domain
            state = {name: float(f"{values[index]:.{digits}g}") for name, values in states.items()}
            found = self.calculated({name: np.array([value]) for name, value in state.items()})
            if np.isfinite(list(found.values())).all():
                break
        return state, {name: float(values[0]) for name, values in found.items()}

    def notes(self) -> list[str]:
        """Lines of plain text on the sources and the range, and a check value."""
        fit = self.fit
        ranges = [f"{name} {range_text(*ends)}" for name, ends in fit.valid_range.items()]
        lines = [
            *[f"Equation: {self.model.citation}"] * bool(self.model.citation),
            *(f"Source: {citation}" for citation in self.citations),
            *self._composition(),
            f"Range: {'; '.join(ranges) or 'not stated'}. {self.model.domain(fit.values)}",
            *[f"Temperatures are on {fit.conventions.temperature_scale}."]
            * bool(fit.conventions.temperature_scale and not fit.spec.its90),
            *[f"The fit is stale: {fit.stale_reason}"] * fit.stale,
        ]
        with suppress(Unsuited, ArchiveError):
            state, found = self.check
            lines.append(
                f"Check value: {_equalities(state, '')} gives {_equalities(found, '.12g')}"
            )
        return [one_line(line) for line in [*lines, f"Written by pvt-archive {__version__}."]]

    @property
    def temperatures(self) -> tuple[float, float]:
        """For a tool that must have both ends of the range, even where none is stated."""
        low, high = self.fit.valid_range.get("T_K", (None, None))
        return low or 1.0, high or self.fit.values.get("Tc", 10000.0)

    @property
    def molar_mass(self) -> float:
        """Of the fit's one fluid, in kg/mol."""
        return self.fit.conventions.molar_mass_kg_mol or sum(
            (part.mole_fraction or 1) * _molar_mass(part.substance) for part in self.fit.components
        )

    def fluids(self) -> list["Fluid"]:
        """The components of an equation of state. A mixture of one composition is one fluid."""
        model, c = self.model, self.fit.values
        if abs(model.gas_constant / GAS_CONSTANT - 1) > 1e-9:
            raise Unsuited(
                f"it has R = {model.gas_constant:.8g} J/mol/K, and that tool has the SI's"
            )
        substances = [part.substance for part in self.fit.components]
        if isinstance(model, TwoPhaseEquation) and model.is_binary:
            return [Fluid(one, model.component(c, i)) for i, one in enumerate(substances, start=1)]
        whole = (
            substances[0] if len(substances) == 1 else Substance(" + ".join(self.fit.substances))
        )
        with suppress(Unsuited):
            whole = replace(whole, molar_mass_kg_mol=self.molar_mass)
        return [Fluid(whole, c)]

    def _composition(self) -> list[str]:
        parts = [
            f"{i} is {part.substance.name}"
            + (f" (mole fraction {part.mole_fraction:g})" if part.mole_fraction else "")
            for i, part in enumerate(self.fit.components, start=1)
        ]
        return [f"Components: {'; '.join(parts)}"] * (len(parts) > 1)


@dataclass(frozen=True)
class Fluid:
    substance: Substance
    c: Mapping[str, float]

    @property
    def name(self) -> str:
        return one_line(self.substance.name)

    @property
    def molar_mass(self) -> float:
        return _molar_mass(self.substance)


def _molar_mass(substance: Substance) -> float:
    if substance.molar_mass_kg_mol is None:
        raise Unsuited(f"that tool needs the molar mass of {substance.name}, which is not known")
    return substance.molar_mass_kg_mol


def predicted(model: Model, c: Mapping[str, float], states: Columns) -> Columns:
    """All the model's targets, without what its own `properties` derives from them."""
    if isinstance(model, EquationOfState):
        return model.predict(c, states)
    return {n: v for n, v in Model.properties(model, c, states).items() if n not in states}


def as_json(content: object) -> str:
    return json.dumps(content, allow_nan=False, indent=2) + "\n"


def pair_matrix(value: float, other: float | None = None) -> list[list[float]]:
    """For the pairs 12 and 21. They are equal unless both are given."""
    return [[0.0, value], [value if other is None else other, 0.0]]


def _equalities(values: Mapping[str, float], style: str) -> str:
    return ", ".join(f"{name} = {value:{style}}" for name, value in values.items())


def one_line(text: str) -> str:
    """Without line breaks or control characters, which could end a comment."""
    return " ".join("".join(mark if mark.isprintable() else " " for mark in text).split())
