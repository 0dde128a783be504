"""Alembic's entry point. It runs inside the transaction that `archive.store.revisions` opens.

Rebuilding a table would silently drop its triggers and fail on the views that use it. So both are
taken down here before the revisions run and put back after, and no revision has to mind them.
"""

import re
from itertools import product
from pathlib import Path

import sqlalchemy as sa
from alembic import context

GUARDED_CHANGES = ("update", "delete", "replace")

connection: sa.Connection = context.config.attributes["connection"]
quote = connection.dialect.identifier_preparer.quote_identifier


def catalogue(kind: str) -> dict[str, str]:
    query = "SELECT name, sql FROM sqlite_master WHERE type = ? AND name NOT LIKE 'sqlite_%'"
    return {row.name: row.sql for row in connection.exec_driver_sql(query, (kind,))}


def public_views() -> dict[str, str]:
    script = Path(__file__).with_name("views.sql").read_text("utf-8")
    return {view[1]: view[0] for view in re.finditer(r"(?ms)^CREATE VIEW (\w+) .*?;$", script)}


def guards(table: str) -> dict[str, str]:
    """The triggers that keep a table append-only."""
    inspector = sa.inspect(connection)
    keys = [inspector.get_pk_constraint(table)["constrained_columns"]]
    keys += [unique["column_names"] for unique in inspector.get_unique_constraints(table)]
    # INSERT OR REPLACE deletes the row in its way without firing delete triggers.
    taken = " OR ".join(
        f"EXISTS (SELECT 1 FROM {quote(table)} WHERE "
        + " AND ".join(f"{quote(column)} = NEW.{quote(column)}" for column in key)
        + ")"
        for key in sorted(filter(None, keys))
    )
    events = {change: f"{change.upper()} ON {quote(table)}" for change in ("update", "delete")}
    events["replace"] = f"INSERT ON {quote(table)} WHEN {taken or 0}"
    refusal = f"SELECT RAISE(ABORT, 'The archive is append-only: rows of {table} never change')"
    return {
        f"{table}_no_{change}": f"CREATE TRIGGER {table}_no_{change} BEFORE {events[change]} "
        f"BEGIN {refusal}; END"
        for change in GUARDED_CHANGES
    }


def run_revisions() -> None:
    views, triggers, tables = catalogue("view"), catalogue("trigger"), catalogue("table")
    for kind, names in (("TRIGGER", triggers), ("VIEW", views)):
        for name in names:
            connection.exec_driver_sql(f"DROP {kind} {quote(name)}")

    context.configure(connection=connection, render_as_batch=True)
    context.run_migrations()

    # Tables, views and triggers that a user added are kept as they were.
    guarded = {name for name in tables if f"{name}_no_update" in triggers}
    for table, change in product(guarded, GUARDED_CHANGES):
        triggers.pop(f"{table}_no_{change}", None)
    for table in catalogue("table"):
        if table in guarded or table not in (*tables, "alembic_version"):
            triggers |= guards(table)
    for statement in (*(views | public_views()).values(), *triggers.values()):
        connection.exec_driver_sql(statement)


run_revisions()
