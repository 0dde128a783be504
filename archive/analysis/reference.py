"""Measurements beside the reference equation of their fluid."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from archive.physics.reference import ReferenceFluid, reference_fluid
from archive.records import FLUID, GAS, LIQUID
from archive.store.points import Points
from archive.store.runs import StoredRun

Array = NDArray[np.float64]

DENSE = 1.5
"""Above this many critical densities a fluid is so stiff that its density is what is compared."""

_COMPARED = ("p_Pa", "rho_mol_m3", "rho_liquid_mol_m3", "rho_gas_mol_m3", "B_m3_mol")


@dataclass(frozen=True)
class Deviations:
    """The points that can be compared in one column of `pvt points`, such as "p_Pa".

    `equations` says, by run id, which equation gave the reference values.
    """

    column: str
    points: Points
    reference: Array
    equations: Mapping[int, str]

    @property
    def measured(self) -> Array:
        return self.points[self.column]

    @property
    def difference(self) -> Array:
        """Measured less reference, in SI: the measure for B, which passes through zero."""
        return self.measured - self.reference

    @property
    def percent(self) -> Array:
        return 100 * self.difference / np.abs(self.reference)

    @property
    def aad_percent(self) -> float:
        return float(np.mean(np.abs(self.percent)))


def reference_of(run: StoredRun) -> ReferenceFluid | None:
    """The run's reference equation, if its substances are certain and its phases are fluid."""
    uncertain = any(component.identity_uncertain for component in run.components)
    if uncertain or not set(run.phases) <= {LIQUID, GAS, FLUID}:
        return None
    return reference_fluid(*(component.substance.cas for component in run.components))


def reference_deviations(points: Points) -> list[Deviations]:
    """One entry for each column in which something can be compared.

    Gases are compared in pressure and dense fluids in density, each by its measured density
    whatever its label. Saturated pure fluids are compared in vapour pressure and coexisting
    densities. Temperatures are taken as they are, on whatever scale.
    """
    references = {column: np.full(len(points), np.nan) for column in _COMPARED}
    equations = {}
    order = np.argsort(points["run_id"], kind="stable")
    run_ids, starts = np.unique(points["run_id"][order], return_index=True)
    for run_id, rows in zip(run_ids.tolist(), np.split(order, starts[1:]), strict=False):
        own, run = points.take(rows), points.runs[run_id]
        # Asking for the fluid imports CoolProp, so first see that there is something to compare.
        if _is_comparable(own, run) and (fluid := reference_of(run)):
            equations[run_id] = fluid.description
            for column, values in _reference_values(own, run, fluid):
                references[column][rows] = values
    found = []
    for column, values in references.items():
        known = np.isfinite(values) & np.isfinite(points[column])
        if known.any():
            compared = points.take(known)
            used = {id_: equations[id_] for id_ in np.unique(compared["run_id"]).tolist()}
            found.append(Deviations(column, compared, values[known], used))
    return found


def _is_comparable(points: Points, run: StoredRun) -> bool:
    stated = {column for column in _COMPARED if np.isfinite(points[column]).any()}
    return bool(stated - {"p_Pa"}) or _gives_vapor_pressure(points, run)


def _gives_vapor_pressure(points: Points, run: StoredRun) -> bool:
    """A liquid under air has a constant pressure, which is not that of its vapour."""
    named = any(series.quantity == "vapor_pressure" for series in run.series.values())
    pressures = points["p_Pa"][points["saturated"] & np.isfinite(points["p_Pa"])]
    return pressures.size > 0 and (named or bool(np.ptp(pressures) > 0))


def _reference_values(
    points: Points, run: StoredRun, fluid: ReferenceFluid
) -> Iterator[tuple[str, Array]]:
    pure = len(run.components) == 1
    x = [] if pure else [points[f"x_{n}"] for n in range(1, len(run.components) + 1)]
    T, p, rho = points["T_K"], points["p_Pa"], points["rho_mol_m3"]
    yield "B_m3_mol", fluid.second_virial(np.where(np.isnan(points["B_m3_mol"]), np.nan, T), x)
    if not points["saturated"].any():
        dense = rho > DENSE * fluid.reducing_density(x)
        yield "p_Pa", fluid.pressure(T, np.where(dense, np.nan, rho), x)
        yield "rho_mol_m3", fluid.density(T, np.where(dense, p, np.nan), LIQUID, x)
    elif pure:
        saturation = fluid.saturation(T)
        yield "rho_liquid_mol_m3", saturation.rho_liquid_mol_m3
        yield "rho_gas_mol_m3", saturation.rho_gas_mol_m3
        if _gives_vapor_pressure(points, run):
            yield "p_Pa", saturation.p_Pa
