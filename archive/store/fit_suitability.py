"""Which of a run's points a model can be fitted to, and why the others cannot."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from archive.records import FLUID, GAS, LIQUID
from archive.states import DENSITY_SOURCES
from archive.store.fit_recipes import Needs
from archive.store.points import Points
from archive.store.runs import StoredRun

Mask = NDArray[np.bool_]

LACKING = "without the model's quantities"
UNCERTAIN_IDENTITY = "of uncertain identity"
NOT_SATURATED = "not on the vapour-liquid saturation line"
UNLABELLED = "not known to be at saturation"
SATURATED = "on the saturation line"
CONDENSED = "liquid or solid"
TWO_PHASE = "in the two-phase region"
WRONG_PHASE = (NOT_SATURATED, SATURATED, CONDENSED, TWO_PHASE)

# A saturated vapour has about Z = 1/(1 + 2.7 rho/rho_c), from the ideal gas to a critical Z of
# 0.27. Heating it raises Z, so a point well below that has partly condensed.
_SATURATED_VAPOUR_SLOPE = 2.7
_WELL_BELOW = 0.85
# Without a critical point: no gas has a Z this low, and no liquid is this light at such a Z.
_LOWEST_GAS_Z = 0.2
_CLEAR_GAS_Z, _CLEAR_GAS_DENSITY_KG_M3 = 0.5, 250.0


def objections(run: StoredRun, points: Points, needs: Needs) -> NDArray[Any]:
    """For each of the run's points, the first reason to leave it out, or "" if it suits."""
    reasons = np.full(len(points), "", dtype=object)
    for reason, applies in reversed(list(_tests(run, points, needs))):
        reasons[np.broadcast_to(applies, reasons.shape)] = reason
    return reasons


def _tests(run: StoredRun, points: Points, needs: Needs) -> Iterator[tuple[str, Mask | bool]]:
    def stated(columns: Any) -> Mask:
        return np.asarray(np.all([np.isfinite(points[name]) for name in columns], axis=0))

    yield LACKING, ~np.any([stated([*needs.inputs, *one]) for one in needs.outputs], axis=0)
    uncertain = any(component.identity_uncertain for component in run.components)
    yield UNCERTAIN_IDENTITY, uncertain and not needs.named
    if needs.region == "saturation":
        if not _is_bare(run):
            yield NOT_SATURATED, ~points["saturated"]
        elif not needs.named:
            yield UNLABELLED, ~points["saturated"]
    elif needs.region == "gas":
        yield SATURATED, points["saturated"]
        yield from _not_gas(run, points, needs)


def _is_bare(run: StoredRun) -> bool:
    """Temperatures with pressures or with densities, and nothing to speak against saturation."""
    others = {s.quantity for s in run.series.values() if s.role != "note"} - {"temperature"}
    alone = others == {"pressure"} or others <= set(DENSITY_SOURCES)
    return alone and set(run.phases) <= {LIQUID, GAS}


def _not_gas(run: StoredRun, points: Points, needs: Needs) -> Iterator[tuple[str, Mask | bool]]:
    """Files can call a gas liquid, so the measured density outweighs that label."""
    phase, Z = points["phase"], points["Z"]
    called_gas = (phase == GAS) | (phase == FLUID)
    unlabelled = np.equal(phase, np.array(None))
    T_c, rho_c = _critical_point(run, points, needs)
    subcritical, reduced_density = points["T_K"] < T_c, points["rho_mol_m3"] / rho_c
    clear_gas = (Z > _CLEAR_GAS_Z) & (points["rho_kg_m3"] < _CLEAR_GAS_DENSITY_KG_M3)
    liquid = np.where(
        np.isfinite(reduced_density),
        (reduced_density > 1) & (subcritical | (phase == LIQUID)),
        ((phase == LIQUID) & ~clear_gas) | (~called_gas & (Z < _LOWEST_GAS_Z)),
    )
    labels = [label for label in set(phase.tolist()) if label not in (None, GAS, FLUID, LIQUID)]
    two_phase_labels = [label for label in labels if _names_two_phases(label)]
    yield TWO_PHASE, np.isin(phase, two_phase_labels)
    yield CONDENSED, liquid | ~(called_gas | unlabelled | (phase == LIQUID))
    saturated_Z = 1 / (1 + _SATURATED_VAPOUR_SLOPE * reduced_density)
    yield TWO_PHASE, ~called_gas & subcritical & (_WELL_BELOW * saturated_Z > Z)


def _names_two_phases(label: str) -> bool:
    return any(mark in label for mark in ("two", "2-p", "2 p", "+", "/", "vle", "mix", "sat"))


def _critical_point(
    run: StoredRun, points: Points, needs: Needs
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """For a mixture, the mole-fraction averages of its critical temperatures and volumes."""
    known = {id_: (T_c, rho_c) for id_, T_c, rho_c in needs.critical}
    T, v = np.zeros(len(points)), np.zeros(len(points))
    for id_ in set(run.substance_ids):
        T_c, rho_c = known.get(id_, (np.nan, np.nan))
        x = points.mole_fraction(id_)
        T, v = T + x * T_c, v + x / rho_c
    return T, 1 / np.where(v > 0, v, np.nan)
