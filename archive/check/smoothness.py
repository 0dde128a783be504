"""Values that break the smoothness of their own run."""

import math
from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import NDArray

from archive.check.diagnosis import Diagnoser, Diagnosis, last_place
from archive.check.findings import Finding, command, percent
from archive.check.relations import Relation, relations
from archive.check.run_table import RunTable, sample_rows
from archive.check.surface import Surface
from archive.core.arrays import Array, Indices
from archive.core.quantities import FRACTIONS
from archive.physics.critical import critical_constant

ALARM_RATE = 0.02
"""The chance of any alarm in a sound column with Gaussian scatter, however long it is."""

LEAST_DEVIATION = 5e-4  # of the value; what is smaller is not worth a look
_LEAST_DIGITS = 2.5  # units of the last digit
_DOUBTFUL = 0.06  # the chance below which a point is set aside on trial
_ROUNDS = 5
_JUDGED_AT_A_TIME = 256
# A large miss is more worth an alarm than a small one, so the limit grows with a power of its size.
_NOTABLE_MISS, _POWER, _MOST_LEEWAY = 0.01, 0.7, 10
_WITHIN_UNCERTAINTY = 0.1  # the limit's factor for a miss within twice the stated uncertainty
_TRIMMED = 0.1  # and for each neighbour set aside, which makes the rest look smoother than they are
_EXAMINED_IN_FULL = 1000
_STANDS_OUT = 4.5  # times the median miss of its neighbours: 3 standard deviations
_ROWS_AT_A_TIME = 50_000


