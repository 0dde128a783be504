"""Runs, and single points, that lie far from the reference equation of their fluid."""

from collections.abc import Iterator

import numpy as np

from archive.analysis.check.findings import Finding, percent
from archive.analysis.check.sheet import Array, Indices, Sheet, spread_out
from archive.analysis.reference import Deviations, reference_deviations
from archive.states import DENSITY_SOURCES

_SAMPLE = 2000
_MIXTURE_ALLOWANCE = 2.5  # the equations of mixtures are much less certain
_STANDS_OUT = 8.0  # times the deviation that three quarters of the points keep within
_LISTED_SINGLY = 3
_SMALL_B = 50e-6  # m3/mol; deviations of a smaller B count against this, as it passes through zero

# For each column: its name in words, the quantities that state it, and the deviation that is large.
_COLUMNS = {
    "p_Pa": ("pressure", ("pressure", "vapor_pressure"), 0.03),
    "rho_mol_m3": ("density", DENSITY_SOURCES, 0.02),
    "rho_liquid_mol_m3": ("liquid density", DENSITY_SOURCES, 0.02),
    "rho_gas_mol_m3": ("vapour density", DENSITY_SOURCES, 0.06),
    "B_m3_mol": ("second virial coefficient", ("second_virial_coefficient",), 0.15),
}


def reference_findings(sheet: Sheet, suspects: Indices) -> Iterator[Finding]:
    """One finding for a column that is off throughout, or a few for points that are off alone."""
    states = sheet.states.take(spread_out(np.setdiff1d(sheet.rows, suspects), _SAMPLE))
    for found in reference_deviations(states):
        words, quantities, large = _COLUMNS[found.column]
        large *= _MIXTURE_ALLOWANCE if len(sheet.run.components) > 1 else 1
        least = _SMALL_B if found.column == "B_m3_mol" else 0
        shares = found.difference / np.maximum(np.abs(found.reference), least)
        stating = sheet.columns_of(*quantities)
        quantity = sheet.run.series[stating[0]].quantity if stating else quantities[0]
        sizes = np.abs(shares)
        usual = np.quantile(sizes, 0.75, method="lower")
        far = np.flatnonzero(sizes > max(2 * large, _STANDS_OUT * usual))
        if np.median(sizes) > large:
            groups = [np.arange(len(sizes))]
        else:
            groups = [far] if len(far) > _LISTED_SINGLY else list(far[:, None])
        for group in groups:
            yield _finding(sheet, found, group, shares[group], words, quantity)


def _finding(
    sheet: Sheet, found: Deviations, group: Indices, shares: Array, words: str, quantity: str
) -> Finding:
    typical = float(np.quantile(shares, 0.5, method="nearest"))
    size = float(np.median(np.abs(shares)))
    side = "above" if (shares > 0).all() else "below" if (shares < 0).all() else "from"
    T = found.points["T_K"][group]
    single = len(group) == 1
    where = f"{T.min():g} K" if np.ptp(T) == 0 else f"{T.min():g} to {T.max():g} K"
    subject = "this point" if single else f"{len(group)} of {len(found.points)} points"
    return Finding(
        point=int(found.points["point"][group[0]]) if single else None,
        run=sheet.run.name,
        kind="reference",
        quantity=quantity,
        deviation_percent=100 * typical,
        evidence=f"The {words} of {subject}, at {where}, is {'' if single else 'typically '}"
        f"{percent(size)} {side} {found.equations[sheet.run.id]}.",
        severity=size,
    )
