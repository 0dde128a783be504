"""The gauge, the compressor and the bomb, from the numbers in appendix B."""

from typing import Any

from archive.papers import Paper, Value, apply, given, si
from archive.physics.apparatus import volume
from archive.physics.apparatus.pressure import PistonGauge
from archive.physics.apparatus.volume import OLD_LITRE, Compressor

from .common import mean

MILLILITRE = OLD_LITRE / 1000
BATH = si(given("The compressor's bath", "30 °C"), "°C")
PISTON_EXPANSION = given("Expansion of the piston's area", "2.2e-5 /K")
HEADS = ("gas head at 0 °C", "gas head in the room", "needle", "oil")


def stated(paper: Paper, row: str) -> Value:
    return paper.table("text-apparatus")[row, "Stated"]


def reproduce(paper: Paper) -> None:
    def state(row: str, value: Value, formula: str) -> Value:
        paper.table("text-apparatus").set(row, "Stated", value, formula)
        return stated(paper, row)

    vapour = stated(paper, "Gauge, vapour pressure of carbon dioxide")
    state("Gauge, the same in atmospheres", vapour / 760, "$p/760$")
    heads = sum((stated(paper, f"Gauge, {head}") for head in HEADS), Value(0.0))
    balanced = vapour + heads - stated(paper, "Gauge, barometer")
    balanced = state("Gauge, corrected pressure", balanced, "With the heads, less the barometer")
    load = stated(paper, "Gauge, load")
    state("Gauge, constant at 30.6 °C", balanced / load, "The pressure over the load")
    gauge = apply(
        PistonGauge.calibrated,
        balanced,
        load,
        si(30.6, "°C"),
        reference_temperature=BATH,
        expansion=PISTON_EXPANSION,
    )
    formula = r"$C_{30.6} / [1 - 2.2 \times 10^{-5} (t - 30)]$"
    first = state("Gauge, first constant at 30 °C", gauge.constant, formula)
    others = (stated(paper, f"Gauge, {which} constant") for which in ("second", "third"))
    constant = state("Gauge, mean constant", mean([first, *others]), "The mean of the three")
    history = paper.table("XXV")
    history.set("1952", "C30", constant, "The mean of three calibrations")
    factor = constant / history["1948", "C30"].exact()
    state("Gauge, factor on all pressures", factor, "The new constant over that of 1948")

    state("Compressor, volume of 294 turns", 294 * volume_per_turn(paper), "From the weighings")
    bomb = stated(paper, "Bomb, bench volume") - stated(paper, "Bomb, zero set")
    state("Bomb, volume", bomb, "The bench volume less the zero set")
    exposed = stated(paper, "Room, mercury exposed")
    per_kelvin = -apply(volume.room_correction, exposed, si(26.0, "°C"), si(25.0, "°C"))
    state("Room, its expansion", per_kelvin, "From the density of mercury at 25 and 26 °C")


def compressor(paper: Paper) -> Any:
    """A Compressor of traced numbers. Apt kept the calibration of 1948."""
    masses = [
        stated(paper, f"Compressor, {n} weighing of 1948") / 1000 for n in ("first", "second")
    ]
    return apply(Compressor.calibrated, masses, given("Turns", "290"), BATH)


def volume_per_turn(paper: Paper) -> Value:
    """In mL."""
    value: Value = compressor(paper).volume_per_turn / MILLILITRE
    return value


def weight_pressure(paper: Paper, grams: float, t_gauge: Value) -> Value:
    """In atm, by the chart that was made with the gauge constant of 1948."""

    def pressure(constant: float, T0: float, expansion: float, T: float) -> float:
        return float(PistonGauge(constant, T0, expansion).pressure(grams, T))

    constant = paper.table("XXV")["1948", "C30"].exact() / 760
    value: Value = apply(pressure, constant, BATH, PISTON_EXPANSION, si(t_gauge, "°C"))
    return value
