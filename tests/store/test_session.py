import sqlite3

import pytest

from archive.store.files import pack, save_file
from archive.store.runs import find_runs
from archive.store.schema.measurements import point
from archive.store.values import read_values
from tests.samples import add_run, column


def count(store, table):
    with store.reading() as snapshot:
        return snapshot.fetch(f"SELECT count(*) FROM {table}")[0][0]


def test_a_failed_write_leaves_neither_rows_nor_an_event(store):
    with pytest.raises(KeyboardInterrupt), store.writing("load") as transaction:
        save_file(transaction, pack(b"half"))
        raise KeyboardInterrupt
    assert (count(store, "file"), count(store, "event")) == (0, 0)


def test_a_failed_savepoint_leaves_the_rest(store):
    with store.writing("load") as transaction:
        save_file(transaction, pack(b"good"))
        with pytest.raises(ValueError, match="bad"), transaction.savepoint():
            save_file(transaction, pack(b"bad"))
            raise ValueError("bad")
    assert (count(store, "file"), count(store, "event")) == (1, 1)


def test_foreign_keys_are_enforced(store):
    with pytest.raises(sqlite3.IntegrityError, match="FOREIGN KEY"), store.writing("x") as writing:
        writing.insert(point, run_id=7)


def test_a_snapshot_neither_blocks_later_writes_nor_sees_them(store, archive):
    [first] = add_run(store, "first", "argon", column("T", "K", [300]))
    with store.reading() as snapshot:
        find_runs(snapshot)
        add_run(store, "second", "argon", column("T", "K", [310]))
        archive.correct(first, "T=301 K", "later")
        [run] = find_runs(snapshot)
        [temperatures] = read_values(snapshot, run).current.values()
    assert list(temperatures.values) == [300]
    assert archive.points().T_K.tolist() == [301, 310]
