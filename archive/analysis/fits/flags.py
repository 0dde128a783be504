"""From flags as they are typed, or their Python forms, to the parts of a recipe."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from archive.analysis.fits.given import Basis, to_si
from archive.analysis.fits.systems import asked_system, molar_mass, system_of_run
from archive.conditions import parse_amount
from archive.errors import UsageError
from archive.physics.potentials import DEBYE
from archive.physics.temperature_scales import scale_named
from archive.records import Conventions
from archive.store.fit_recipes import Given
from archive.store.fit_records import Fit
from archive.store.runs import find_runs
from archive.store.session import Snapshot
from archive.store.substances import find_substance
from archive.units import GAS_CONSTANT, ICE_POINT

Assignments = str | Iterable[str] | Mapping[str, Any] | None
"""Texts like "c=100e4 L*K3/mol", or a mapping from names to such amounts or to floats in SI."""

_COMPARISON = re.compile(r"\s*(<=?|>=?|≤|≥)\s*")
_PLAUSIBLE = 0.02  # how far, relatively, a convention may lie from the modern value


def assignments(given: Assignments, flag: str) -> dict[str, Any]:
    if isinstance(given, Mapping):
        return dict(given)
    found = {}
    for text in [given] if isinstance(given, str) else given or ():
        name, _, value = (part.strip() for part in text.partition("="))
        if not name or not value:
            raise UsageError(f'{flag} cannot be "{text}"', "Write it as NAME=VALUE.")
        if name in found:
            raise UsageError(f"{flag} gives {name} twice", "Give it once.")
        found[name] = value
    return found


def bounds(given: Assignments) -> dict[str, list[Given | None]]:
    """From "b >= 0 L/mol" or "0 < lambda < 1", or from a mapping of names to (low, high)."""
    if isinstance(given, Mapping):
        return {name: list(ends) for name, ends in given.items()}
    found: dict[str, list[Given | None]] = {}
    for text in [given] if isinstance(given, str) else given or ():
        tokens = _COMPARISON.split(text.strip())
        sides = [bool(re.match(r"[-+−.\d]", token)) for token in tokens[::2]]
        if sides not in ([False, True], [True, False], [True, False, True]):
            raise UsageError(f'"{text}" is not a bound', 'Write it like "0 <= lambda <= 1".')
        place = 2 * sides.index(False)
        ends = found.setdefault(tokens[place], [None, None])
        if place > 0:
            ends[tokens[place - 1][0] in ">≥"] = tokens[place - 2]
        if place < len(tokens) - 1:
            ends[tokens[place + 1][0] in "<≤"] = tokens[place + 2]
    return found


def conventions(
    snapshot: Snapshot,
    substances: Sequence[str],
    runs: Sequence[str],
    ice_point: Given | None,
    gas_constant: Given | None,
    mass: Given | None,
    scale: str | None = None,
) -> Conventions:
    """A gas constant per gram goes with the given molar mass, or else with the substance's."""
    M = None if mass is None else to_si("The molar mass", mass, "kg/mol", Basis(None))
    if M is not None and M <= 0:
        raise UsageError("A molar mass is positive", 'Write it like "16.03 g/mol".')
    T_0, R = ICE_POINT, GAS_CONSTANT
    if ice_point is not None:
        T_0 = _near(to_si("the ice point", ice_point, "K", Basis(None)), T_0, "--ice-point", "K")
    if gas_constant is not None:
        basis = Basis(M or _molar_mass(snapshot, substances, runs))
        R = to_si("the gas constant", gas_constant, "J/mol/K", basis)
        R = _near(R, GAS_CONSTANT, "--gas-constant", "J/mol/K")
    return Conventions(T_0, R, M, scale and scale_named(scale))


def _near(value: float, modern: float, flag: str, unit: str) -> float:
    if abs(value / modern - 1) > _PLAUSIBLE:
        raise UsageError(
            f"{flag} comes to {value:.6g} {unit}, far from today's {modern:.6g}", "Check its unit."
        )
    return value


def _molar_mass(snapshot: Snapshot, substances: Sequence[str], runs: Sequence[str]) -> float | None:
    if substances or not runs:
        return molar_mass(asked_system(snapshot, substances))
    return molar_mass(system_of_run(find_runs(snapshot, runs)[0]))


def dipole_moments(
    snapshot: Snapshot, given: Assignments, parents: Sequence[Fit]
) -> dict[str, Any]:
    """The options of the polar rule: in debyes, in the parents' order, None where not given."""
    moments: dict[int | None, float | None] = {p.components[0].substance_id: None for p in parents}
    typed = assignments(given, "--dipole")
    for name, moment in typed.items():
        id_ = find_substance(snapshot, name)
        if id_ not in moments:
            raise UsageError(f"--dipole names {name}, which is not in the mixture")
        moments[id_] = _in_debyes(moment)
    return {"dipole_moments": list(moments.values())} if typed else {}


def _in_debyes(moment: Given) -> float:
    if not isinstance(moment, str):
        return moment / DEBYE
    amount = parse_amount(moment)
    if amount.unit.lower() in ("d", "debye", "debyes") or not float(amount.text):
        return abs(float(amount.text))
    raise UsageError(f'"{moment}" is not a dipole moment in debyes', 'Write it like "1.46 debye".')
