import subprocess
import sys

import pytest

from archive.errors import InputError
from archive.formats.thermoml import background
from archive.formats.thermoml.reading import read_thermoml
from tests.thermoml_samples import argon_file

FILES = {f"{temperature}.xml": argon_file(temperature) for temperature in (300, 310, 320)}
EXPECTED = [read_thermoml(name, content) for name, content in FILES.items()]


@pytest.fixture
def started(monkeypatch):
    """The processes that a reader starts, which it does for the smallest file."""
    processes = []
    start = background._start
    monkeypatch.setattr(background, "WORTH_A_PROCESS", -1)
    monkeypatch.setattr(background.os, "cpu_count", lambda: 2)
    monkeypatch.setattr(background, "_start", lambda: processes.append(start()) or processes[-1])
    return processes


def test_the_other_process_does_the_reading_and_is_ended(started, monkeypatch):
    monkeypatch.setattr(background, "_read", lambda *_: pytest.fail("read in this process"))
    with background.Reader() as reader:
        waiting = [reader.begin(name, content) for name, content in FILES.items()]
        assert [collect() for collect in waiting] == EXPECTED
    assert started[0].returncode is not None


def test_an_error_comes_with_its_own_file(started):
    with background.Reader() as reader:
        bad, good = reader.begin("bad.xml", b"<DataReport>"), reader.begin("a.xml", argon_file())
        with pytest.raises(InputError, match=r"bad\.xml, line 1"):
            bad()
        assert good() == EXPECTED[0]


def test_reading_goes_on_when_the_other_process_dies(started):
    with background.Reader() as reader:
        assert reader.begin("a.xml", argon_file())() == EXPECTED[0]
        started[0].kill()
        assert [reader.begin(name, content)() for name, content in FILES.items()] == EXPECTED


def test_no_process_is_started_from_a_program_that_is_not_python(started, monkeypatch):
    monkeypatch.setattr(sys, "executable", "/opt/viewer/bin/viewer")
    with background.Reader() as reader:
        assert reader.begin("a.xml", argon_file())() == EXPECTED[0]
    assert not started


def test_the_other_process_ends_with_one_that_dies_abruptly():
    script = f"""
import os, subprocess
from archive.formats.thermoml import background
subprocess.DEVNULL = None  # so that it shares our standard error, and holds it open while it lives
os.cpu_count = lambda: 2
background.WORTH_A_PROCESS = -1
reader = background.Reader()
reader.begin("a.xml", {argon_file()!r})()
os._exit(7 if reader._process.poll() is None else 1)
"""
    ended = subprocess.run([sys.executable, "-c", script], capture_output=True, timeout=60)
    assert (ended.returncode, ended.stderr) == (7, b"")
