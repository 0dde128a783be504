"""Runs from the reference equation of nitrogen, with slips planted in them."""

import shlex
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI

from archive import Archive
from archive.check.check import check_run
from archive.check.diagnosis import possible_slips
from archive.check.run_table import RunTable
from archive.store.runs import find_runs
from archive.store.values import read_values

HEADER = "T / K,rho / (mol/L),p / MPa"


def rows_at(states, scatter=1e-4, seed=1):
    noise = np.random.default_rng(seed).normal(1, scatter, len(states))
    return [
        [
            f"{T:.2f}",
            f"{rho:.3f}",
            f"{PropsSI('P', 'T', T, 'Dmolar', 1e3 * rho, 'N2') * e / 1e6:.4f}",
        ]
        for (T, rho), e in zip(states, noise, strict=True)
    ]


def grid(**keywords):
    return rows_at(list(product(range(200, 401, 40), range(1, 9))), **keywords)


def scattered(seed=1):
    draw = np.random.default_rng(seed)
    states = zip(draw.uniform(200, 400, 60).round(2), draw.uniform(1, 8, 60).round(3), strict=True)
    return rows_at(list(states), seed=seed)


@pytest.fixture
def load(archive, tmp_path):
    def load(rows, name="run", header=HEADER, substance="nitrogen"):
        file = tmp_path / f"{name}.csv"
        file.write_text("\n".join([header, *map(",".join, rows)]))
        archive.load(file, substance=substance)

    return load


def swapped(text):
    return text[1] + text[0] + text[2:]


def wrong_digit(text):
    return text[0] + str((int(text[1]) + 5) % 10) + text[2:]


def shifted(text):
    return f"{float(text) * 10:.3f}"


@pytest.mark.parametrize("layout", [grid, scattered])
@pytest.mark.parametrize(
    ("slip", "kind"),
    [(swapped, "swapped digits"), (wrong_digit, "one wrong digit"), (shifted, "decimal point")],
)
def test_a_slip_comes_first_with_what_was_meant(archive, load, layout, slip, kind):
    rows = layout()
    index = next(i for i, row in enumerate(rows) if i > 20 and 12 < float(row[2]) < 19)
    meant = rows[index][2]
    rows[index][2] = slip(meant)
    load(rows)

    first = archive.check(reference=False).iloc[0]

    assert (first.point, first.text, float(first.suggestion)) == (
        index + 1,
        slip(meant),
        float(meant),
    )
    assert kind in first.evidence


def test_a_lost_sign(archive, load):
    T = np.arange(100, 300, 10)
    rows = [[str(t), f"{1e6 * PropsSI('Bvirial', 'T', t, 'Dmolar', 1, 'N2'):.2f}"] for t in T]
    meant = rows[8][1]
    rows[8][1] = meant.lstrip("-")
    load(rows, header="T / K,B / (cm3/mol)")
    assert archive.check(reference=False).suggestion[0] == meant


def test_a_slip_in_a_temperature_is_laid_to_the_temperature(archive, load):
    rows = grid()
    rows[26][0] = "230.00"
    load(rows)
    first = archive.check(reference=False).iloc[0]
    assert (first.quantity, first.suggestion) == ("temperature", "320.00")


def test_one_slip_does_not_hide_its_neighbour(archive, load):
    rows = grid()
    for index in (29, 30):
        rows[index][2] = wrong_digit(rows[index][2])
    load(rows)
    assert set(archive.check(reference=False).point) == {30, 31}


def test_under_one_per_cent_of_sound_points_raise_an_alarm(archive, load):
    for seed in range(8):
        load(grid(scatter=1e-3, seed=seed), f"grid {seed}")
        load(scattered(seed), f"scattered {seed}")
    assert len(archive.check()) < 0.01 * len(archive.points())


def test_a_liquid_mixture_is_not_taken_for_a_gas_in_wrong_units(archive, load):
    rows = [["298.15", "0.101", f"{x / 10}", f"{997 - 20.8 * x:.1f}"] for x in range(11)]
    load(rows, header="T / K,p / MPa,x(ethanol),rho / (kg/m3)", substance=["ethanol", "water"])
    assert archive.check(reference=False).empty


