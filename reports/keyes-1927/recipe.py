"""Keyes and Burks work in atmospheres, and in cubic centimetres per gram."""

from collections.abc import Mapping
from itertools import pairwise

import numpy as np

from archive.papers import Curve, Paper, Point, Value, apply, given
from archive.physics import graphical

Grid = Mapping[tuple[str, str], Point]

R = given("R", "5.1173 atm cm³/(g K)")
ICE_POINT = given("Ice point", "273.13 K")
VOLUMES = ("40", "35", "30", "25", "20", "15", "12", "10")
TEMPERATURES = ("0", "50", "100", "150", "200")
INTERVALS = {f"{low}-{high}": (low, high) for low, high in pairwise(TEMPERATURES)}
SERIES_VOLUMES = ("40", "30", "20", "12")
SERIES_TERMS = ("1/v", "1/v2", "1/v3", "1/v4")


def reproduce(paper: Paper) -> None:
    points = {(point.row, point.column or ""): point for point in paper.points("methane")}
    slopes(paper)
    constants_by_temperature(paper, points)
    series(paper, points)
    second_virial_polynomial(paper)
    statements_on_measurements(paper, points)
    statements_on_equations(paper, points)
    isometrics_figure(paper, points)


def slopes(paper: Paper) -> None:
    pressures, table = paper.table("I"), paper.table("II")
    for row, interval in table.select():
        low, high = INTERVALS[interval]
        rise = pressures[row, high] - pressures[row, low]
        table.set(row, interval, rise / 50, r"$\Delta p / \Delta T$ from table I")


def constants_by_temperature(paper: Paper, points: Grid) -> None:
    table, observed_slopes = paper.table("III"), paper.table("II")
    volumes = list(map(float, VOLUMES))
    for interval in INTERVALS:
        rises = [observed_slopes[f"{v}, obs.", interval] for v in VOLUMES]
        formula = r"The line $\ln \delta = \ln \beta - \alpha/v$, with $\delta = v - R/(dp/dT)$"
        for name, value in apply(graphical.keyes_covolume, volumes, rises, R).items():
            table.set(name, interval, value, formula)

    middles = [(float(low) + float(high)) / 2 for low, high in INTERVALS.values()]
    for t in TEMPERATURES:
        beta, alpha = (
            apply(
                graphical.nearest_line,
                middles,
                [table.printed(name, interval).exact() for interval in INTERVALS],
                float(t),
            )
            for name in ("beta", "alpha")
        )
        pressures = [points[v, t]["p"] for v in VOLUMES]
        found = apply(
            graphical.keyes_cohesion, float(t) + ICE_POINT, volumes, pressures, beta, alpha, R
        )
        formula = r"The line $\phi^{-1/2} = (v + l)/\sqrt{A}$, with $\phi = RT/(v - \delta) - p$"
        note = r"The printed $\beta$ and $\alpha$ are carried linearly to this temperature."
        for name, value in found.items():
            table.set(name, t, value, formula, note=note)


def series(paper: Paper, points: Grid) -> None:
    table = paper.table("text-series")
    published: dict[str, Value] = {}
    for number, t in enumerate(TEMPERATURES, start=1):
        table.set(t, "1", R * (float(t) + ICE_POINT), "$RT$")
        RT = table[t, "1"]
        excess = [points[v, t]["p"] * float(v) - RT for v in SERIES_VOLUMES]
        densities = [1 / float(v) for v in SERIES_VOLUMES]
        factors = apply(graphical.power_series, densities, excess, (1, 2, 3, 4))
        for term, factor in zip(SERIES_TERMS, factors, strict=True):
            table.set(t, term, factor, "The series through $pv$ at 40, 30, 20 and 12 cm³/g")
        for power, (letter, term) in enumerate(zip("BCDE", SERIES_TERMS, strict=True), start=1):
            reduced = table.printed(t, term) / table.printed(t, "1")
            published[f"{letter}_{number}"] = reduced * _cubic_metres_per_mole(paper) ** power
    paper.publish(
        "series",
        "virial",
        published,
        note="The five series for pv, each divided by its first term.",
        runs=["methane"],
        where=["v >= 12 cm3/g"],
        options={"order": 5, "isotherms": [float(t) + ICE_POINT.number for t in TEMPERATURES]},
    )


