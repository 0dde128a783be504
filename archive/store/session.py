"""Reading the archive as it stood at one event, and writing to it in one transaction."""

from __future__ import annotations

import json
import os
import signal
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import cache
from typing import Any

from sqlalchemy import (
    JSON,
    ColumnElement,
    Connection,
    CursorResult,
    Executable,
    Table,
    func,
    select,
)

from archive.core.paths import user_path
from archive.core.progress import Progress, silent
from archive.errors import StoreError
from archive.resources import bundled
from archive.store import events, revisions
from archive.store.engine import begin_writing, connect, driver_of

_MOST_PARAMETERS = 999  # the lowest limit of any SQLite build
_BULK_ROWS = 5_000

as_json = json.JSONEncoder(allow_nan=False, check_circular=False).encode


class Snapshot:
    """The archive as of one event.

    Rows never change, so a query that keeps to `sees(table)` is consistent with every other one
    without holding a lock, and writers carry on meanwhile.
    """

    def __init__(self, connection: Connection, event: int) -> None:
        self.connection = connection
        self.event = event

    def sees(self, table: Table) -> ColumnElement[bool]:
        return table.c.event_id <= self.event

    def at(self, event: int) -> Snapshot:
        return Snapshot(self.connection, event)

    def execute(self, statement: Executable) -> CursorResult[Any]:
        return self.connection.execute(statement)

    def fetch(self, sql: str, *parameters: object) -> list[Any]:
        """Plain tuples straight from the driver, for queries that run or return by the thousand."""
        return driver_of(self.connection).execute(sql, parameters).fetchall()

    def fetch_shares(self, sql: str, shares: Sequence[Sequence[object]]) -> list[Any]:
        """The committed rows for each set of parameters. SQLite works on several at once."""

        def fetch(parameters: Sequence[object]) -> list[Any]:
            with self.connection.engine.connect() as own:
                return Snapshot(own, self.event).fetch(sql, *parameters)

        with ThreadPoolExecutor(os.cpu_count()) as threads:
            return [row for rows in threads.map(fetch, shares) for row in rows]


class Transaction(Snapshot):
    """A write, which sees its own rows. If it adds none, it leaves no event either."""

    def __init__(self, connection: Connection, event: int) -> None:
        super().__init__(connection, event)
        self.rows_added = 0
        self._driver = driver_of(connection)
        self._lifted_guards: dict[str, str] = {}

    def insert(self, table: Table, **row: Any) -> int:
        """Add one row, under this event if the table has one, and return its rowid."""
        if "event_id" in table.c:
            row["event_id"] = self.event
        for name in _json_columns(table) & row.keys():
            row[name] = None if row[name] is None else as_json(row[name])
        cursor = self._driver.execute(_insert_sql(table, tuple(row), 1), tuple(row.values()))
        self.rows_added += 1
        return cursor.lastrowid or 0

    def insert_columns(self, table: Table, **columns: Sequence[Any]) -> None:
        """Add many rows, given as columns of plain Python values. NaN is stored as NULL."""
        names, width = tuple(columns), len(columns)
        length = len(columns[names[0]])
        if self.rows_added + length > _BULK_ROWS:
            self._lift_replace_guard(table)
        # Many rows to a statement take half the time of one statement a row.
        height = _MOST_PARAMETERS // width
        whole = length - length % height
        flat: list[Any] = [None] * (height * width if whole else 0)
        for start in range(0, whole, height):
            for offset, column in enumerate(columns.values()):
                flat[offset::width] = column[start : start + height]
            self._driver.execute(_insert_sql(table, names, height), flat)
        rest = zip(*(column[whole:] for column in columns.values()), strict=True)
        self._driver.executemany(_insert_sql(table, names, 1), rest)
        self.rows_added += length

    @contextmanager
    def savepoint(self) -> Iterator[None]:
        """If the block fails, its rows are dropped and the rest of the transaction stands."""
        rows_before = self.rows_added
        self._driver.execute("SAVEPOINT part")
        try:
            yield
        except Exception:
            if self._driver.in_transaction:  # SQLite ends it by itself when the disk is full
                self._driver.execute("ROLLBACK TO part")
                self._driver.execute("RELEASE part")
            self.rows_added = rows_before
            raise
        self._driver.execute("RELEASE part")

    def restore_guards(self) -> None:
        for name, definition in self._lifted_guards.items():
            # A savepoint that was rolled back may have put it back already.
            self._driver.execute(f"DROP TRIGGER IF EXISTS {name}")
            self._driver.execute(definition)

    def _lift_replace_guard(self, table: Table) -> None:
        """The trigger against INSERT OR REPLACE doubles the cost of a plain INSERT.

        Nobody outside this transaction sees it gone.
        """
        name = f"{table.name}_no_replace"
        if name not in self._lifted_guards:
            for (definition,) in self.fetch("SELECT sql FROM sqlite_master WHERE name = ?", name):
                self._lifted_guards[name] = definition
                self._driver.execute(f"DROP TRIGGER {name}")


