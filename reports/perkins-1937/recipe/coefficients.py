"""Table II: virial coefficients from van der Waals constants."""

from archive.papers import Paper, Value, apply
from archive.physics import van_der_waals_pairs

from .conventions import INERT_GASES, T_32, Pair, R, pair, per_mole, per_molecule


def from_van_der_waals(paper: Paper) -> None:
    table, formula = paper.table("II"), r"$\frac{2}{N} \left(\frac{a}{RT} - b\right)$"
    table.set("Ammonia", "B2", per_molecule(pure(paper, "Ammonia", T_32)), formula)
    for gas in INERT_GASES:
        table.set(gas, "B1", per_molecule(pure(paper, gas, T_32)), formula)
        constants = unlike(paper, gas)
        B12 = apply(van_der_waals_pairs.second_virial, T_32, **constants, gas_constant=R)
        rule = ", with the mean diameter and London's rule"
        table.set(gas, "B12", per_molecule(B12), formula + rule)


def pure(paper: Paper, gas: str, T: Value) -> Value:
    constants = paper.fit(fit_of(gas)).constants
    B: Value = apply(van_der_waals_pairs.second_virial, T, **constants, gas_constant=R)
    return B


def unlike(paper: Paper, gas: str) -> dict[str, Value]:
    """a and b of the gas with ammonia."""
    fits = [paper.fit(fit_of(name)) for name in (gas, "Ammonia")]
    a, b = ([fit.constant(name) for fit in fits] for name in ("a", "b"))
    energies = [paper.table("II")[name, "E"] for name in (gas, "Ammonia")]
    return dict(apply(van_der_waals_pairs.london_pair, a, b, energies))


def tabulated(paper: Paper, gas: str) -> Pair:
    """At 32 °C, from the recomputed table II."""
    table = paper.table("II")
    cells = (gas, "B1"), ("Ammonia", "B2"), (gas, "B12")
    B11, B22, B12 = (per_mole(table[cell]) for cell in cells)
    return pair(T_32, B11, B22, B12)


def fit_of(gas: str) -> str:
    return f"van-der-waals-{gas.lower()}"
