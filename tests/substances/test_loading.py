import lzma
import shlex
from pathlib import Path

import pytest

from archive.core.records import Substance
from archive.errors import UsageError
from archive.store.substances import identify_in, save_substance
from archive.substances import identify

CASES = Path(__file__).parents[1] / "cases"


@pytest.mark.parametrize(
    ("name", "shown", "density"),
    [("R744", "carbon dioxide: CO2, 44.0095 g/mol", 422.2), ("R125", "C2HF5, 120.02", 71.99)],
)
def test_a_refrigerant_by_its_number(pvt, archive, name, shown, density):
    assert shown in pvt("load", CASES / f"{name.lower()}.csv", "--substance", name).out
    assert archive.points().rho_mol_m3[0] == pytest.approx(density, rel=1e-4)


def test_a_load_shows_the_formula_as_chemists_write_it(pvt):
    assert "ammonia: NH3," in pvt("load", CASES / "r744.csv", "--substance", "ammonia").out


def test_smiles_in_a_column(archive):
    assert "C5H10O2" in str(archive.load(CASES / "smiles_component.csv").as_dict())
    assert len(archive.points(substance="ethyl propanoate")) == 5


def test_a_column_of_names_with_a_vague_one_is_refused(pvt):
    outcome = pvt("load", CASES / "names.csv")
    assert outcome.status == 1
    assert "triethanolamine or triethylamine" in " ".join(outcome.err.split())


def test_a_mistyped_formula_is_reported_and_does_not_spread(pvt, archive):
    assert '"ethanol" is C2H6O' in pvt("load", CASES / "wrong-formula.xml").err
    assert "C2H6O, 46.0684" in pvt("load", CASES / "r744.csv", "--substance", "ethanol").out
    flags = ("--substance", "water", "--substance", "64-17-5", "--reason", "A zero for an O")
    assert pvt("reload", "wrong-formula", *flags).status == 0
    assert archive.points(run="wrong-formula").x_1[0] == pytest.approx(0.7189, abs=1e-4)


def test_a_stored_alias_does_not_repeat_a_mistake(store):
    with store.writing("load", "an earlier release") as transaction:
        for cas, alias in (("50-29-3", "R50"), ("74-82-8", "natural gas")):
            wrong = Substance(**vars(identify(cas)) | {"aliases": (alias,)})
            methane = save_substance(transaction, wrong)
        assert identify_in(transaction, "R50").name == "methane"
        with pytest.raises(UsageError, match="mixture"):
            identify_in(transaction, "natural gas")
        assert save_substance(transaction, Substance("natural gas")) != methane
        save_substance(transaction, identify("82801-81-8"))  # whose own name is "mdea"
        assert identify_in(transaction, "MDEA").cas == "105-59-9"


def test_a_name_that_the_user_defined_comes_first(pvt):
    pvt("define", "R410A", "--molar-mass", "72.585 g/mol")
    assert "72.585 g/mol" in pvt("load", CASES / "r125.csv", "--substance", "R-410A").out


def test_doctor_prints_the_command_that_mends_a_run_of_the_first_release(db, archive, pvt):
    db.write_bytes(lzma.decompress((CASES.parent / "release/0.1.0.sqlite.xz").read_bytes()))
    archive.upgrade()
    n_runs = len(archive.runs())
    again = pvt("load", CASES / "r744.csv", "--substance", "R744")
    assert "now reads differently" in " ".join(again.err.split())
    assert len(archive.runs()) == n_runs

    outcome = pvt("doctor")
    assert outcome.status == 0
    [command] = [line for line in outcome.out.splitlines() if "pvt reload" in line]
    assert pvt(*shlex.split(command)[1:]).status == 0
    assert archive.points(substance="R744").rho_mol_m3[0] == pytest.approx(422.2, rel=1e-4)
    assert set(archive.doctor().result) == {"ok"}
    counts = archive.substances().set_index("substance").n_runs
    assert counts["diammineplatinum(ii) nitrite"] == 1  # withdrawn runs count


def test_a_suspect_that_is_right_can_be_dismissed(db, archive, pvt):
    db.write_bytes(lzma.decompress((CASES.parent / "release/0.1.0.sqlite.xz").read_bytes()))
    archive.upgrade()
    [advice] = archive.doctor().query("result == 'suspect'").detail
    run = advice.split('"')[1]
    assert "--dismiss" in advice
    assert pvt("doctor", "--dismiss", run).status == 0
    assert set(archive.doctor().result) == {"ok"}
    assert "dismiss" in pvt("log").out
    with pytest.raises(UsageError, match="is not suspect"):
        archive.doctor(dismiss=run)


@pytest.mark.parametrize(
    ("name", "is_doubted"),
    [("isopropyl tert-butyl ether", True), ("ethyl alcohol", False), ("n-hexadecane", False)],
)
def test_a_load_says_when_a_name_is_only_a_synonym(pvt, name, is_doubted):
    outcome = pvt("load", CASES / "r744.csv", "--substance", name, "--dry-run")
    assert ("only a synonym" in " ".join(outcome.err.split())) == is_doubted