@dataclass
class Writes:
    """How many writes were committed, the last of them, and one that was begun since."""

    count: int = 0
    last: str = ""
    unfinished: str = ""

    def clear(self) -> None:
        self.count, self.last, self.unfinished = 0, "", ""

    def commit(self, connection: Connection) -> None:
        """Ctrl-C during a commit is raised after it, when the write has to count all the same."""
        driver = driver_of(connection)
        try:
            driver.commit()
            self.add(self.unfinished)
        except KeyboardInterrupt:
            if driver.in_transaction:
                raise
            if self.unfinished:
                self.add(self.unfinished)
            signal.raise_signal(signal.SIGINT)  # again, now that its handler can know

    def add(self, write: str) -> None:
        self.count, self.last, self.unfinished = self.count + 1, write, ""


class Store:
    """An archive file. It is open only inside `reading` and `writing`."""

    def __init__(self, path: str | os.PathLike[str], progress: Progress = silent) -> None:
        self.path = user_path(path)
        self.migrations = bundled("migrations")
        self.writes = Writes()
        self._progress = progress

    def exists(self) -> bool:
        return self.path.exists()

    @contextmanager
    def connection(self, *, writable: bool = False) -> Iterator[Connection]:
        """The file as it is, whatever its format version."""
        if self.path.is_dir():
            raise StoreError(f"{self.path} is a folder", "Give --db the path of an archive file.")
        if not self.exists():
            raise StoreError(
                f"There is no archive at {self.path}",
                "Check --db or PVT_DB, or start one with pvt load or pvt demo.",
            )
        with connect(self.path, writable=writable, progress=self._progress) as connection:
            yield connection

    @contextmanager
    def reading(self, as_of: events.Moment | None = None) -> Iterator[Snapshot]:
        """An older format is refused, unless the file is read-only and so cannot be upgraded."""
        with ExitStack() as stack:
            connection = stack.enter_context(self.connection())
            if not revisions.is_current(connection, self.path, self.migrations):
                if revisions.is_read_only(self.path):
                    copy = revisions.upgraded_copy(self.path, self.migrations)
                    connection = stack.enter_context(connect(copy, writable=False))
                revisions.require_current(connection, self.path, self.migrations)
            yield Snapshot(connection, events.event_at(connection, as_of))

    @contextmanager
    def writing(
        self,
        command: str,
        subject: str | None = None,
        reason: str | None = None,
        *,
        create: bool = True,
    ) -> Iterator[Transaction]:
        """One transaction and one event. Other writers wait, so compute before, not inside."""
        self.writes.unfinished = f"{command} {subject or ''}".strip()
        if create and not self.exists():
            revisions.create(self.path, self.migrations)
        with self.connection(writable=True) as connection:
            revisions.require_current(connection, self.path, self.migrations)
            begin_writing(connection)
            transaction = Transaction(connection, events.event_at(connection, None) + 1)
            events.record(connection, transaction.event, command, subject, reason)
            yield transaction
            if transaction.rows_added:
                transaction.restore_guards()
                self.writes.commit(connection)
        self.writes.unfinished = ""


def among(column: ColumnElement[Any], values: Sequence[Any]) -> ColumnElement[bool]:
    """`column IN values`, for more values than SQLite takes parameters."""
    return column.in_(select(func.json_each(json.dumps(list(values))).table_valued("value")))


@cache
def _json_columns(table: Table) -> frozenset[str]:
    return frozenset(column.name for column in table.c if isinstance(column.type, JSON))


@cache
def _insert_sql(table: Table, names: tuple[str, ...], rows: int) -> str:
    columns = ", ".join(f'"{table.c[name].name}"' for name in names)
    row = f"({', '.join('?' * len(names))})"
    return f'INSERT INTO "{table.name}" ({columns}) VALUES {", ".join([row] * rows)}'
