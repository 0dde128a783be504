"""Real processes, and the files that they work on."""

import os
import subprocess
import sys
import time
from pathlib import Path

PYTHON = [sys.executable]  # conftest.py puts a quicker one in its place
PVT = ["-m", "archive"]
VICTIM = [str(Path(__file__).with_name("victim.py"))]


def start(folder, *arguments, program=PVT, python=None, **environment):
    return subprocess.Popen(
        [*(python or PYTHON), *program, *map(str, arguments)],
        cwd=folder,
        env={**os.environ, "PVT_DB": "archive.sqlite"}
        | {name: str(value) for name, value in environment.items()},
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    )


def finish(process):
    out, err = process.communicate(timeout=300)
    assert "Traceback" not in err, err
    return subprocess.CompletedProcess(process.args, process.returncode, out, err)


def run(folder, *arguments, **options):
    return finish(start(folder, *arguments, **options))


def assert_all_end(group):
    """No process of the group lives on."""
    deadline = time.monotonic() + 60
    while True:
        listed = subprocess.check_output(["ps", "-A", "-o", "pgid=,stat="], text=True)
        states = [row[1] for row in map(str.split, listed.splitlines()) if row[0] == str(group)]
        if all(state.startswith("Z") for state in states):
            return
        assert time.monotonic() < deadline, "a worker outlived its command"
        time.sleep(0.1)


def write_run(path, points, seed=0):
    """Points of a van der Waals gas like argon; each seed gives other numbers."""
    rows = ["T / K,rho / (mol/L),p / bar"]
    for index in range(points):
        T, rho = 250 + seed + 20 * (index % 10), 0.5 + 8 * index / points
        p = 0.0831446 * T * rho / (1 - 0.032 * rho) - 1.355 * rho**2
        rows.append(f"{T},{rho:.5f},{p:.4f}")
    path.parent.mkdir(exist_ok=True)
    path.write_text("\n".join(rows) + "\n")
    return path
