"""Checks against files that belong to others, and so are not part of the project."""

import os
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def outside_data():
    beside = Path(__file__).resolve().parents[3] / "shared" / "data"
    folder = Path(os.environ.get("PVT_OUTSIDE_DATA", beside))
    if not folder.is_dir():
        pytest.skip(f"no third-party data at {folder}; set PVT_OUTSIDE_DATA")
    return folder
