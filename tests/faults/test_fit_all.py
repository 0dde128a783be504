"""Accidents and a second writer lose nothing of `fit-all`."""

import shutil
import signal

import pytest

from archive import Archive
from tests.faults.processes import VICTIM, assert_all_end, finish, run, start, write_run

GASES = ("argon", "neon", "krypton")
COMMAND = ("fit-all", "--jobs", "1")


@pytest.fixture(scope="module")
def before(tmp_path_factory):
    folder = tmp_path_factory.mktemp("fit-all")
    for seed, gas in enumerate(GASES):
        file = write_run(folder / f"{gas}.csv", 200, seed)
        Archive(folder / "archive.sqlite").load(file, substance=gas)
    return folder


@pytest.fixture(scope="module")
def steps(before, tmp_path_factory):
    folder = shutil.copytree(before, tmp_path_factory.mktemp("undisturbed") / "scene")
    return int(run(folder, *COMMAND, program=VICTIM).stdout.split()[-1])


@pytest.fixture
def folder(before, tmp_path):
    return shutil.copytree(before, tmp_path / "scene")


def assert_recovers(folder):
    archive = Archive(folder / "archive.sqlite")
    assert set(archive.doctor().result) == {"ok"}
    assert set(archive.fit_all().outcome) <= {"fitted", "unchanged"}
    assert len(archive.fits()) == len(GASES)


@pytest.mark.parametrize(("name", "status"), [("SIGKILL", -signal.SIGKILL), ("SIGINT", 130)])
def test_stopped_while_writing(folder, steps, name, status):
    outcome = run(folder, *COMMAND, program=VICTIM, SIGNAL=name, STEP=steps - 45)
    assert outcome.returncode == status
    assert_recovers(folder)


@pytest.mark.parametrize(("name", "status"), [("SIGKILL", -signal.SIGKILL), ("SIGINT", 130)])
def test_stopped_with_workers_leaves_none(folder, tmp_path, name, status):
    accident = {"SIGNAL": name, "STEP": "INSERT INTO fit", "GROUP": tmp_path / "group"}
    outcome = run(folder, "fit-all", "--jobs", "2", program=VICTIM, **accident)
    assert outcome.returncode == status
    assert_all_end(accident["GROUP"].read_text())
    assert_recovers(folder)


def test_what_others_write_meanwhile_is_not_overruled(folder):
    other, later = Archive(folder / "archive.sqlite"), []

    def write_meanwhile(task, done, total):
        if (task, done) == ("Fitting", 1):
            other.load(write_run(folder / "more.csv", 50, 7), substance="argon")
            later.extend(other.fit_all("argon").fit)
            other.withdraw("neon", "a leak")

    Archive(other.path, progress=write_meanwhile).fit_all(jobs=1)

    fits = other.fits(current=True)
    assert fits.id.tolist()[:1] == later
    assert fits[["n_points", "stale"]].values.tolist() == [[250, False], [200, True], [200, False]]


def test_full_disk(folder):
    room = (folder / "archive.sqlite").stat().st_size
    outcome = run(folder, *COMMAND, program=VICTIM, ROOM=room)
    assert outcome.returncode == 1 and "Error: " in outcome.stderr
    assert_recovers(folder)


def test_two_at_once_store_each_fit_once(folder):
    both = [start(folder, *COMMAND) for _ in range(2)]
    assert [finish(process).returncode for process in both] == [0, 0]
    assert_recovers(folder)
