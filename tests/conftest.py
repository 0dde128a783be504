import json
import shutil
from dataclasses import dataclass

import pytest

from archive import Archive
from archive.cli import main
from archive.store.session import Store


@dataclass
class Outcome:
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out)


@pytest.fixture
def db(tmp_path):
    return tmp_path / "archive.sqlite"


@pytest.fixture
def store(db):
    return Store(db)


@pytest.fixture
def archive(db):
    with Archive(db) as opened:
        yield opened


@pytest.fixture
def pvt(db, capsys, monkeypatch):
    """Run the command in this process, on the test's archive."""
    monkeypatch.setenv("PVT_DB", str(db))

    def run(*arguments):
        capsys.readouterr()
        status = main([str(argument) for argument in arguments])
        return Outcome(status, *capsys.readouterr())

    return run


@pytest.fixture(scope="session")
def demo(tmp_path_factory):
    """A folder with the demo's archive.sqlite and site/, made once. Do not write to it."""
    folder = tmp_path_factory.mktemp("demo")
    Archive(folder / "archive.sqlite").demo(out=folder / "site")
    return folder


@pytest.fixture
def demo_copy(demo, db):
    """The test's own archive, filled with the demo."""
    shutil.copy(demo / "archive.sqlite", db)
    return db
