"""How well `pvt check` finds slips planted at random in real runs.

    python -m benchmarks.planted_slips DATA [--half tuning|held-out|all] [--seed N] [--trials N]

DATA is a folder that holds thermoml.tar.gz and, in runs/, the papers' tables. The method and the
results are in docs/check.md.
"""

import argparse
import hashlib
import random
import re
import tempfile
import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import partial
from pathlib import Path

import numpy as np

from archive import Archive
from archive.check.check import check_run
from archive.check.findings import Finding, list_findings
from archive.check.relations import relations
from archive.check.run_table import RunTable
from archive.check.surface import Surface
from archive.core.quantities import FRACTIONS, QUANTITIES
from archive.store.runs import find_runs
from archive.store.session import Store
from archive.store.values import RunValues, read_values

PAPER_RUNS = {
    "apt-ammonia": "ammonia",
    "apt-methane-ammonia": "ammonia=0.29849,methane=0.70151",
    "keyes-methane": "methane",
}
LEAST_SLIP = 0.005
LENGTHS = ((1, 2), (3, 4), (5, 7), (8, 19), (20, 99), (100, 10**9))
ENOUGH_POINTS = 8
PVT = {
    *("pressure", "vapor_pressure", "compressibility_factor", "second_virial_coefficient"),
    *("molar_density", "mass_density", "molar_volume", "specific_volume"),
}


@dataclass(frozen=True)
class Trial:
    n_points: int
    paper: bool
    pvt: bool
    quiet: bool
    measured: bool
    size: float
    over_scatter: float
    first: bool
    found: bool
    blamed: bool
    suggested: bool
    restored: bool


def swap_digits(text: str, draw: random.Random) -> str:
    places = significant_places(text)
    if len(places) < 2:
        return text
    start = draw.randrange(len(places) - 1)
    left, right = places[start : start + 2]
    return text[:left] + text[right] + text[left + 1 : right] + text[left] + text[right + 1 :]


def change_digit(text: str, draw: random.Random) -> str:
    place = draw.choice(significant_places(text))
    return text[:place] + draw.choice("0123456789") + text[place + 1 :]


def shift_point(text: str, draw: random.Random) -> str:
    return f"{Decimal(text).scaleb(draw.choice((-1, 1))):f}"


def flip_sign(text: str, draw: random.Random) -> str:
    return text[1:] if text.startswith("-") else f"-{text}"


SLIPS = {swap_digits: 4, change_digit: 4, shift_point: 1.5, flip_sign: 0.5}


def significant_places(text: str) -> list[int]:
    mantissa = re.split("[eE]", text)[0]
    first = re.search("[1-9]", mantissa)
    return [i for i, c in enumerate(mantissa) if first and i >= first.start() and c.isdigit()]


def plant(
    table: RunTable, columns: Sequence[int], draw: random.Random
) -> tuple[int, int, str] | None:
    """A column, a row, and a spoilt numeral that is over 0.5 % off and could have been loaded."""
    for _ in range(200 if columns else 0):
        column, row = draw.choice(columns), draw.randrange(len(table.rows))
        series, true = table.run.series[column], table.numbers[column][row]
        if not np.isfinite(true) or not significant_places(table.numeral(column, row)):
            continue
        [slip] = draw.choices(list(SLIPS), list(SLIPS.values()))
        text = slip(table.numeral(column, row), draw)
        value = series.conversion.to_si(float(text))
        known = QUANTITIES.get(series.quantity)
        impossible = (known and known.positive and value <= 0) or (
            series.quantity in FRACTIONS and not 0 <= value <= 1
        )
        if abs(value - true) > LEAST_SLIP * abs(true) and not impossible:
            return column, row, text
    return None


def spoilt(values: RunValues, column: int, row: int, text: str) -> RunValues:
    old = values.current[column]
    texts, numbers = list(old.texts), np.array(old.values)
    texts[row], numbers[row] = text, old.series.conversion.to_si(float(text))
    columns = {**values.current, column: replace(old, texts=texts, values=numbers)}
    return replace(values, given=columns, current=columns)


def scatter_at(table: RunTable, column: int, row: int) -> float:
    """How closely the other points of the untouched run fix this value, in SI."""
    for relation in relations(table):
        if relation.target == column and relation.inputs and row in relation.rows:
            inputs = np.column_stack([table.numbers[c][relation.rows] for c in relation.inputs])
            surface = Surface(inputs, table.numbers[column][relation.rows])
            own = np.flatnonzero(relation.rows == row)
            return float(surface.predict(inputs[own], own, np.zeros(1)).width[0])
    return np.inf


