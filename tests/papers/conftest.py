import pytest

from archive import Archive
from archive.papers.folder import bundled_papers
from tests.papers.example import cells_of


@pytest.fixture(scope="session")
def recomputed(demo, tmp_path_factory):
    """By paper, its cells by table, row and column."""
    copy = tmp_path_factory.mktemp("recomputed") / "archive.sqlite"
    copy.write_bytes((demo / "archive.sqlite").read_bytes())
    return {name: cells_of(Archive(copy), name) for name in bundled_papers()}


@pytest.fixture(scope="session")
def fits(demo):
    archive = Archive(demo / "archive.sqlite")
    return {name: archive.show(name) for name in archive.fits().name}
