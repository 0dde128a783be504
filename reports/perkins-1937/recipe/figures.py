"""Figures 1 and 2, and the virial coefficients beside today's."""

import numpy as np

from archive.papers import Curve, Paper, Value, si
from archive.physics import graphical
from archive.physics.reference import reference_fluid

from . import coefficients
from .conventions import (
    INERT_GASES,
    T_32,
    Pair,
    mechanical_potential,
    mole_fraction,
    pair,
    points_of,
    potential,
    state,
)

PRESSURES = np.linspace(3.81, 60, 30).tolist()  # atm


def draw(paper: Paper) -> None:
    dalton, potentials = [], []
    pure = [point for point in paper.points("helium") if point["x"].number > 0.999]
    for gas in INERT_GASES:
        points, gases = points_of(paper, gas), coefficients.tabulated(paper, gas)
        p = [point["p"].number for point in points]
        logarithms = [np.log10((point["p"] * point["x"]).number) for point in [*points, *pure]]
        dalton.append(Curve(gas, p, logarithms[: len(p)]))
        potentials.append(Curve(gas, p, [potential(gases, *state(one)).number for one in points]))
        if len(points) > 1:
            used = p if gas == "Helium" else p + [point["p"].number for point in pure]
            smooth = graphical.best_line(used, logarithms[: len(used)])(PRESSURES)
            M = [
                potential(gases, si(one, "atm"), si(10**logarithm / one, "1")).number
                for one, logarithm in zip(PRESSURES, smooth, strict=True)
            ]
            dalton.append(Curve(gas, PRESSURES, smooth.tolist(), "line"))
            potentials.append(Curve(gas, PRESSURES, M, "line"))

    line = paper.fit("mechanical-32").constants
    ideal = pair(T_32, line["B22"], line["B22"], line["B22"])
    mechanical = [mechanical_potential(line, T_32, si(p, "atm")) for p in PRESSURES]
    alone = [_pure_pressure(ideal, M) for M in mechanical]
    dalton.append(Curve("Mechanical", PRESSURES, np.log10(alone).tolist(), "dashed"))
    potentials.append(Curve("Mechanical", PRESSURES, [M.number for M in mechanical], "dashed"))

    paper.figure(
        "1",
        "The Dalton pressure of ammonia",
        "P / atm",
        "log₁₀ (PX₂ / atm)",
        dalton,
        caption="The lines are by least squares, through the points of pure ammonia too. The "
        "mechanical line is inferred. The original also shows points of Field.",
    )
    paper.figure(
        "2",
        "The potential of ammonia",
        "P / atm",
        "M",
        potentials,
        caption="The curves are equation 13 along the lines of figure 1. If the theory held, all "
        "would lie on the mechanical line.",
    )
    against_reference(paper)


def _pure_pressure(ideal: Pair, M: Value) -> float:
    """In atm. Pure ammonia's own pressure is a fixed point of its Dalton pressure."""
    p = 4.0
    for _ in range(5):
        p *= mole_fraction(ideal, si(p, "atm"), M.exact()).number
    return p


def against_reference(paper: Paper) -> None:
    temperatures, curves = np.linspace(280, 340, 13).tolist(), []
    for gas in (*INERT_GASES, "Ammonia"):
        own = [coefficients.pure(paper, gas, si(T, "K")).number * 1e6 for T in temperatures]
        curves.append(Curve(gas, temperatures, own, "dashed"))
        [component] = paper.fit(coefficients.fit_of(gas)).record.components
        if fluid := reference_fluid(component.substance.cas):
            reference = 1e6 * fluid.second_virial(temperatures)
            curves.append(Curve(gas, temperatures, reference.tolist(), "line"))
    paper.figure(
        "reference",
        "Second virial coefficients of the pure gases",
        "T / K",
        "B / (cm³/mol)",
        curves,
        caption="Dashed, from the van der Waals constants of table II; solid, from the reference "
        "equations of CoolProp. For ammonia, van der Waals gives about half of the true value.",
        modern=True,
    )
