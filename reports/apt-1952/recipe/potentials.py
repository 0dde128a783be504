"""Tables X to XV and figure 1: virial coefficients from intermolecular potentials."""

from collections.abc import Iterator

import numpy as np

from archive.fitting import fit_curve
from archive.papers import Curve, Paper, Table, Value, apply, si
from archive.physics import graphical, potentials
from archive.physics.potentials import DEBYE, HEAD_TO_TAIL, Array
from archive.physics.third_virial import reduced_third_virial

from . import virials
from .common import TEMPERATURES, mean

LINE = "Lennard-Jones line"
ERG, CENTIMETRE, ANGSTROM = 1e-7, 1e-2, 1e-10


def reproduce(paper: Paper) -> None:
    for table, column, name in (
        ("X", "Apt", "B"),
        ("XII", "observed", "C"),
        ("XIII", "observed", "B"),
        ("XV", "observed", "C"),
    ):
        for row, t, _ in isotherms(paper, paper.table(table)):
            value = virials.observed(paper, t, name)
            paper.table(table).set(row, column, value, f"${name}/RT$ from tables IX and VIII")
    second_virials(paper)
    third_virials(paper, "XII", "stockmayer")
    third_virials(paper, "XV", "lennard-jones")
    stockmayer_parameters(paper)
    lennard_jones_line(paper)
    lennard_jones_parameters(paper)
    energy_curves(paper)


def isotherms(paper: Paper, table: Table) -> Iterator[tuple[str, str, Value]]:
    """The row, the Celsius temperature and the thermodynamic one."""
    for row, t in zip(table.rows, TEMPERATURES, strict=False):
        yield row, t, paper.table("VIII")[t, "T"].exact()


def exact_constants(paper: Paper, fit: str) -> dict[str, Value]:
    """Apt computed from the digits that he prints."""
    return {name: value.exact() for name, value in paper.fit(fit).constants.items()}


def second_virials(paper: Paper) -> None:
    table, c = paper.table("X"), exact_constants(paper, "stockmayer")
    for row, _, T in isotherms(paper, table):
        B = c["b0"] * apply(potentials.reduced_second_virial, T / c["epsilon_k"], c["t1"])
        formula = r"$b_0 B^*(kT/\varepsilon, t_1)$, by the full series of equation 9"
        table.set(row, "calculated", 1e6 * B, formula)
    average_deviation(paper, table)

    table, c = paper.table("XIII"), exact_constants(paper, "lennard-jones")
    for row, _, T in isotherms(paper, table):
        B = apply(graphical.approximate_second_virial, T, **c)
        table.set(row, "calculated", 1e6 * B, "Equation 14")
    average_deviation(paper, table)


def average_deviation(paper: Paper, table: Table) -> None:
    observed = paper.table("XIII")
    gaps = (abs(table[r, "calculated"] - observed[r, "observed"]) for r in table.rows[:-1])
    table.set("Average deviation", "calculated", mean(gaps), "The mean absolute difference")


def third_virials(paper: Paper, name: str, fit: str) -> None:
    table, c = paper.table(name), exact_constants(paper, fit)
    scale = (1e6 * c["b0"]) ** 2
    for row, _, T in isotherms(paper, table):
        reduced = apply(reduced_third_virial, T / c["epsilon_k"], c.get("t1", 0.0))
        error = (scale * reduced.error).number
        table.set(
            row,
            "calculated",
            scale * reduced.value,
            r"$b_0^2 C^*$, by quadrature of equation 11",
            note=f"The quadrature is good to about {error:.1g} cm⁶/mol².",
        )


def birge(paper: Paper) -> tuple[Value, Value]:
    """Avogadro's and Boltzmann's constants in SI, as Apt quotes them."""
    table = paper.table("XIV")
    return table["N", "Value"], table["k", "Value"] * ERG


def stockmayer_parameters(paper: Paper) -> None:
    table, fit, (N, k) = paper.table("XI"), paper.fit("stockmayer"), birge(paper)
    dipole, depth = table["mu", "Value"] * DEBYE, fit.constant("epsilon_k")
    r0 = apply(potentials.collision_diameter, fit.constant("b0"), avogadro=N)
    t1 = apply(potentials.polarity, dipole, depth, r0, boltzmann=k)
    table.set("r0", "Value", r0 / CENTIMETRE, r"$(3 b_0 / 2 \pi N)^{1/3}$")
    table.set("epsilon", "Value", depth * k / ERG, r"$k \cdot \varepsilon/k$")
    table.set("t1", "Value", t1, r"$\mu^2 / \sqrt{8} \, \varepsilon r_0^3$")

    T, B = observed_second_virials(paper)
    chosen = fit.constant("t1").exact()
    found = apply(_tied_fit, T, B, chosen, dipole.exact(), N.exact(), k.exact())
    formula = r"Least squares on the observed $B$, with $t_1$ and $\mu$ held"
    table.set("epsilon/k", "Value", found["epsilon_k"], formula)
    table.set("b0", "Value", 1e6 * found["b0"], formula)
    line = apply(lambda T, B: graphical.best_line(np.log(T), np.log(-B)), T, B)
    table.set("s", "Value", line.slope, r"The slope of $\ln |B|$ against $\ln T$")


