"""An archive of each released format, which every later release must open whole.

They hold the manual's examples, with every kind of record. Add to them, but never rewrite one.
"""

import gzip
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from archive.resources import bundled
from archive.store.revisions import known_revisions

FORMATS = sorted(Path(__file__).with_name("formats").glob("*.sqlite.gz"))


@pytest.fixture(params=FORMATS, ids=lambda path: path.name[:4])
def old(request, db):
    db.write_bytes(gzip.decompress(request.param.read_bytes()))
    return db


def rows_in(path, columns):
    with closing(sqlite3.connect(path)) as connection:
        return {
            table: set(connection.execute(f'SELECT {names} FROM "{table}"'))
            for table, names in columns.items()
        }


def columns_in(path):
    query = """
        SELECT t.name, group_concat('"' || c.name || '"')
        FROM sqlite_master AS t, pragma_table_info(t.name) AS c
        WHERE t.type = 'table' AND t.name <> 'alembic_version' GROUP BY t.name"""
    with closing(sqlite3.connect(path)) as connection:
        return dict(connection.execute(query))


def test_each_format_has_its_archive():
    assert [path.name[:4] for path in FORMATS] == known_revisions(bundled("migrations"))


def test_an_upgrade_keeps_every_row(old, archive):
    columns = columns_in(old)
    before = rows_in(old, columns)
    assert all(before.values()), "the sample leaves a table empty"

    archive.upgrade()

    after = rows_in(old, columns)
    assert [table for table in columns if not before[table] <= after[table]] == []
    assert set(archive.doctor().result) == {"ok"}


def test_it_still_says_what_it_said(old, archive, tmp_path):
    archive.upgrade()

    pressures = [archive.points("argon", as_of=event).p_Pa[19] for event in (3, None)]
    assert pressures == pytest.approx([87.708e5, 78.708e5])
    assert archive.fits().stale.tolist() == [False, False, True, False, False, False]
    assert archive.verify().result.tolist() == ["ok"] * 6
    assert archive.reproduce(verdict="misprint").computed.tolist() == [91.60]
    original = archive.export("original", run="argon").content
    assert b"50.00,87.708,3.000" in original
    assert archive.report(tmp_path / "site").index.is_file()