@pytest.mark.parametrize(("y", "found"), [("0.000", []), ("0.900", ["0.900"])])
def test_the_vapour_of_a_pure_liquid_is_judged_by_its_purity(archive, load, y, found):
    example = Path(__file__).parents[2] / "docs/examples/ethanol-water.csv"
    _, header, *lines = example.read_text("utf-8").splitlines()
    rows = [line.split(",") for line in lines]
    rows[0][2] = y
    load(rows, header=header, substance=["ethanol", "water"])
    findings = archive.check(reference=False)
    assert list(findings.text[findings.point == 1]) == found


def test_it_changes_nothing_and_its_command_mends_the_value(pvt, archive, load, db):
    rows = grid()
    rows[30][2] = swapped(rows[30][2])
    load(rows)
    before = db.read_bytes()

    [finding] = pvt("check", "--run", "run", "--format", "json").json

    assert db.read_bytes() == before
    assert {"point", "quantity", "text", "suggestion", "evidence"} <= finding.keys()
    text = pvt("check", "--db", db).out
    assert max(len(line) for line in text.splitlines() if str(db) not in line) < 80
    printed = shlex.split(text[text.index("pvt correct") :].replace("\\\n", ""))
    assert printed == [*shlex.split(finding["command"]), "--db", str(db)]
    assert pvt(*printed[1:]).status == 0
    assert "Nothing suspect." in pvt("check").err


def test_a_row_that_was_entered_twice(archive, load):
    rows = grid()
    load([*rows, rows[5]])
    [finding] = archive.check().itertuples()
    assert (finding.kind, finding.point) == ("repeat", 49)


@pytest.mark.parametrize(("reference", "given"), [(True, "bar"), (False, "kPa")])
def test_a_wrong_unit(archive, load, reference, given):
    load(grid(), header=HEADER.replace("MPa", given))
    first = archive.check(reference=reference).iloc[0]
    assert first.kind == "unit"
    assert f"p is in MPa, not {given}" in first.evidence


def test_a_run_that_the_others_and_the_reference_contradict(archive, load):
    load(grid(), "one")
    load(scattered(), "two")
    load([[T, f"{float(rho) * 1.06:.3f}", p] for T, rho, p in grid(seed=2)], "odd")
    found = archive.check()
    assert set(zip(found.run, found.kind, strict=True)) == {
        ("odd", "other runs"),
        ("odd", "reference"),
    }


def test_the_ways_in_which_a_number_is_miscopied():
    kinds = {slip.text: slip.kind for slip in possible_slips("285.03")}
    assert [kinds[text] for text in ("258.03", "285.08", "28.503", "-285.03")] == [
        *("swapped digits", "one wrong digit", "a shifted decimal point", "a wrong sign")
    ]


def test_a_run_beyond_the_reference_equations_range_keeps_its_units(archive, load):
    """The equation for butane ends at 12 MPa."""
    rows = []
    for T, p in product((280, 300, 320), (5, 15, 20, 25, 30)):
        at_5, at_10 = (PropsSI("D", "T", T, "P", pascals, "Butane") for pascals in (5e6, 10e6))
        rows.append([str(T), str(p), f"{at_5 + (at_10 - at_5) * (p - 5) / 5:.2f}"])
    load(rows, header="T / K,p / MPa,rho / (kg/m3)", substance="butane")
    assert archive.check().empty


def test_the_corrected_papers_have_no_slips_left(demo):
    assert Archive(demo / "archive.sqlite").check(reference=False).empty


def water(*outputs):
    """Rows of T / K, p / MPa, and each of CoolProp's outputs times its factor."""
    return [
        [
            str(T),
            "0.1",
            *(f"{PropsSI(key, 'T', T, 'P', 1e5, 'Water') * by:.5g}" for key, by in outputs),
        ]
        for T in range(280, 360, 5)
    ]


