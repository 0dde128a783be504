"""Values that break the smoothness of their own run."""

import math
from collections.abc import Iterator

import numpy as np

from archive.analysis.check.blame import Inquiry, Verdict
from archive.analysis.check.findings import Finding, command, percent
from archive.analysis.check.outliers import Search
from archive.analysis.check.relations import Relation, relations
from archive.analysis.check.sheet import Array, Indices, Sheet
from archive.analysis.check.slips import last_place
from archive.analysis.check.surface import Surface

_ISOLATED = 0.3  # a gap of this share of the others' range puts an input beyond their reach
# A point that is no outlier is still listed if a slip explains it this much better, for each row.
_ODDS_FOR_AN_INPUT, _ODDS_FOR_A_VALUE = 2.0, 0.3
_FEWEST_FOR_ODDS = 5  # among fewer points, some slip will explain any bend of the curve


def rough_values(sheet: Sheet) -> list[Finding]:
    """At most one finding for each cell."""
    found = [pair for relation in relations(sheet) for pair in _check(sheet, relation)]
    # A wrong input upsets every column that follows from it, but is one fault.
    moved = {finding.point for finding, is_input in found if is_input}
    by_cell: dict[tuple[int | None, str, str | None], Finding] = {}
    for finding, is_input in sorted(found, key=lambda pair: -pair[0].severity):
        if is_input or finding.point not in moved:
            by_cell.setdefault((finding.point, finding.quantity, finding.text), finding)
    return list(by_cell.values())


def _check(sheet: Sheet, relation: Relation) -> Iterator[tuple[Finding, bool]]:
    """Findings, each with whether it blames an input."""
    rows, target = relation.rows, relation.target
    inputs = [sheet.numbers[column][rows] for column in relation.inputs] or [np.zeros(len(rows))]
    surface = Surface(np.column_stack(inputs), sheet.numbers[target][rows])
    places = np.full(len(rows), np.nan)

    def last_places(indices: Indices) -> Array:
        unread = indices[np.isnan(places[indices])]
        places[unread] = [last_place(sheet.numeral(target, row)) for row in rows[unread]]
        return np.asarray(places[indices] * abs(sheet.run.series[target].conversion.scale))

    search = Search(surface, last_places, sheet.uncertainties(target)[rows])
    inquiry = Inquiry(sheet, relation, surface)
    outliers, isolated = set(search.outliers().tolist()), _isolated(surface)
    for index in sorted({*outliers, *isolated, *search.doubtful().tolist()}):
        verdict = inquiry.verdict(index, search.rounding(np.array([index])))
        is_input = verdict.column != target
        if index in outliers:
            yield _finding(sheet, relation, index, verdict, search.chance[index]), is_input
        elif (
            verdict.slip
            and len(rows) >= _FEWEST_FOR_ODDS
            and verdict.odds > (_ODDS_FOR_AN_INPUT if is_input else _ODDS_FOR_A_VALUE) * len(rows)
            and (is_input or search.chance[index] < 1)
        ):
            yield _finding(sheet, relation, index, verdict, 1 / verdict.odds), is_input


def _isolated(surface: Surface) -> list[int]:
    """Points so far out in one input that their neighbours can say nothing of them."""
    found = []
    for column in surface.inputs.T:
        order = np.argsort(column)
        for end, beside, far in (order[[0, 1, -1]], order[[-1, -2, 0]]):
            gap, span = abs(column[end] - column[beside]), abs(column[beside] - column[far])
            if gap > _ISOLATED * span:
                found.append(int(end))
    return list(dict.fromkeys(found))


def _finding(
    sheet: Sheet, relation: Relation, index: int, verdict: Verdict, chance: float
) -> Finding:
    row, column, slip = relation.rows[index], verdict.column, verdict.slip
    series, point = sheet.run.series[column], sheet.point(row)
    share = _share(sheet.numbers[column][row], verdict.value)
    evidence = _evidence(sheet, relation, row, verdict)
    if slip:
        assignment = f"{sheet.name(column)}={sheet.amount(column, slip.text)}"
        action = command("correct", point, "--set", assignment, "--reason", slip.kind)
    else:
        action = command("exclude", point, "--reason", "breaks the smoothness of its run")
    size = min(abs(share), 1.0) if math.isfinite(share) else 1.0
    return Finding(
        point=point,
        run=sheet.run.name,
        kind="slip" if slip else "outlier",
        quantity=series.quantity,
        text=sheet.text(column, row),
        unit=series.unit,
        suggestion=slip.text if slip else None,
        expected=sheet.in_own_unit(column, verdict.value),
        deviation_percent=100 * share if math.isfinite(share) else None,
        evidence=evidence,
        command=action,
        severity=size * (-math.log10(max(chance, 1e-30))) ** 2,
    )


def _evidence(sheet: Sheet, relation: Relation, row: int, verdict: Verdict) -> str:
    def stated(column: int) -> str:
        return f"{sheet.name(column)} = {sheet.amount(column, sheet.numeral(column, row))}"

    target, slip = relation.target, verdict.slip
    if verdict.column != target:
        meant = sheet.amount(
            verdict.column,
            slip.text if slip else f"{sheet.in_own_unit(verdict.column, verdict.value):.4g}",
        )
        others = " and ".join(stated(c) for c in (target, *relation.inputs) if c != verdict.column)
        sentence = f"The other points put {others} at {meant}, not at {stated(verdict.column)}"
        return f"{sentence}: {slip.kind}." if slip else f"{sentence}."
    scale = abs(sheet.run.series[target].conversion.scale)
    width = float(verdict.expectation.width[0]) / scale
    decimals = max(1 - math.floor(math.log10(width)), 0)
    expected = f"{sheet.in_own_unit(target, verdict.value):.{decimals}f} ± {width:.{decimals}f}"
    share = _share(sheet.numbers[target][row], verdict.value)
    side = "above" if sheet.numbers[target][row] > verdict.value else "below"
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
