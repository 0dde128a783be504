"""The archive's format version: checking it, and making or changing a schema through alembic."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path

from sqlalchemy import Connection

from archive.errors import StoreError
from archive.resources import bundled
from archive.store.engine import begin_writing, connect

APPLICATION_ID = int.from_bytes(b"pVTa")


@cache
def known_revisions(migrations: Path) -> list[str]:
    """Oldest first, from the file names: importing alembic would slow every command."""
    return sorted(path.name.partition("_")[0] for path in migrations.glob("versions/[0-9]*.py"))


def revision_of(connection: Connection, path: Path, migrations: Path) -> str:
    """The file's format version. Raises StoreError unless this release knows it."""
    if connection.exec_driver_sql("PRAGMA application_id").scalar() != APPLICATION_ID:
        raise StoreError(f"{path} is not a pvt-archive file", "Check --db.")
    revision = str(connection.exec_driver_sql("SELECT version_num FROM alembic_version").scalar())
    if revision not in known_revisions(migrations):
        raise StoreError(
            f"{path} has format {revision}, from a newer version of pvt-archive",
            "Install the newer version to open it.",
        )
    return revision


def require_current(connection: Connection, path: Path, migrations: Path) -> None:
    revision = revision_of(connection, path, migrations)
    if revision != known_revisions(migrations)[-1]:
        raise StoreError(
            f"{path} has the older format {revision}", f'Run: pvt upgrade --db "{path}"'
        )


@contextmanager
def migrating(connection: Connection) -> Iterator[None]:
    """A write transaction in which tables may be rebuilt. It commits only if every key holds."""
    # Rebuilding a table drops it first, which foreign keys would refuse. The pragma has no effect
    # inside a transaction.
    connection.exec_driver_sql("PRAGMA foreign_keys = OFF")
    begin_writing(connection)
    yield
    if broken := connection.exec_driver_sql("PRAGMA foreign_key_check").first():
        raise StoreError(
            f"The upgrade would leave rows of table {broken[0]} without their {broken[2]}",
            "Nothing was changed. Run pvt doctor with the release that wrote the archive.",
        )
    connection.commit()


def apply_revisions(connection: Connection, migrations: Path) -> None:
    from alembic import command
    from alembic.config import Config

    config = Config()
    config.set_main_option("script_location", str(migrations).replace("%", "%%"))
    config.attributes["connection"] = connection
    command.upgrade(config, "head")


def create(path: Path, migrations: Path | None = None) -> None:
    """Make an empty archive, unless another process gets there first."""
    draft = path.with_name(f".{path.name}.{os.getpid()}.new")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        draft.write_bytes(b"")
        with connect(draft, writable=True) as connection:
            connection.exec_driver_sql("PRAGMA journal_mode = MEMORY")
            with migrating(connection):
                apply_revisions(connection, migrations or bundled("migrations"))
        _publish(draft, path)
    except OSError as error:
        raise StoreError(f"{path} cannot be created: {error.strerror}", "Check --db.") from error
    finally:
        if draft.is_file():
            draft.unlink()


def _publish(draft: Path, path: Path) -> None:
    try:
        path.hardlink_to(draft)  # unlike a rename, this never replaces a file
    except OSError:
        if not path.exists():  # a file system without hard links
            draft.rename(path)
