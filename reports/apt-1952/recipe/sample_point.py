"""Figure 6: the compressor setting and the pressure of one point of table I."""

from typing import Any

from archive.papers import Paper, Value, apply, given, in_unit, si
from archive.physics.apparatus import mercury, pressure, volume
from archive.physics.apparatus.volume import Compressor

from . import blank_run, calibrations
from .blank_run import POUND

GRAVITY = given("g at MIT", "9.80398 m/s²")
STEEL = given("Compressibility of steel", "5.8e-7 /atm", rounded=True)
WARMING = given("Its rise for mercury", "5.5e-9 /(atm K)", rounded=True)
ROOM = si(25.0, "°C")


class Sheet:
    """The worksheet's one column."""

    def __init__(self, paper: Paper) -> None:
        self.table = paper.table("fig6")

    def __getitem__(self, row: str) -> Value:
        return self.table[row, "Value"]

    def set(self, row: str, value: Value, formula: str) -> Value:
        self.table.set(row, "Value", value, formula)
        return self[row]


def reproduce(paper: Paper) -> None:
    sheet = Sheet(paper)
    t = sheet["Point, temperature"].exact()
    weights = weights_on_pan(paper, sheet)
    total = weights + heads(sheet, si(t, "°C"), weights)
    total = sheet.set("Sum, total", total, r"The weights plus $\Delta P$")
    sheet.set("Point, pressure", total, "The total at the foot of the sheet")
    setting(paper, sheet, t, total)
    factor = calibrations.stated(paper, "Gauge, factor on all pressures")
    formula = "The total of figure 6, times the ratio of the new gauge constant to the old"
    paper.table("I").set("4.0", "275", total * factor, formula)


def weights_on_pan(paper: Paper, sheet: Sheet) -> Value:
    total = sheet["Weights, L.P."]
    for row, _ in sheet.table.select(["Weights, * B", "Weights, * g*"]):
        count, unit = sheet.table.labels(row)[1].split()
        grams = float(count) * (POUND if unit == "B" else 1)
        weight = calibrations.weight_pressure(paper, grams, sheet["Heads, TG"])
        total += sheet.set(row, weight, f"{grams:.6g} g, by the gauge constant of 1948")
    return total


def heads(sheet: Sheet, T: Value, weights: Value) -> Value:
    """In atm."""
    both = Value(0.0)
    for name, parts, T_column in (
        ("sum 1", ("barometer", "HR"), si(sheet["Heads, TR"], "°C")),
        ("sum 2", ("Ht", "HB"), T),
    ):
        height = sheet[f"Heads, {parts[0]}"] + sheet[f"Heads, {parts[1]}"]
        height = sheet.set(f"Heads, {name}", height, "The sum of the two above")
        head = apply(pressure.mercury_head, height / 1000, T_column, gravity=GRAVITY)
        formula = "Reduced to mercury at 0 °C and standard gravity"
        both += sheet.set(f"Heads, {name} corrected", in_unit(head, "mmHg"), formula)
    both = sheet.set("Heads, both sums", both, "The two corrected sums")
    vapour = apply(mercury.vapor_pressure, T, si(weights, "atm") + si(both, "mmHg"))
    formula = "The vapour pressure of mercury, raised by the total pressure"
    vapour = sheet.set("Heads, mercury vapour", in_unit(vapour, "mmHg"), formula)
    net = both + sheet["Heads, oil and capillary"].exact() - vapour
    net = sheet.set("Heads, dP mm", net, "The heads, less the mercury vapour")
    return sheet.set("Sum, dP", sheet.set("Heads, dP atm", net / 760, "Over 760"), "As above")


def setting(paper: Paper, sheet: Sheet, t: Value, p: Value) -> None:
    T, p_Pa, compressor = si(t, "°C"), si(p, "atm"), calibrations.compressor(paper)

    def of_compressor(method: str, *arguments: Value, **keywords: Value) -> Value:
        def call(fields: dict[str, float], *numbers: float, **named: float) -> Any:
            return getattr(Compressor(**fields), method)(*numbers, **named)

        value: Value = apply(call, vars(compressor), *arguments, **keywords)
        return value

    density_ratio = of_compressor("density_ratio", T)
    gas = sheet["Setting, gas"] / density_ratio

    bench = sheet.set("Setting, VB", calibrations.stated(paper, "Bomb, bench volume"), "Appendix B")
    D2 = sheet.set("Setting, D2", apply(volume.evaporation_correction, gas, T, p_Pa), "Equation 34")
    first = sheet.set("Setting, sum 1", bench + D2, "$V_B + D_2$")

    by_t, by_p = (blank_run.residuals(paper, of) for of in "tp")
    change = blank_run.volume_change(blank_run.printed_equation(paper), by_t, by_p, t, p)
    cleaned = given("Equation 43", "0.289 mL") * (1 - density_ratio) - 1e-5 * (t - 30)
    change = sheet.set("Setting, dV", change + cleaned, "Equations 42 and 43, errata applied")
    per_pascal = {"steel": STEEL / si(1.0, "atm"), "warming": WARMING / si(1.0, "atm")}
    D1 = of_compressor("compression_correction", gas, T, p_Pa, **per_pascal)
    D1 = sheet.set("Setting, D1", D1, "Equation 33")
    second = sheet.set("Setting, sum 2", sheet["Setting, gas"] + change + D1, "The three above")

    exposed = calibrations.stated(paper, "Room, mercury exposed")
    D3 = apply(volume.room_correction, exposed, si(sheet["Heads, TR"], "°C"), ROOM)
    D3 = sheet.set("Setting, D3", D3, "The expansion of the exposed mercury from 25 °C")
    wanted = sheet.set("Setting, Vpt", first - second + D3, "Equation 44")
    per_turn = calibrations.volume_per_turn(paper)
    sheet.set("Setting, rough turns", wanted / per_turn, "$V_{p,t}/a$")
    sheet.set("Setting, turns", (wanted - sheet["Setting, dc"]) / per_turn, "$(V_{p,t} - d_c)/a$")
