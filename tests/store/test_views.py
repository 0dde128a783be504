"""The SQL views and the Python code derive states separately; each checks the other."""

import sqlite3
from contextlib import closing

import pandas as pd

from archive import Archive
from tests.samples import add_run, column

STATE = ["point", "T_K", "p_Pa", "rho_mol_m3", "rho_kg_m3", "Z", "B_m3_mol"]


def query(path, sql):
    with closing(sqlite3.connect(path)) as connection:
        return pd.read_sql(sql, connection)


def assert_same_points(archive, where="1"):
    from_sql = query(archive.path, f"SELECT * FROM points WHERE {where} ORDER BY point")
    from_python = archive.points(sorted(set(from_sql.run))).sort_values("point", ignore_index=True)
    assert len(from_sql)
    pd.testing.assert_frame_equal(
        from_sql[STATE].astype(float), from_python[STATE].astype(float), rtol=1e-12
    )


def test_points_follow_conversions_and_corrections(store, archive):
    T, p = column("t", "°C", [20, 30, 40]), column("p", "bar", [10, 20, None])
    twice = column("p", "kPa", [1001, 2001, 3001])
    sides = [column("rho", "g/L", [n] * 3, phase=s) for n, s in ((900, "liquid"), (9, "gas"))]
    mixed = add_run(store, "a", "Ar=0.2,N2=0.8", T, p, twice, column("v", "cc/g", [70, 35, 30]))
    add_run(store, "b", "argon", T, p, column("Z", "", [0.99, 0.98, 0.97]))
    add_run(store, "c", "argon", T, column("B", "cm3/mol", [-17, -15, -14]))
    add_run(store, "d", "argon", T, *sides)
    add_run(store, "gone", "argon", T)
    archive.withdraw("gone", "leak")
    archive.exclude(mixed[0], "unsettled")
    archive.correct(mixed[1], "v=36 cc/g", "misread")
    archive.undo(archive.correct(mixed[1], "v=37 cc/g", "misread again").correction[0], "no")
    assert query(archive.path, "SELECT * FROM runs").run.tolist() == ["a", "b", "c", "d"]
    assert_same_points(archive)


def test_points_of_the_papers(demo_copy):
    assert_same_points(Archive(demo_copy), "substances NOT LIKE '% + %'")