def test_a_quantity_keeps_its_own_findings_and_those_of_its_conditions(archive, load):
    rows = water(("V", 1e3), ("A", 1))
    rows[3][2], rows[8][3], rows[12][0] = shifted(rows[3][2]), wrong_digit(rows[8][3]), "430"
    load(rows, header="T / K,p / MPa,viscosity / mPa s,speed of sound / (m/s)", substance="water")
    load([*grid(), grid()[0]], "a repeat, but no viscosity")

    def found(**keywords):
        return sorted(archive.check(reference=False, **keywords).quantity)

    assert found(quantity="eta") == ["temperature", "viscosity"]
    assert found() == ["pressure", "speed_of_sound", "temperature", "viscosity"]


@pytest.mark.parametrize(
    ("output", "heading", "reading"),
    [
        (("V", 1e3), "viscosity / Pa s", "is in mPa*s, not"),
        (("C", 1e-3), "cp / (J/kg/K)", "is in kJ/kg/K, not"),
        (("L", 1), "thermal conductivity / (mW/m/K)", "is in W/m/K, not"),
    ],
)
def test_a_wrong_unit_of_another_quantity(archive, load, output, heading, reading):
    load(water(("V", 1e3)), "sound", "T / K,p / MPa,viscosity / mPa s", "water")
    load(water(output), "odd", f"T / K,p / MPa,{heading}", "water")
    [finding] = archive.check().itertuples()
    assert (finding.run, finding.kind) == ("odd", "unit")
    assert reading in finding.evidence


def test_runs_by_molality_are_compared_and_name_the_unit_that_would_agree(archive, load):
    for name, shift, unit in (("one", 0, "mPa s"), ("two", 0.1, "mPa s"), ("odd", 0.2, "Pa s")):
        molalities = np.arange(0.5, 5, 0.5) + shift
        rows = [["298.15", "0.1", f"{m:.1f}", f"{0.89 * np.exp(0.1 * m):.4f}"] for m in molalities]
        header = f"T / K,p / MPa,molality(urea) / (mol/kg),viscosity / {unit}"
        load(rows, name, header, ["urea", "water"])
    [finding] = archive.check(reference=False).itertuples()
    assert (finding.run, finding.kind) == ("odd", "other runs")
    assert "unit is mPa*s, not" in finding.evidence


def test_an_impossible_value_in_a_run_too_short_to_be_smooth(store, load):
    load(water(("V", 1e3))[:2], header="T / K,p / MPa,viscosity / mPa s", substance="water")
    with store.reading() as snapshot:
        values = read_values(snapshot, *find_runs(snapshot))
    last = list(values.current)[-1]
    spoilt = {**values.current, last: replace(values.current[last], values=[1.4e-3, 0.0])}
    [finding] = check_run(RunTable(replace(values, current=spoilt)), reference=False)
    assert (finding.point, finding.kind, finding.quantity) == (2, "impossible", "viscosity")


def test_workers_find_the_same_and_progress_reaches_the_total(archive, db, tmp_path, monkeypatch):
    for end, name in ((370, "argon"), (380, "neon"), (390, "krypton")):
        rows = [f"{T},{33.0 if T == 330 else T / 100:.2f}" for T in range(300, end, 10)]
        (tmp_path / f"{name}.csv").write_text("\n".join(["T / K,viscosity / mPa s", *rows]))
        archive.load(tmp_path / f"{name}.csv", substance=name)
    alone = archive.check(reference=False)
    assert list(alone.text) == ["33.00"] * 3
    for name, value in {"_WORTH_WORKERS": 0, "_RUNS_IN_A_PARCEL": 1, "cores": lambda: 2}.items():
        monkeypatch.setattr(f"archive.check.check.{name}", value)
    monkeypatch.setattr("archive.check.check.check_run", lambda *_, **__: pytest.fail("ran here"))
    steps = []
    shared = Archive(db, progress=lambda _, *step: steps.append(step)).check(reference=False)
    assert shared.equals(alone)
    assert steps == [(0, 3), (1, 3), (2, 3), (3, 3)]
