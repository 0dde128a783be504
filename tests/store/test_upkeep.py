import shutil
import sqlite3
from contextlib import closing

import pytest

from archive import Archive, ArchiveError
from archive.store.session import Store
from archive.store.upkeep import upgrade
from tests.samples import add_run, column
from tests.trial_format import contents, trial_migrations


def tamper(path, script):
    """Change rows as a careless user could, with the triggers put back afterwards."""
    with closing(sqlite3.connect(path)) as connection:
        query = "SELECT name, sql FROM sqlite_master WHERE type = 'trigger'"
        triggers = connection.execute(query).fetchall()
        connection.executescript("".join(f"DROP TRIGGER {name};" for name, _ in triggers))
        connection.executescript(";".join([script, *(sql for _, sql in triggers)]))


@pytest.fixture
def filled(store):
    add_run(store, "run", "argon", column("T", "K", range(100, 3100)))
    return store.path


def failures(pvt):
    outcome = pvt("doctor", "--format", "csv")
    rows = [line.split(",") for line in outcome.out.splitlines()]
    assert outcome.status == 1
    return outcome.out, len([row for row in rows if "failed" in row])


def test_doctor_passes_a_sound_archive(demo_copy):
    assert set(Archive(demo_copy).doctor().result) == {"ok"}


@pytest.mark.parametrize(
    ("damage", "complaint"),
    [
        ("DELETE FROM substance", "rows of component refer to a missing substance"),
        ("UPDATE file SET content_zlib = x'00'", "does not match its hash"),
        ("UPDATE value SET value_si = 105 WHERE point_id = 1", "does not match its text, 100"),
        ("DELETE FROM value WHERE point_id = 9; DELETE FROM point WHERE id = 9", "has lost points"),
        ("DROP VIEW points", "view points is missing"),
    ],
)
def test_doctor_notices_damage(pvt, filled, damage, complaint):
    tamper(filled, damage)
    report, failed = failures(pvt)
    assert complaint in report
    assert failed == 1


def test_doctor_notices_a_missing_or_toothless_trigger(pvt, filled):
    with closing(sqlite3.connect(filled)) as connection:
        connection.executescript(
            "DROP TRIGGER run_no_delete; DROP TRIGGER run_no_update;"
            "CREATE TRIGGER run_no_update BEFORE UPDATE ON run BEGIN SELECT 1; END"
        )
    report, _ = failures(pvt)
    assert "run_no_delete is missing" in report
    assert "run_no_update was altered" in report


def test_doctor_notices_an_overwritten_page(pvt, filled):
    filled.write_bytes(filled.read_bytes()[:-4096] + b"\xff" * 4096)
    assert "integrity,failed" in failures(pvt)[0]


def test_a_backup_holds_everything_and_overwrites_nothing_unasked(archive, filled, tmp_path):
    copy = tmp_path / "backups" / "copy.sqlite"
    assert archive.backup(copy).event == 1
    assert contents(copy) == contents(filled)
    with pytest.raises(ArchiveError, match="--overwrite"):
        archive.backup(copy)
    with pytest.raises(ArchiveError, match="the archive itself"):
        archive.backup(filled, overwrite=True)


@pytest.fixture
def old(demo_copy):
    with closing(sqlite3.connect(demo_copy)) as connection:
        connection.executescript(
            "CREATE TABLE my_notes (note); INSERT INTO my_notes VALUES ('mine');"
            "CREATE VIEW my_view AS SELECT name FROM run"
        )
    return Store(demo_copy)


def test_rows_triggers_and_views_survive_a_rebuilt_table(old, tmp_path):
    before = contents(old.path)
    old.migrations = trial_migrations(tmp_path)
    with pytest.raises(ArchiveError, match="Run: pvt upgrade"), old.reading():
        pass

    result = upgrade(old)

    after = contents(old.path)
    assert contents(result.backup) == before
    assert after.pop("alembic_version") == [("9999",)] != before.pop("alembic_version")
    assert after.pop("event")[:-1] == before.pop("event")
    assert after == before
    with closing(sqlite3.connect(old.path)) as connection:
        [(rebuilt,)] = connection.execute("SELECT sql FROM sqlite_master WHERE name = 'run'")
        connection.execute("DELETE FROM my_notes")
        with pytest.raises(sqlite3.IntegrityError, match="append-only"):
            connection.execute("DELETE FROM run")
    assert "ck_run_trial" in rebuilt
    assert "ck_run_n_points" in rebuilt
    assert upgrade(old).backup is None
    with pytest.raises(ArchiveError, match="newer version"):
        Archive(old.path).runs()


@pytest.mark.parametrize("last_step", ["raise RuntimeError", "op.execute('DELETE FROM source')"])
def test_a_failed_upgrade_changes_nothing(old, tmp_path, last_step):
    untouched = shutil.copy(old.path, tmp_path / "untouched")
    old.migrations = trial_migrations(tmp_path, last_step)
    with pytest.raises((RuntimeError, ArchiveError)):
        upgrade(old)
    assert contents(old.path) == contents(untouched)