class OutlierSearch:
    """Sets doubtful points aside, so that one slip cannot hide another, then restores sound ones.

    `last_places(rows)` gives one unit of each row's last digit. Afterwards `surface.trusted` is
    false for the outliers alone.
    """

    def __init__(
        self, surface: Surface, last_places: Callable[[Indices], Array], uncertainties: Array
    ) -> None:
        self._uncertainties = uncertainties
        self._leeway = np.ones(len(surface.values))
        self.surface = surface
        self.chance = np.ones(len(surface.values))
        self._last_places = last_places
        everyone = np.arange(len(surface.values))
        self._usual_place = float(np.median(last_places(sample_rows(everyone, 100))))
        self.limit = ALARM_RATE / len(everyone)

    def outliers(self) -> Indices:
        examined = self._worth_examining()
        self._judge(examined)
        for _ in range(_ROUNDS):
            doubtful = self._worst_of_their_neighbourhoods(examined)
            if not doubtful.size:
                break
            self._judge(self._set_trust(doubtful, examined, trusted=False))
        while True:
            aside = np.flatnonzero(~self.surface.trusted)
            margin = self._margin(aside)
            if not (margin > 1).any():
                return aside
            # The likeliest go back first: another may be an outlier again once they have.
            sound = aside[margin >= np.sqrt(margin.max())]
            self._judge(self._set_trust(sound, aside, trusted=True))

    def doubtful(self) -> Indices:
        """Points that stand out, but not enough to be outliers by that alone."""
        return self._worst_of_their_neighbourhoods(np.flatnonzero(self.chance < _DOUBTFUL / 2))

    def rounding(self, rows: Indices) -> Array:
        """The standard deviation from rounding. A short numeral is taken to have lost zeros."""
        return np.asarray(np.minimum(self._last_places(rows), self._usual_place) / np.sqrt(12))

    def _worth_examining(self) -> Indices:
        """The rows that a local quadratic misses; in a long run, only those that stand out."""
        surface = self.surface
        everyone = np.arange(len(surface.values))
        misses = np.abs(surface.values - surface.predict_roughly(surface.inputs, everyone))
        rows = np.flatnonzero(misses > LEAST_DEVIATION / 2 * np.abs(surface.values))
        if len(rows) <= _EXAMINED_IN_FULL:
            return rows
        parts = np.split(rows, range(_ROWS_AT_A_TIME, len(rows), _ROWS_AT_A_TIME))
        usual = np.concatenate([np.median(misses[self._neighbours(p)], axis=1) for p in parts])
        excess = misses[rows] / np.maximum(usual, 1e-300)
        bar = min(_STANDS_OUT, np.partition(excess, -_EXAMINED_IN_FULL)[-_EXAMINED_IN_FULL])
        return np.asarray(rows[excess >= bar])

    def _judge(self, rows: Indices) -> None:
        for start in range(0, len(rows), _JUDGED_AT_A_TIME):
            self._judge_batch(rows[start : start + _JUDGED_AT_A_TIME])

    def _judge_batch(self, rows: Indices) -> None:
        values = self.surface.values[rows]
        prediction = self.surface.predict(self.surface.inputs[rows], rows, self.rounding(rows))
        miss = np.abs(values - prediction.value)
        places = self._last_places(rows)
        digits = np.maximum(_LEAST_DIGITS * np.minimum(places, self._usual_place), 0.6 * places)
        matters = miss > np.maximum(LEAST_DEVIATION * np.abs(values), digits)
        self.chance[rows] = np.where(matters, prediction.chance_and_density(values)[0], 1)
        sizes = miss / np.maximum(np.abs(prediction.value), miss * 1e-6 + 1e-300)
        self._leeway[rows] = np.clip(
            sizes / _NOTABLE_MISS, 1e-3, _MOST_LEEWAY
        ) ** _POWER * np.where(miss < 2 * self._uncertainties[rows], _WITHIN_UNCERTAINTY, 1)

    def _margin(self, rows: Indices) -> Array:
        """Each row's chance divided by its alarm limit: below 1 for an outlier."""
        surface = self.surface
        near = surface.neighbours(surface.inputs[rows], rows, everyone=True)
        trimmed = ((near >= 0) & ~surface.trusted[near]).sum(axis=1)
        limits = self.limit * self._leeway[rows] * _TRIMMED**trimmed
        return np.asarray(self.chance[rows] / limits)

    def _worst_of_their_neighbourhoods(self, examined: Indices) -> Indices:
        trusted = self.surface.trusted
        rows = examined[trusted[examined] & (self.chance[examined] < _DOUBTFUL)]
        near = self._neighbours(rows)
        worst = rows[self.chance[rows] <= np.where(near < 0, 1, self.chance[near]).min(axis=1)]
        room = max(len(trusted) // 3 - int((~trusted).sum()), 0)
        return np.asarray(worst[np.argsort(self.chance[worst], kind="stable")[:room]])

    def _set_trust(self, rows: Indices, watched: Indices, *, trusted: bool) -> Indices:
        """Returns those of the watched rows whose neighbours have changed."""
        before = self.surface.all_neighbours(watched)
        self.surface.trusted[rows] = trusted
        changed: NDArray[np.bool_] = (before != self.surface.all_neighbours(watched)).any(axis=1)
        return watched[changed]

    def _neighbours(self, rows: Indices) -> Indices:
        return self.surface.neighbours(self.surface.inputs[rows], rows)


_ISOLATED = 0.3  # a gap of this share of the others' range puts an input beyond their reach
# A point that is no outlier is still listed if a slip explains it this much better, for each row.
_ODDS_FOR_AN_INPUT, _ODDS_FOR_A_VALUE = 2.0, 0.3
_NEAR_CRITICAL, _AT_CRITICAL = 0.1, 0.005  # of 1 - T/Tc
_DILUTE = 0.2
_STEEP_END = 0.3  # how far the outermost mixture of a boiling curve may lie from its extrapolation
_FEWEST_FOR_ODDS = 5  # among fewer points, some slip will explain any bend of the curve


def smoothness_findings(table: RunTable) -> list[Finding]:
    """At most one finding for each cell."""
    found = [pair for relation in relations(table) for pair in _check(table, relation)]
    # A wrong input upsets every column that follows from it, but is one fault.
    moved = {finding.point for finding, is_input in found if is_input}
    by_cell: dict[tuple[int | None, str, str | None], Finding] = {}
    for finding, is_input in sorted(found, key=lambda pair: -pair[0].severity):
        if is_input or finding.point not in moved:
            by_cell.setdefault((finding.point, finding.quantity, finding.text), finding)
    return list(by_cell.values())


def _check(table: RunTable, relation: Relation) -> Iterator[tuple[Finding, bool]]:
    """Findings, each with whether the wrong number is an input."""
    rows, target = relation.rows, relation.target
    inputs = [table.numbers[column][rows] for column in relation.inputs] or [np.zeros(len(rows))]
    surface = Surface(np.column_stack(inputs), table.numbers[target][rows])
    places = np.full(len(rows), np.nan)

    def last_places(indices: Indices) -> Array:
        unread = indices[np.isnan(places[indices])]
        places[unread] = [last_place(table.numeral(target, row)) for row in rows[unread]]
        return np.asarray(places[indices] * abs(table.run.series[target].conversion.scale))

    search = OutlierSearch(surface, last_places, table.uncertainties(target)[rows])
    diagnoser = Diagnoser(table, relation, surface)
    outliers, isolated = set(search.outliers().tolist()), _isolated(surface)
    suspects = {*outliers, *isolated, *search.doubtful().tolist()}
    if suspects and (tau := _below_critical(table, relation)) is not None:
        # Along the saturation line, properties are smooth in this power of the distance from Tc.
        scaled = Surface(np.cbrt(tau)[:, None], surface.values)
        still = OutlierSearch(scaled, last_places, table.uncertainties(target)[rows]).outliers()
        suspects -= {*np.flatnonzero(tau < _NEAR_CRITICAL).tolist()} - {*still.tolist()}
        outliers -= {*np.flatnonzero(tau < _AT_CRITICAL).tolist()}
    outliers -= _critical_mixtures(table, rows)
    ends: list[int] = []
    if suspects and (axis := _boiling_fraction(table, relation)) is not None:
        # A dilute component can move p, T and y steeply. This scale stretches both ends.
        stretched, x = np.column_stack(inputs), inputs[axis].clip(0, 1)
        stretched[:, axis] = np.cbrt(x) - np.cbrt(1 - x)
        scaled = Surface(stretched, surface.values)
        still = OutlierSearch(scaled, last_places, table.uncertainties(target)[rows]).outliers()
        suspects -= {*np.flatnonzero(np.minimum(x, 1 - x) < _DILUTE).tolist()} - {*still.tolist()}
        suspects -= _pure_ends(table, relation)
        ends = np.flatnonzero((x == x.min()) | (x == x.max())).tolist()
    for index in sorted(suspects):
        diagnosis = diagnoser.diagnose(index, search.rounding(np.array([index])))
        is_input = diagnosis.column != target
        if index in ends and abs(_share(surface.values[index], diagnosis.value)) < _STEEP_END:
            continue
        if index in outliers:
            yield _finding(table, relation, index, diagnosis, search.chance[index]), is_input
        elif (
            diagnosis.slip
            and len(rows) >= _FEWEST_FOR_ODDS
            and diagnosis.odds > (_ODDS_FOR_AN_INPUT if is_input else _ODDS_FOR_A_VALUE) * len(rows)
            and (is_input or search.chance[index] < 1)
        ):
            yield _finding(table, relation, index, diagnosis, 1 / diagnosis.odds), is_input


def _below_critical(table: RunTable, relation: Relation) -> Array | None:
    """1 - T/Tc, for a pure fluid's saturation line that comes near its critical point."""
    states = table.states.take(relation.rows)
    is_on_line = states["saturated"].all() or np.isnan(states["p_Pa"]).all()
    is_pure = len(table.run.components) == 1
    if not (is_pure and is_on_line and [*relation.inputs] == table.columns_of("temperature")):
        return None
    T = states["T_K"]
    if np.isclose(states["rho_liquid_kg_m3"], states["rho_gas_kg_m3"], 0.01)[T.argmax()]:
        return np.asarray(1 - T / T.max())
    known = critical_constant("Tc", [table.run.components[0].substance])
    if not known or not -_AT_CRITICAL < 1 - T.max() / known.value < _NEAR_CRITICAL:
        return None
    return np.asarray(1 - T / max(known.value, T.max()))


def _boiling_fraction(table: RunTable, relation: Relation) -> int | None:
    """Which input is the fraction, in a binary's run of nothing but T, p and compositions."""
    fractions = table.columns_of(*FRACTIONS)
    own = {*fractions, *table.columns_of("temperature", "pressure", "vapor_pressure")}
    if len(table.run.components) != 2 or not own >= table.numbers.keys():
        return None
    return next((i for i, column in enumerate(relation.inputs) if column in fractions), None)


def _critical_mixtures(table: RunTable, rows: Indices) -> set[int]:
    """Where an isotherm of two phases ends, at its highest pressure, with both alike."""
    states = table.states.take(rows)
    x, p, T = states["x_liquid_1"], states["p_Pa"], states["T_K"]
    alike = np.flatnonzero((np.abs(x - states["x_gas_1"]) < 1e-3) & (x > 0) & (x < 1))
    return {i for i in alike.tolist() if not (p[np.abs(T - T[i]) < 0.5] > p[i]).any()}


def _pure_ends(table: RunTable, relation: Relation) -> set[int]:
    """Where a binary's phases are the same pure component, y is right, however steep its curve."""
    if table.run.series[relation.target].quantity not in FRACTIONS:
        return set()
    states = table.states.take(relation.rows)
    x = states["x_liquid_1"]
    return set(np.flatnonzero((x == states["x_gas_1"]) & ((x == 0) | (x == 1))).tolist())


def _isolated(surface: Surface) -> list[int]:
    """Points so far out in one input that their neighbours cannot predict them."""
    found = []
    for column in surface.inputs.T:
        order = np.argsort(column)
        for end, beside, far in (order[[0, 1, -1]], order[[-1, -2, 0]]):
            gap, span = abs(column[end] - column[beside]), abs(column[beside] - column[far])
            if gap > _ISOLATED * span:
                found.append(int(end))
    return list(dict.fromkeys(found))


def _finding(
    table: RunTable, relation: Relation, index: int, diagnosis: Diagnosis, chance: float
) -> Finding:
    row, column, slip = relation.rows[index], diagnosis.column, diagnosis.slip
    series, point = table.run.series[column], table.point(row)
    share = _share(table.numbers[column][row], diagnosis.value)
    evidence = _evidence(table, relation, row, diagnosis)
    if slip:
        assignment = f"{table.name(column)}={table.amount(column, slip.text)}"
        action = command("correct", point, "--set", assignment, "--reason", slip.kind)
    else:
        action = command("exclude", point, "--reason", "breaks the smoothness of its run")
    size = min(abs(share), 1.0) if math.isfinite(share) else 1.0
    return Finding(
        point=point,
        run=table.run.name,
        kind="slip" if slip else "outlier",
        quantity=series.quantity,
        text=table.text(column, row),
        unit=series.unit,
        suggestion=slip.text if slip else None,
        expected=table.in_own_unit(column, diagnosis.value),
        deviation_percent=100 * share if math.isfinite(share) else None,
        evidence=evidence,
        command=action,
        severity=size * (-math.log10(max(chance, 1e-30))) ** 2,
    )


def _evidence(table: RunTable, relation: Relation, row: int, diagnosis: Diagnosis) -> str:
    def stated(column: int) -> str:
        return f"{table.name(column)} = {table.amount(column, table.numeral(column, row))}"

    target, slip = relation.target, diagnosis.slip
    if diagnosis.column != target:
        meant = table.amount(
            diagnosis.column,
            slip.text if slip else f"{table.in_own_unit(diagnosis.column, diagnosis.value):.4g}",
        )
        others = " and ".join(
            stated(c) for c in (target, *relation.inputs) if c != diagnosis.column
        )
        sentence = f"The other points put {others} at {meant}, not at {stated(diagnosis.column)}"
        return f"{sentence}: {slip.kind}." if slip else f"{sentence}."
    scale = abs(table.run.series[target].conversion.scale)
    width = float(diagnosis.prediction.width[0]) / scale
    decimals = max(1 - math.floor(math.log10(width)), 0)
    expected = f"{table.in_own_unit(target, diagnosis.value):.{decimals}f} ± {width:.{decimals}f}"
    share = _share(table.numbers[target][row], diagnosis.value)
    side = "above" if table.numbers[target][row] > diagnosis.value else "below"
    size = f"{percent(share)} " if math.isfinite(share) else ""
    place = " and ".join(map(stated, relation.inputs))
    sentences = [
        f"{stated(target)} is {size}{side} the {expected} that the other points give",
        f" at {place}." if place else ".",
        f" {slip.text} would fit: {slip.kind}." if slip else " No single slip explains it.",
    ]
    return "".join(sentences)


def _share(value: float, expected: float) -> float:
    return float((value - expected) / abs(expected)) if expected else math.inf