def observed_second_virials(paper: Paper) -> tuple[list[Value], list[Value]]:
    """Temperatures, and B in m3/mol."""
    T = [paper.table("VIII")[t, "T"].exact() for t in TEMPERATURES]
    return T, [si(virials.observed(paper, t, "B").exact(), "cm3/mol") for t in TEMPERATURES]


def _tied_fit(T: Array, B: Array, t1: float, dipole: float, N: float, k: float) -> dict[str, float]:
    """t1 and the dipole moment tie b0 to the well depth, which leaves one constant."""

    def core_volume(depth: float) -> float:
        cube = potentials.polarity(dipole, depth, 1.0, boltzmann=k) / t1
        return potentials.molar_core_volume(cube ** (1 / 3), avogadro=N)

    def second_virial(c: Array, T: Array) -> Array:
        return core_volume(c[0]) * potentials.reduced_second_virial(T / c[0], t1)

    [depth] = fit_curve(second_virial, T, B, [T.min() / 2]).values.tolist()
    return {"epsilon_k": depth, "b0": core_volume(depth)}


def lennard_jones_line(paper: Paper) -> None:
    text = paper.table("text")
    line = apply(graphical.lennard_jones_line, *observed_second_virials(paper))
    formula = r"The least-squares line of $B T^{1/4}$ against $1/T$"
    text.set(f"{LINE}, intercept", "Stated", 1e6 * line.intercept, formula)

    c = paper.fit("lennard-jones").constants
    text.set(
        f"{LINE}, slope",
        "Stated",
        -3.602 * c["epsilon_k"] * text.printed(f"{LINE}, factor of equation 15", "Stated"),
        r"$-3.602 \, \beta \theta^{5/4}$",
        note=f"The least-squares line has {1e6 * line.slope.number:.0f}.",
    )
    slope, intercept = (
        text.printed(f"{LINE}, {name}", "Stated") for name in ("slope", "intercept")
    )
    drawn = apply(
        lambda *both: graphical.lennard_jones_constants(graphical.Line(*both)), intercept, slope
    )
    text.set(f"{LINE}, theta", "Stated", drawn["epsilon_k"], "From the printed slope and intercept")
    text.set(
        f"{LINE}, factor of equation 15",
        "Stated",
        intercept / 1.064,
        "The printed intercept over 1.064",
    )
    text.set(
        f"{LINE}, constant of equation 15", "Stated", 3.602 * c["epsilon_k"], r"$3.602 \, \theta$"
    )


def lennard_jones_parameters(paper: Paper) -> None:
    table, fit, (N, k) = paper.table("XIV"), paper.fit("lennard-jones"), birge(paper)
    epsilon = fit.constant("epsilon_k") * k / ERG
    sigma = apply(potentials.collision_diameter, fit.constant("b0"), avogadro=N)
    for row, value, formula in (
        ("epsilon", epsilon, r"$k \theta$"),
        ("sigma", sigma / ANGSTROM, r"$(3 \beta / 2 \pi N)^{1/3}$"),
        ("r0", 2 ** (1 / 6) * sigma / ANGSTROM, r"$2^{1/6} \sigma$"),
        ("mu", 4 * epsilon * (sigma / CENTIMETRE) ** 6, r"$4 \varepsilon \sigma^6$"),
        ("lambda", 4 * epsilon * (sigma / CENTIMETRE) ** 12, r"$4 \varepsilon \sigma^{12}$"),
    ):
        table.set(row, "Value", value, formula)


def energy_curves(paper: Paper) -> None:
    polar, plain = exact_constants(paper, "stockmayer"), exact_constants(paper, "lennard-jones")
    polar_core, plain_core = paper.table("XI")["r0", "Value"], paper.table("XIV")["sigma", "Value"]
    polar_core = polar_core * CENTIMETRE / ANGSTROM
    text, depth = paper.table("text"), apply(potentials.reduced_well_depth, polar["t1"])
    formula = "The least energy of two dipoles head to tail, over that without dipoles"
    text.set("Figure 1, ratio of the well depths", "Stated", depth, formula)
    text.set(
        "Figure 1, ratio of the core diameters",
        "Stated",
        plain_core / polar_core,
        r"$\sigma / r_0$",
    )

    def curve(label: str, c: dict[str, Value], core: Value, g: float) -> Curve:
        r = np.geomspace(0.8 * core.number, 9, 160)
        t1 = c["t1"].number if g else 0.0
        energy = c["epsilon_k"].number * potentials.reduced_energy(r / core.number, t1, g)
        return Curve(label, r.tolist(), energy.tolist(), "line" if c is polar else "dashed")

    paper.figure(
        "1",
        "Potential energy of two ammonia molecules",
        "r / Å",
        "(W/k) / K",
        [
            curve("1: no dipoles", polar, polar_core, 0),
            curve("2: head to tail", polar, polar_core, HEAD_TO_TAIL),
            curve("3: head to head", polar, polar_core, -HEAD_TO_TAIL),
            curve("4: Lennard-Jones", plain, plain_core, 0),
        ],
        caption="Curves 1 to 3 have the parameters of table XI, and curve 4 those of table XIV.",
        y_range=(-2000, 1500),
    )