def trials(table: RunTable, before: Sequence[Finding], seed: int, count: int) -> Iterator[Trial]:
    """For each count, one slip in a measured value and one in a variable."""
    run = table.run
    draw = random.Random(f"{seed} {run.name}")
    paper = run.name in PAPER_RUNS
    measured = table.columns_of("pressure") if paper else []
    measured = measured or [c for c in table.numbers if run.series[c].role == "property"]
    variables = [
        c for c in table.numbers if c not in measured and run.series[c].role != "constraint"
    ]
    pvt = all(run.series[c].quantity in PVT for c in measured)
    for columns in (measured, variables) * count:
        if not (planted := plant(table, columns, draw)):
            continue
        column, row, text = planted
        values = spoilt(table.values, column, row, text)
        listed = list_findings(check_run(RunTable(values), reference=False)).records()
        own = [f for f in listed if f["point"] == table.point(row)]
        suggestion = own[0]["suggestion"] if own else None
        blamed = bool(own) and own[0]["text"] == text
        yield Trial(
            n_points=len(run.points),
            paper=paper,
            pvt=pvt,
            quiet=not any(f.kind in ("slip", "outlier") for f in before),
            measured=columns is measured,
            size=abs(values.current[column].values[row] / table.numbers[column][row] - 1),
            over_scatter=abs(values.current[column].values[row] - table.numbers[column][row])
            / scatter_at(table, column, row),
            first=bool(own) and own[0] is listed[0],
            found=bool(own),
            blamed=blamed,
            suggested=suggestion is not None,
            restored=blamed and float(suggestion or "nan") == float(table.numeral(column, row)),
        )


def half_of(run_name: str) -> str:
    """By the hash of the file's name, so that no file's runs are in both halves."""
    file = run_name.partition("/")[0]
    return "tuning" if hashlib.sha256(file.encode()).digest()[0] % 2 else "held-out"


def load(data: Path, db: Path) -> None:
    """The papers' known misprints are corrected, as they would outrank a smaller planted slip."""
    with Archive(db) as archive, warnings.catch_warnings(action="ignore"):
        archive.load(data / "thermoml.tar.gz")
        for name, substance in PAPER_RUNS.items():
            archive.load(data / "runs" / f"{name}.csv", substance=substance)
        values = archive.values(list(PAPER_RUNS))
        for printed, meant in {"285.03": "258.03", "194.93": "194.73", "75.980": "75.780"}.items():
            [point] = values.point[values.text == printed]
            archive.correct(point, f"p={meant} atm", "a known misprint")


def share(flags: Sequence[bool]) -> str:
    return f"{100 * np.mean(flags):.1f} %" if flags else "-"


def has_length(low: int, high: int, trial: Trial) -> bool:
    return low <= trial.n_points <= high


def print_trials(done: Sequence[Trial]) -> None:
    groups: dict[str, Callable[[Trial], bool]] = {"All": lambda t: True}
    for low, high in LENGTHS:
        name = f"{low} to {high} points" if high < 10**9 else f"{low} points or more"
        groups[name] = partial(has_length, low, high)
    enough = f"{ENOUGH_POINTS} points or more"
    groups[enough] = lambda t: t.n_points >= ENOUGH_POINTS
    groups["... of p, density, Z or B"] = lambda t: groups[enough](t) and t.pvt
    groups["... with no finding of their own"] = lambda t: groups[enough](t) and t.quiet
    groups["... slips under 5 %"] = lambda t: groups[enough](t) and t.size < 0.05
    groups["... slips over 10 times the scatter"] = lambda t: (
        groups[enough](t) and t.over_scatter > 10
    )
    groups["The papers' tables"] = lambda t: t.paper
    for title, measured in (("a measured value", True), ("a variable", False)):
        print(f"\nSlips in {title}\n")
        print("| Runs | Slips | Ranked first | Listed | Right column | Suggestion | ... right |")
        print("|---|---|---|---|---|---|---|")
        for name, belongs in groups.items():
            own = [t for t in done if t.measured == measured and belongs(t)]
            found = [t for t in own if t.found]
            cells = (
                share([t.first for t in own]),
                share([t.found for t in own]),
                share([t.blamed for t in found]),
                share([t.suggested for t in found]),
                share([t.restored for t in found if t.suggested]),
            )
            print(f"| {name} | {len(own)} | {' | '.join(cells)} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path)
    parser.add_argument("--half", choices=("tuning", "held-out", "all"), default="held-out")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--trials", type=int, default=1, help="for each run and kind of column")
    arguments = parser.parse_args()
    done: list[Trial] = []
    points, alarms, runs, alarmed = 0, 0, 0, 0
    with tempfile.TemporaryDirectory() as folder:
        load(arguments.data, Path(folder) / "runs.sqlite")
        with Store(Path(folder) / "runs.sqlite").reading() as snapshot:
            for run in find_runs(snapshot):
                paper = run.name in PAPER_RUNS
                if not paper and arguments.half not in ("all", half_of(run.name)):
                    continue
                table = RunTable(read_values(snapshot, run))
                before = check_run(table, reference=False)
                flagged = len({f.point for f in before if f.point is not None})
                points, alarms = points + len(run.points), alarms + flagged
                runs, alarmed = runs + 1, alarmed + bool(flagged)
                done += trials(
                    table, before, arguments.seed, arguments.trials * (20 if paper else 1)
                )
    print(
        f"Untouched: {alarms} of {points} points listed ({100 * alarms / points:.2f} %), ", end=""
    )
    print(f"in {alarmed} of {runs} runs")
    print_trials(done)


if __name__ == "__main__":
    main()
