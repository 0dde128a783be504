"""The site of a large archive: the full build, its size, and the rebuild after one new run.

    python -m benchmarks.report FITTED_ARCHIVE [--load FILES]

It works on a copy. `--load` times the load of the archive's files beside it. The results are in
docs/benchmarks.md.
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

MIXTURE = ("--substance", "ethanol", "--substance", "water")
NEW_RUN = """T / K,x(ethanol),eta / mPa s
298.15,0.1,1.86
298.15,0.2,2.35
298.15,0.4,2.18
298.15,0.6,1.75
298.15,0.8,1.38
"""


def measure(work: str, db: Path, *arguments: object) -> None:
    """Print the wall and CPU time of a command, and the peak memory of all its processes."""
    command = [sys.executable, "-m", "archive", *map(str, arguments), "--db", str(db)]
    start, kilobytes = time.perf_counter(), 0
    cpu_seconds: dict[str, float] = {}
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, start_new_session=True)
    try:
        while process.poll() is None:
            usage = _usage(process.pid)
            kilobytes = max(kilobytes, sum(memory for memory, _ in usage.values()))
            cpu_seconds |= {pid: seconds for pid, (_, seconds) in usage.items()}
            time.sleep(0.25)
    finally:
        process.kill()
    if process.returncode:
        raise SystemExit(f"{command[3:]} failed")
    seconds, cpu = time.perf_counter() - start, sum(cpu_seconds.values())
    print(f"| {work} | {seconds:.1f} s | {cpu:.1f} s | {kilobytes * 1024e-6:.0f} MB |", flush=True)


def _usage(leader: int) -> dict[str, tuple[int, float]]:
    """Resident kilobytes and CPU seconds of a process and its children, from Linux's /proc."""
    found = {}
    for stat in Path("/proc").glob("[0-9]*/stat"):
        try:
            fields = stat.read_text().rpartition(")")[2].split()
        except OSError:  # it has just ended
            continue
        if int(fields[2]) == leader:
            ticks, pages = int(fields[11]) + int(fields[12]), int(fields[21])
            kilobytes = pages * os.sysconf("SC_PAGE_SIZE") // 1024
            found[stat.parent.name] = kilobytes, ticks / os.sysconf("SC_CLK_TCK")
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("archive", type=Path)
    parser.add_argument("--load", type=Path)
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        db, site = Path(shutil.copy(given.archive, folder / "archive.sqlite")), folder / "site"
        print("| Work | Time | CPU time | Memory |\n|---|---|---|---|")
        if given.load:
            measure("Load", folder / "loaded.sqlite", "load", given.load)
        measure("Full build", db, "report", "--out", site)
        sizes = {path: path.stat().st_size for path in site.rglob("*.*") if path.name[0] != "."}
        largest = max(sizes, key=sizes.__getitem__)
        print(
            f"{len(sizes):,} files, {sum(sizes.values()) / 1e6:.0f} MB. The largest is "
            f"{largest.relative_to(site)}, {sizes[largest] / 1e3:.0f} kB.",
            file=sys.stderr,
        )
        (folder / "new.csv").write_text(NEW_RUN)
        measure("Load one run", db, "load", folder / "new.csv", *MIXTURE, "--phase", "liquid")
        measure(
            "Fit it", db, "fit", "auto", *MIXTURE, "--quantity", "viscosity", "--phase", "liquid"
        )
        measure("Rebuild", db, "report", "--out", site)


if __name__ == "__main__":
    main()
