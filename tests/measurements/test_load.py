import gc

import pytest

from archive.errors import ArchiveWarning, UsageError
from archive.formats.inputs import InputFile
from archive.formats.thermoml import background
from archive.measurements import load as loading
from archive.measurements.load_options import LoadRequest
from tests.formats.test_inputs import tarred
from tests.thermoml_samples import ARGON, argon_file, compound, report

TABLE = b"T / K,p / MPa,rho / (mol/L)\n300,1,0.40\n300,2,0.81\n"
FILES = {f"{temperature}.xml": argon_file(temperature) for temperature in range(300, 350, 10)}


@pytest.fixture
def load(store, tmp_path):
    """Write these files into a folder, and load it."""

    def write_and_load(files, dry_run=False, progress=lambda *_: None, **flags):
        folder = tmp_path / "data"
        folder.mkdir(exist_ok=True)
        for name, content in files.items():
            (folder / name).write_bytes(content)
        request = LoadRequest(**flags)
        return loading.load(store, [folder], request, dry_run=dry_run, progress=progress)

    return write_and_load


def statuses(done):
    return {file.file.rpartition("/")[2]: file.status for file in done.files}


def test_a_bad_file_stops_no_other(load, archive):
    done = load(
        {
            "a.xml": argon_file(),
            "b.xml": argon_file(310).replace(b">3.2<", b">3.z<"),
            "c.csv": TABLE,
            "c.toml": b'substance = "neon"',
            "d.xml": report(ARGON),
        }
    )
    assert list(statuses(done).values()) == ["loaded", "failed", "loaded", "skipped", "skipped"]
    assert "b.xml, line 8" in str(done.failed[0].error)
    runs = archive.runs()
    assert runs[["run", "file"]].values.tolist() == [["a/1", "data/a.xml"], ["c", "data/c.csv"]]
    assert (done.runs, done.n_points, done.as_dict()["n_failed"]) == (["a/1", "c"], 4, 1)


def test_the_report_says_how_each_column_was_understood(load):
    [run] = load({"a.xml": argon_file()}).new_runs
    assert [(column.quantity, column.role, column.unit) for column in run.columns] == [
        ("pressure", "variable", "kPa"),
        ("temperature", "constraint", "K"),
        ("mass_density", "property", "kg/m3"),
    ]


def test_loading_again_changes_nothing_and_reads_no_thermoml(load, db, monkeypatch):
    files = {"a.xml": argon_file(), "c.csv": TABLE, "c.toml": b'substance = "neon"'}
    load(files)
    before = db.read_bytes()
    monkeypatch.setattr(background, "read_runs", lambda *_: pytest.fail("read again"))
    again = load(files)
    assert (len(again.having("already there")), again.runs) == (2, ["a/1", "c"])
    assert db.read_bytes() == before


def test_a_dry_run_foretells_the_load_and_creates_nothing(load, db):
    files = {
        "a.xml": argon_file(),
        "a.tar": tarred({"a.xml": argon_file(310)}),
        "z.xml": argon_file(),
    }
    foretold = load(files, dry_run=True)
    assert not db.exists()
    assert foretold.runs == ["a/1", "a-2/1", "a-2/1"]
    assert foretold.files == load(files).files


def test_a_load_in_which_everything_fails_creates_nothing(load, db):
    assert len(load({"a.xml": b"<DataReport>", "b.csv": b"T,p\n1,x\n"}).failed) == 2
    assert not db.exists()


def test_a_wrong_flag_is_refused_before_anything_is_read(load, db):
    with pytest.raises(UsageError):
        load(FILES, substance=("argon=0.3,neon=0.3",))
    assert not db.exists()


