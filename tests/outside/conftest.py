"""Checks against files that belong to others, and so are not part of the project."""

import os
import tarfile
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def outside_data():
    beside = Path(__file__).resolve().parents[3] / "shared" / "data"
    folder = Path(os.environ.get("PVT_OUTSIDE_DATA", beside))
    if not folder.is_dir():
        pytest.skip(f"no third-party data at {folder}; set PVT_OUTSIDE_DATA")
    return folder


@pytest.fixture(scope="session")
def thermoml(outside_data, tmp_path_factory):
    """A folder with the few files that tests ask for by name."""
    folder = tmp_path_factory.mktemp("thermoml")
    wanted = ("s10765-011-1120-x", "s10765-007-0369-6", "j.tca.2013.07.012", "s10765-006-0082-x")
    with tarfile.open(outside_data / "thermoml.tar.gz") as packed:
        for member in packed:
            if (name := member.name.rpartition("/")[2]).startswith(wanted):
                (folder / name).write_bytes(packed.extractfile(member).read())
    return folder
