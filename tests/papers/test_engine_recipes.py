"""Python in a paper's folder."""

import shutil
from textwrap import indent

import pytest

from archive import ArchiveError
from archive.papers.folder import bundled_papers
from archive.store.papers import find_paper, read_reproduction
from tests.papers.example import Example, cells_of

SLOPE = ("IV", "1.0", "slope")
PROPER = """
observed = paper.table("I")
slope = (observed["1.0, obs.", "100"] - observed["1.0, obs.", "0"]) / 100
paper.table("IV").set("1.0", "slope", slope, "dp/dT")
"""


@pytest.fixture
def example(tmp_path):
    folder = Example(tmp_path)
    folder.add('[[table]]\nname = "IV"', IV="rho,slope\n1.0,0.0857\n")
    return folder


def with_recipe(example, body):
    head = "from archive.papers import *\ndef reproduce(paper):\n"
    example.write("recipe.py", head + indent(body.strip(), "    "))
    return example.path


def test_python_from_outside_runs_only_when_asked(pvt, example, tmp_path):
    trace = tmp_path / "it ran"
    with_recipe(example, f"open({str(trace)!r}, 'w').close()" + PROPER)
    loading = pvt("load", example.path)
    assert (loading.status, "--allow-python" in loading.err) == (0, True)
    assert pvt("reproduce", "argon-report").status == 1
    assert "--allow-python" in pvt("reproduce").err
    assert pvt("report", "--out", tmp_path / "site").status == 0
    assert not trace.exists()
    cells = pvt("reproduce", "--allow-python", "--table", "IV", "--format", "json").json
    assert [(cell["computed"], cell["verdict"]) for cell in cells] == [
        (pytest.approx(0.0857), "agrees")
    ]
    trace.unlink()
    assert pvt("reproduce", "argon-report").status == 1
    assert not trace.exists()


def test_a_bundled_name_earns_no_trust(archive, tmp_path):
    folder = shutil.copytree(bundled_papers()["keyes-1927"], tmp_path / "keyes-1927")
    recipe = next(folder.rglob("*.py"))
    recipe.write_text(recipe.read_text("utf-8") + "\nraise SystemExit\n", "utf-8")
    with pytest.warns(UserWarning, match="--allow-python"):
        archive.load(folder)


def test_a_recipe_may_be_a_package(archive, example):
    example.write("recipe/__init__.py", "from .slopes import reproduce")
    example.write("recipe/slopes.py", "def reproduce(paper):" + indent(PROPER, "    "))
    archive.load(example.path, allow_python=True)
    assert cells_of(archive, allow_python=True)[SLOPE].allowance == pytest.approx(1e-4)


@pytest.mark.parametrize(
    ("body", "said"),
    [
        ('t = paper.table("IV")\nt.set("1.0", "slope", 1 * t.printed("1.0", "slope"), "")', "own"),
        ('paper.name\npaper.table("IV")["1.0", "slope"]', "read before it is computed"),
        ('paper.name\npaper.table("IV").set("1.0", "slope", float("nan"), "")', "no finite"),
        (
            't = paper.table("II")\nt.set("b", "Value", paper.fit("equation").constant("b"), "")',
            "own",
        ),
        ("paper.name\n1 / 0", "ZeroDivisionError"),
        ("paper.name\n1 +", "SyntaxError"),
    ],
)
def test_a_fault_is_placed_in_the_recipe(archive, example, body, said):
    with pytest.raises(ArchiveError, match=f"recipe.py, line 4: .*{said}"):
        archive.load(with_recipe(example, body), allow_python=True)
    assert archive.log().empty


def test_a_cell_says_that_it_rests_on_an_inferred_fit(archive, store, example):
    body = """
T, rho = [273.16, 373.16, 273.16, 373.16], [1e3, 1e3, 2e3, 2e3]
p = [si(value, "atm") for value in (21.95, 30.47, 43.10, 60.84)]
columns = {"T_K": T, "rho_mol_m3": rho, "p_Pa": p}
fit = paper.infer("line", "van-der-waals", columns, note="From four cells.", substance="argon")
low, high = (in_unit(fit.predict("p_Pa", T_K=T, rho_mol_m3=1e3), "atm") for T in T[:2])
paper.table("IV").set("1.0", "slope", (high - low) / 100, "dp/dT")
paper.derive("half", "van-der-waals", {"a": 0.1, "b": fit.constant("b") / 2}, note="x",
             substance="argon", parents=["line"])
paper.figure("1", "Isometric", "T / K", "p / atm", [Curve("1 mol/L", T[:2], [low, float("nan")])])
"""
    archive.load(with_recipe(example, body), allow_python=True)
    cell = cells_of(archive, allow_python=True)[SLOPE]
    assert cell.computed == pytest.approx(0.0852, abs=1e-4)
    assert "inferred" in cell.note
    assert archive.show("argon-report/half")["parents"] == [archive.show("argon-report/line")["id"]]
    with store.reading() as snapshot:
        [figure] = read_reproduction(snapshot, find_paper(snapshot, "argon-report")).figures
    assert (figure.curves[0].x, figure.curves[0].y) == ([273.16], [pytest.approx(21.95, abs=0.01)])


def test_a_cell_that_follows_from_a_close_one_is_close_too(archive, tmp_path):
    example = Example(tmp_path)
    example.add(
        '[[table]]\nname = "IV"\ntolerance = [{ rows = "drawn", percent = 2, reason = "a graph" }]',
        IV="What,Value\ndrawn,10.10\ndoubled,20.20\ntripled,30.90\n",
    )
    example.write(
        "recipe.py",
        "def reproduce(paper):\n"
        "    table = paper.table('IV')\n"
        "    table.set('drawn', 'Value', 10.0, 'ten')\n"
        "    table.set('doubled', 'Value', 2 * table['drawn', 'Value'], 'twice')\n"
        "    table.set('tripled', 'Value', 3 * table['drawn', 'Value'], 'thrice')\n",
    )
    archive.load(example.path, allow_python=True)

    cells = archive.reproduce(table="IV", allow_python=True)

    assert cells.verdict.tolist() == ["close", "close", "differs"]
    assert cells.computed.tolist() == [10, 20, 30]