def test_a_file_refused_while_saving_leaves_nothing(load, archive, store):
    neon = argon_file().replace(ARGON.encode(), compound(1, "neon", "Ne").encode())
    done = load({"a.xml": argon_file(), "b.xml": neon}, run="mine")
    assert 'different run called "mine/1"' in str(done.failed[0].error)
    assert archive.substances()["substance"].tolist() == ["argon"]
    assert len(archive.values()) == 6
    with store.reading() as snapshot:
        assert snapshot.fetch("SELECT count(*) FROM file") == [(1,)]


def test_an_interrupted_batch_goes_on(load, archive, monkeypatch):
    monkeypatch.setattr(loading, "_CELLS_IN_A_GROUP", 12)
    thresholds = gc.get_threshold()

    def interrupt(task, done, total):
        if done == 4:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        load(FILES, progress=interrupt)
    assert archive.runs()["run"].tolist() == ["300/1", "310/1"]
    assert gc.get_threshold() == thresholds
    assert list(statuses(load(FILES)).values()) == ["already there"] * 2 + ["loaded"] * 3
    assert len(archive.points()) == 10


def test_progress_counts_the_files_of_a_folder_beforehand(load, monkeypatch):
    monkeypatch.setattr(loading, "_FILES_AHEAD", 1)
    told = []
    load(FILES | {"notes.pdf": b"%PDF"}, progress=lambda _, *count: told.append(count))
    assert told == [(done, 6) for done in range(2, 7)]


def test_others_can_write_while_files_are_read(load, archive, monkeypatch):
    monkeypatch.setattr(loading, "_CELLS_IN_A_GROUP", 12)
    monkeypatch.setattr("archive.store.engine.PATIENCE_SECONDS", 1)
    load(FILES, progress=lambda _, done, __: archive.define(f"gas {done}", molar_mass="30 g/mol"))
    assert (len(archive.runs()), len(archive.substances())) == (5, 5)


def test_a_second_process_gives_the_same_archive(load, archive, monkeypatch):
    monkeypatch.setattr(background, "WORTH_A_PROCESS", 0)
    monkeypatch.setattr(loading, "_FILES_AHEAD", 2)
    done = load(FILES | {"315.xml": b"<DataReport>"})
    assert list(statuses(done).values()) == ["loaded"] * 2 + ["failed"] + ["loaded"] * 3
    assert archive.points()["T_K"].tolist() == [t for t in range(300, 350, 10) for _ in range(2)]


def test_repeated_numbers_are_kept_and_pointed_out(load):
    with pytest.warns(ArchiveWarning, match='"b/1" has the same numbers as "a/1"'):
        done = load({"a.xml": argon_file(), "b.xml": argon_file().replace(b">1.6<", b">1.60<")})
    assert done.runs == ["a/1", "b/1"]


def test_flags_for_tables_are_said_not_to_apply_to_thermoml(load, archive):
    with pytest.warns(ArchiveWarning, match="without --substance"):
        load({"a.xml": argon_file()}, substance=("neon",))
    assert archive.runs()["substances"].tolist() == [["argon"]]


def test_the_same_bytes_with_other_numbers_are_another_run(load):
    isotherm = {"a.csv": b"p / MPa,rho / (mol/L)\n1,0.40\n"}
    done = [load(isotherm, substance=("argon",), constant=(f"T={t} K",)) for t in (300, 310, 300)]
    assert [one.runs for one in done] == [["a"], ["a-2"], ["a"]]


def test_content_in_memory(store):
    done = loading.load(store, [InputFile("frame.csv", TABLE)], LoadRequest(substance=("argon",)))
    assert done.runs == ["frame"]


def test_compounds_with_only_a_formula_never_merge(load, archive):
    nameless = "<Compound><RegNum><nOrgNum>1</nOrgNum></RegNum><sFormulaMolec>C4H10</sFormulaMolec>"
    files = {
        name: c.replace(ARGON.encode(), f"{nameless}</Compound>".encode())
        for name, c in FILES.items()
    }
    load(files)
    assert archive.substances()["formula"].tolist() == ["C4H10"] * 5