def _cubic_metres_per_mole(paper: Paper) -> float:
    """Of 1 cm3/g."""
    fit = paper.fit("equation-1")
    return (fit.constant("l") / fit.constant("l", "cm3/g")).number


def second_virial_polynomial(paper: Paper) -> None:
    text, printed_series = paper.table("text"), paper.table("text-series")
    T = [float(t) + ICE_POINT for t in TEMPERATURES]
    B = [printed_series.printed(t, "1/v") for t in TEMPERATURES]
    factors = apply(graphical.power_series, T, B, (1, 0, -1, -2, -3))
    for (row, column), factor in zip(text.select("B(T), *"), factors, strict=True):
        text.set(row, column, factor, "The polynomial through the five printed factors of $1/v$")


def statements_on_measurements(paper: Paper, points: Grid) -> None:
    text = paper.table("text")
    pressures = [point["p"] for point in points.values()]
    text.set("Range, lowest pressure", "Stated", min(pressures), "From table I")
    text.set("Range, highest pressure", "Stated", max(pressures), "From table I")

    bends = {
        v: points[v, "200"]["p"] - 2 * points[v, "150"]["p"] + points[v, "100"]["p"]
        for v in VOLUMES
    }
    reversed_count = apply(lambda values: float(np.sum(values > 0)), list(bends.values()))
    formula = "Those whose last rise in pressure exceeds the one before"
    text.set("Curvature, isometrics on which it reverses", "Stated", reversed_count, formula)
    for v in ("35", "12"):
        text.set(
            f"Curvature, error that would explain it at {v} cm³/g",
            "Stated",
            points[v, "150"]["p"] / bends[v],
            "The pressure at 150 °C, over the excess of the last rise",
        )


def statements_on_equations(paper: Paper, points: Grid) -> None:
    text, straight = paper.table("text"), paper.fit("equation-2")

    def excess(v: str, t: str) -> Value:
        return 100 * (straight.at(points[v, t]) / points[v, t]["p"] - 1)

    formula = r"$100 \, (p_\text{calc}/p_\text{obs} - 1)$ by equation 2"
    largest = max(abs(excess("40", t)) for t in TEMPERATURES)
    text.set("Equation 2, largest error at 40 cm³/g", "Stated", largest, formula)
    for t in ("0", "200"):
        text.set(f"Equation 2, excess at 10 cm³/g and {t} °C", "Stated", excess("10", t), formula)

    limit = paper.fit("equation-1")
    beta, alpha = (limit.constant(name, "cm3/g") for name in ("beta", "alpha"))
    text.set("Equation 4, constant of log δ", "Stated", apply(np.log10, beta), r"$\log_{10} \beta$")
    text.set("Equation 4, slope of log δ", "Stated", alpha / np.log(10), r"$\alpha / \ln 10$")
    formula = r"$2 - \sqrt{2}$, from $\sqrt{A} \propto 1 - y + \sqrt{2} \, y/2$"
    text.set("Equation 4, factor of y in the cohesion", "Stated", 2 - 2**0.5, formula)


def isometrics_figure(paper: Paper, points: Grid) -> None:
    fit, curves = paper.fit("association"), []
    t = np.array(TEMPERATURES, dtype=float)

    def above_chord(p: graphical.Array) -> list[float]:
        return list(p - graphical.best_line(t[[0, -1]], p[[0, -1]])(t))

    for v in ("10", "12", "15", "20", "40"):
        observed = np.array([points[v, column]["p"].number for column in TEMPERATURES])
        calculated = np.array([fit.at(points[v, column]).number for column in TEMPERATURES])
        curves += [
            Curve(f"{v} cm³/g", t.tolist(), above_chord(observed)),
            Curve(f"{v} cm³/g", t.tolist(), above_chord(calculated), "line"),
        ]
    paper.figure(
        "curvature",
        "The bend of the isometrics",
        "t / °C",
        "(p − chord) / atm",
        curves,
        caption="Each pressure less the chord from 0 to 200 °C. Points are measured, and lines "
        "join the values of equations 4 and 5.",
        modern=True,
    )
