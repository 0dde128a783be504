import math
import os
import subprocess
import sys
import warnings

import pytest

from archive.core.workers import Workers


def test_results_come_in_order_from_other_processes_with_errors_and_warnings():
    with Workers(2) as workers:
        assert list(workers.map(math.isqrt, range(100))) == [math.isqrt(n) for n in range(100)]
        assert workers.begin(os.getenv, "OPENBLAS_NUM_THREADS")() == "1"
        assert workers.begin(eval, "__import__('os').getpid()")() != os.getpid()
        assert workers.begin(print, "this must stay out of the pipe")() is None
        with pytest.raises(ValueError, match="nonnegative"):
            workers.begin(math.isqrt, -1)()
        with pytest.warns(UserWarning, match="careful"):
            workers.begin(warnings.warn, "careful")()
    assert all(process.returncode is not None for process in workers._processes)


@pytest.mark.parametrize("overlap", [False, True])
def test_a_worker_that_is_killed_is_replaced_and_loses_no_item(overlap):
    with Workers(1, overlap=overlap) as workers:
        workers.begin(abs, 1)()
        [first] = workers._processes
        first.kill()
        first.wait()
        makers = list(workers.map(eval, ["__import__('os').getpid()"] * 40))
        [_, second] = workers._processes
    assert set(makers) == {os.getpid(), second.pid}


def test_workers_that_cannot_start_are_not_started_again(monkeypatch):
    monkeypatch.setattr("archive.core.workers._START", "raise SystemExit")
    with Workers(1) as workers:
        assert list(workers.map(abs, range(-20, 0))) == list(range(20, 0, -1))
    assert len(workers._processes) == 1


def test_a_busy_worker_ends_with_a_script_that_dies():
    script = """
import os, subprocess, time
from archive.core.workers import Workers
subprocess.DEVNULL = None  # so that it shares our standard error, and holds it open while it lives
workers = Workers(1)
workers.begin(abs, 1)()
workers.begin(time.sleep, 600)
time.sleep(0.2)
os._exit(7)
"""
    ended = subprocess.run([sys.executable, "-c", script], capture_output=True, timeout=60)
    assert (ended.returncode, ended.stderr) == (7, b"")
