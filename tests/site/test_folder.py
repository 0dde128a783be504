"""Writing a site's files: going on after a stop, and noticing what was changed by others."""

import os

import pytest

from archive import ArchiveError
from archive.core.progress import silent
from archive.site import folder
from tests.site.support import files_of

PATHS = [f"runs/{number}.html" for number in range(6)]


def build(site, key, stop_at=None, error=KeyboardInterrupt, paths=PATHS):
    """Returns the paths whose content had to be made."""
    made = []

    def make(due):
        for path in due:
            if len(made) == stop_at:
                raise error
            made.append(path)
            yield f"{key} {path}".encode()

    folder.update(site, dict.fromkeys(paths, key), make, silent)
    return made


def fresh(tmp_path, key, **options):
    build(tmp_path / "fresh", key, **options)
    return files_of(tmp_path / "fresh")


@pytest.fixture
def stopped(site):
    """The old site, and four pages of the new one in draft."""
    build(site, "old")
    with pytest.raises(KeyboardInterrupt):
        build(site, "new", stop_at=4)
    assert [(site / path).read_text() for path in PATHS] == [f"old {path}" for path in PATHS]
    return site


def test_a_stopped_build_goes_on_where_it_was(stopped, tmp_path):
    with pytest.raises(KeyboardInterrupt):
        build(stopped, "new", stop_at=1)
    assert build(stopped, "new") == PATHS[5:]
    assert files_of(stopped) == fresh(tmp_path, "new")


def test_damaged_drafts_are_made_again(stopped, tmp_path):
    (stopped / "runs/.0.html.pvt-draft").write_text("new ru")
    (stopped / "runs/.1.html.pvt-draft").unlink()
    (stopped / "runs/.2.html.pvt-draft").replace(stopped / PATHS[2])  # as a later kill leaves it
    journal = stopped / folder.JOURNAL
    journal.write_bytes(journal.read_bytes()[:-9])
    assert build(stopped, "new") == [*PATHS[:2], *PATHS[3:]]
    assert files_of(stopped) == fresh(tmp_path, "new")


def test_drafts_of_another_state_are_dropped(stopped, tmp_path):
    assert build(stopped, "newer", paths=PATHS[:2]) == PATHS[:2]
    assert files_of(stopped) == fresh(tmp_path, "newer", paths=PATHS[:2])


def test_a_full_disk_gets_its_space_back(stopped):
    with pytest.raises(ArchiveError, match="No space"):
        build(stopped, "new", stop_at=1, error=OSError(28, "No space left on device"))
    assert set(files_of(stopped)) == {*PATHS, folder.MANIFEST}


def test_only_files_that_were_touched_are_read(site, monkeypatch):
    build(site, "old")
    before = files_of(site)
    later = (site / folder.MANIFEST).stat().st_mtime + 60
    os.utime(site / folder.MANIFEST, (later, later))
    (site / PATHS[0]).write_text("cut short")
    (site / PATHS[1]).write_text(f"OLD {PATHS[1]}")
    for path in PATHS[1:3]:
        os.utime(site / path, (later + 1, later + 1))
    read, hash_of_file = set(), folder._hash_of_file
    monkeypatch.setattr(folder, "_hash_of_file", lambda file: read.add(file) or hash_of_file(file))

    assert build(site, "old") == PATHS[:2]
    assert files_of(site) == before
    assert not read & {site / path for path in PATHS[3:]}


def test_a_site_that_lost_its_manifest_is_made_once_and_recognized(site):
    build(site, "old")
    before = files_of(site)
    (site / folder.MANIFEST).unlink()
    assert build(site, "old") == PATHS
    assert files_of(site) == before
