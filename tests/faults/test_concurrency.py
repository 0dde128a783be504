import json
import sqlite3
from contextlib import closing

from archive import Archive
from tests.faults.processes import finish, run, start, write_run

POINTS = 1500


def start_writers(folder):
    """Four loads, each of three files of its own and one that all of them bring."""
    shared = write_run(folder / "shared.csv", POINTS, seed=99)
    for seed in range(12):
        write_run(folder / f"writer{seed % 4}" / f"run{seed}.csv", POINTS, seed)
    return [start(folder, "load", f"writer{n}", shared, "--substance", "argon") for n in range(4)]


def assert_all_succeed(processes):
    outcomes = [finish(process) for process in processes]
    assert [outcome.returncode for outcome in outcomes] == [0] * len(outcomes), outcomes


def assert_whole(archive):
    assert set(archive.doctor().result) == {"ok"}
    assert len(archive.values()) == 3 * POINTS * len(archive.runs())


def test_writers_racing_to_create_an_archive_lose_and_double_nothing(tmp_path):
    assert_all_succeed(start_writers(tmp_path))
    archive = Archive(tmp_path / "archive.sqlite")
    assert sorted(archive.runs().run) == sorted(["shared", *(f"run{n}" for n in range(12))])
    assert archive.substances().substance.tolist() == ["argon"]
    assert_whole(archive)
    assert [path.name for path in tmp_path.glob("*archive*")] == ["archive.sqlite"]


def test_readers_and_backups_see_whole_files_while_others_write(tmp_path):
    archive = Archive(tmp_path / "archive.sqlite")
    archive.load(write_run(tmp_path / "first.csv", POINTS, seed=50), substance="argon")
    writers = start_writers(tmp_path)
    backups = {}
    while any(writer.poll() is None for writer in writers):
        assert set(archive.points().groupby("run").size()) == {POINTS}
        backup = archive.backup(tmp_path / "latest.sqlite", overwrite=True)
        backups[backup.event] = (tmp_path / "latest.sqlite").rename(tmp_path / f"{backup.event}.db")
    assert_all_succeed(writers)
    for event, path in backups.items():
        assert Archive(path).runs().run.tolist() == archive.runs(as_of=event).run.tolist()
        assert_whole(Archive(path))


def test_a_writer_waits_for_the_lock_and_a_reader_does_not(tmp_path):
    archive = Archive(tmp_path / "archive.sqlite")
    archive.load(write_run(tmp_path / "first.csv", 10), substance="argon")
    with closing(sqlite3.connect(archive.path, isolation_level=None)) as other:
        other.execute("BEGIN IMMEDIATE")
        writer = start(tmp_path, "exclude", 1, "--reason", "unsettled")
        assert "Waiting for another writer" in writer.stderr.readline()
        assert len(json.loads(run(tmp_path, "points", "--format", "json").stdout)) == 10
    assert_all_succeed([writer])
    assert len(archive.points()) == 9


def test_a_report_shows_one_state_although_others_write_meanwhile(tmp_path):
    archive = Archive(tmp_path / "archive.sqlite")
    archive.load(write_run(tmp_path / "first.csv", POINTS, seed=50), substance="argon")
    archive.report(out=tmp_path / "quiet")
    outcomes = []

    def write_meanwhile(task, done, total):
        if done and not outcomes:
            correction = start(tmp_path, "correct", 1, "--set", "p=1 bar", "--reason", "meanwhile")
            outcomes.extend(finish(p).returncode for p in [correction, *start_writers(tmp_path)])

    Archive(archive.path, progress=write_meanwhile).report(out=tmp_path / "busy")
    assert outcomes == [0] * 5
    assert files_of(tmp_path / "busy") == files_of(tmp_path / "quiet")


def files_of(folder):
    return {p.relative_to(folder): p.read_bytes() for p in folder.rglob("*") if p.is_file()}
