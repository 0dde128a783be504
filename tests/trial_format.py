"""A later format that exists only in tests, and a way to compare whole archives."""

import shutil
import sqlite3
from contextlib import closing

from archive.resources import bundled
from archive.store.revisions import known_revisions

REVISION = """
import os

from alembic import op

revision = "9999"
down_revision = "{newest}"


def upgrade():
    with op.batch_alter_table("run", recreate="always") as run:
        run.create_check_constraint("ck_run_trial", "first_point > 0")
    {last_step}
"""


def trial_migrations(folder, last_step="pass"):
    """The real migrations, followed by one that rebuilds the table most others depend on."""
    migrations = shutil.copytree(bundled("migrations"), folder / "migrations")
    newest = known_revisions(bundled("migrations"))[-1]
    revision = REVISION.format(newest=newest, last_step=last_step)
    (migrations / "versions" / "9999_trial.py").write_text(revision)
    return migrations


def contents(path):
    """The rows of every table and view, and the text of every trigger and index."""
    with closing(sqlite3.connect(path)) as connection:
        catalogue = connection.execute("SELECT type, name, sql FROM sqlite_master").fetchall()
        return {
            name: connection.execute(f'SELECT * FROM "{name}"').fetchall()
            if kind in ("table", "view")
            else sql
            for kind, name, sql in catalogue
        }
