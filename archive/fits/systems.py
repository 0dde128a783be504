"""Which substance or mixture a fit is of. One fit never spans two."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from archive.core.fit_records import FitComponent
from archive.core.shell import quoted
from archive.core.wording import counted, listed
from archive.errors import FitError, NoModelError, UsageError
from archive.physics.models import Model
from archive.store.points import COMPOSITION_TOLERANCE, Points
from archive.store.runs import StoredRun
from archive.store.session import Snapshot
from archive.store.substances import find_substance, identify_in
from archive.substances import parse_mixture

_ONE_COMPOSITION = 2 * COMPOSITION_TOLERANCE * (1 + 1e-9)  # all that --substance takes as one


def asked_system(snapshot: Snapshot, texts: Sequence[str]) -> list[FitComponent]:
    parts = parse_mixture(texts)
    system = [
        FitComponent(identify_in(snapshot, name), find_substance(snapshot, name), fraction)
        for name, fraction in parts
    ]
    if len({part.substance.name for part in system}) < len(system):
        raise UsageError("--substance names the same substance twice")
    return [replace(system[0], mole_fraction=1.0)] if len(system) == 1 else system


def system_text(system: Sequence[FitComponent]) -> str:
    """Such as "argon", "argon + methane" or "0.3 argon + 0.7 methane"."""
    return " + ".join(
        part.substance.name
        if len(system) == 1 or part.mole_fraction is None
        else f"{part.mole_fraction:.6g} {part.substance.name}"
        for part in system
    )


def molar_mass(system: Sequence[FitComponent]) -> float | None:
    shares = [(part.mole_fraction, part.substance.molar_mass_kg_mol) for part in system]
    known = [(x, mass) for x, mass in shares if x is not None and mass is not None]
    if not known or len(known) < len(shares):
        return None
    return sum(x * mass for x, mass in known) / sum(x for x, _ in known)


def system_of_run(run: StoredRun) -> list[FitComponent]:
    return [
        FitComponent(part.substance, id_, part.mole_fraction if len(run.components) > 1 else 1.0)
        for id_, part in zip(run.substance_ids, run.components, strict=True)
    ]


def system_of(points: Points, model: Model, expected: Sequence[FitComponent]) -> list[FitComponent]:
    """The one system of these points, in the order of `expected` if there is one."""
    runs = [points.runs[id_] for id_ in np.unique(points["run_id"]).tolist()]
    systems = {tuple(sorted(run.substance_ids)): " + ".join(run.substances) for run in runs}
    if len(systems) > 1:
        raise FitError(
            f"These points are of {len(systems)} systems: {listed([*systems.values()], 5, '; ')}",
            "Choose one with --substance or --run.",
        )
    found = [replace(part, mole_fraction=None) for part in system_of_run(runs[0])]
    if expected and sorted(part.substance_id or 0 for part in expected) != [*next(iter(systems))]:
        raise FitError(
            f"Run {runs[0].name} is of {system_text(found)}, not of {system_text(expected)}",
            "Choose runs of the fit's own substances.",
        )
    system = list(expected or found)
    if model.n_components not in (None, len(system)):
        raise FitError(
            f"{model.name} describes {counted(model.n_components or 0, 'component')}, "
            f"but these points are of {system_text(found)}",
            "Choose other runs, or another model.",
        )
    if model.depends_on_composition:
        return [replace(part, mole_fraction=None) for part in system]
    return [replace(part, mole_fraction=_fraction(points, model, part, system)) for part in system]


def _fraction(
    points: Points, model: Model, part: FitComponent, system: Sequence[FitComponent]
) -> float | None:
    x = points.mole_fraction(part.substance_id or 0)
    if np.isnan(x).all() and len(np.unique(points["run_id"])) == 1:
        return part.mole_fraction
    if np.isnan(x).any() or np.ptp(x) > _ONE_COMPOSITION:
        raise _several_compositions(points, model, system)
    if part.mole_fraction is not None and abs(x[0] - part.mole_fraction) > _ONE_COMPOSITION:
        raise FitError(
            f"These points have a mole fraction {x[0]:g} of {part.substance.name}, "
            f"but the fit is of {system_text(system)}",
            "Choose points of the same composition.",
        )
    return round(float(np.median(x)), 12)


def _several_compositions(points: Points, model: Model, system: Sequence[FitComponent]) -> FitError:
    table = np.column_stack([points.mole_fraction(part.substance_id or 0) for part in system])
    rows, counts = np.unique(table[~np.isnan(table).any(axis=1)], axis=0, return_counts=True)
    cause = f"{model.name} describes one composition, but these points have "
    if len(rows) < 2:
        return NoModelError(cause + "some that are not stated", "Choose one run with --run.")
    commonest = zip(system, rows[counts.argmax()].tolist(), strict=True)
    example = ",".join(f"{part.substance.name}={x:.6g}" for part, x in commonest)
    of_all = "; cross-virial takes them all" * (len(system) == 2 and "rho_mol_m3" in model.inputs)
    return FitError(
        cause + str(len(rows)), f"Choose one, as with --substance {quoted(example)}{of_all}."
    )
