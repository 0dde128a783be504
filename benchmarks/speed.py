"""Time and memory of each job, beside a baseline in the same run. See docs/benchmarks.md."""

import argparse
import compileall
import random
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import lmfit

import archive
from archive.core.units import ATMOSPHERE
from archive.physics.models import build_model, fit_model
from archive.store.runs import find_run_ids
from archive.store.session import Store
from archive.store.summaries import summarize_runs
from benchmarks.measuring import Contest, Cost, Trial, in_process, pvt, python
from benchmarks.workloads import PUBLISHED, Workloads, pressure, states

_THERMOML_IO = """
import contextlib, sys, tarfile, thermoml_io as io
documents = []
with tarfile.open(sys.argv[1]) as packed:
    for member in (member for member in packed if member.name.endswith(".xml")):
        with contextlib.suppress(io.errors.ThermoMLError):  # it refuses a few of the files
            documents.append(io.parse_thermoml(packed.extractfile(member).read()))
io.build_experimental_table(io.ThermoMLCollection(tuple(documents)))"""
_PANDAS = """
import sqlite3, sys, pandas
pandas.read_csv(sys.argv[1]).to_sql("points", sqlite3.connect(sys.argv[2]), index=False)"""
_OTHER_TREE = """
import runpy, sys
sys.path.insert(0, sys.argv.pop(1))
runpy.run_module("archive", run_name="__main__")"""
_CHECK_RUNS = """
import pathlib, sys, archive
archive.Archive(sys.argv[1]).check(pathlib.Path(sys.argv[2]).read_text("utf-8").splitlines())"""
_QUERIES = {
    "substances": "substances",
    "quantities": "quantities",
    "runs": "runs --substance ethanol",
    "points": "points --substance water",
    "eval": "eval --substance ethanol --quantity viscosity --at T=300K",
}
_LISTS = {
    "runs-csv": "runs --format csv",
    "runs-where": "runs --where p>1MPa --format csv",
    "values-csv": "values --format csv",
    "points-csv": "points --format csv",
}
_GROUPS = {"quick": ["sample", *_QUERIES, "fit-84", "fit-100000"], "lists": list(_LISTS)}
_TENFOLD = 12


def on_thermoml(work: Workloads, asked: argparse.Namespace) -> Iterator[Contest]:
    """The archive is the one given, or else the one that the timed load makes."""
    made = work.folder / "loaded.sqlite"

    @cache
    def load() -> Cost:
        return pvt(work.fresh(made.name), "load", asked.files)

    def db() -> Path:
        if not asked.archive:
            load()
        return Path(asked.archive or made)

    def command(words: str) -> Trial:
        return lambda: pvt(db(), *words.split())

    yield Contest(
        "sample",
        f"Load {asked.sample.name}",
        lambda: pvt(work.fresh(), "load", asked.sample),
        "thermoml-io",
        lambda: python("-c", _THERMOML_IO, asked.sample),
        most_ratio=0.2,
        most_megabytes=250,
    )
    importing = partial(python, "-c", "import sqlalchemy.orm, pandas")
    for name, words in _QUERIES.items():
        if name != "eval" or asked.archive:  # a fresh load has no fits
            yield Contest(name, f"`pvt {words}`", command(words), "importing", importing, 1.5, 200)
    if asked.earlier:
        earlier = partial(python, "-c", _OTHER_TREE, asked.earlier, "load", asked.files, "--db")
        title = f"Load {asked.files.name}"
        yield Contest("load", title, load.__wrapped__, "earlier", lambda: earlier(work.fresh()), 1)
    for name, words in _LISTS.items():
        title = f"`pvt {words}`"
        yield Contest(name, title, command(words), "the load", load, most_megabytes=300, once=True)
    title, check = "`pvt check`", command("check")
    if asked.share < 1:
        title += f", estimated from {100 * asked.share:g} % of the systems"
        check = lambda: _estimated_check(work, db(), asked.share)  # noqa: E731
    yield Contest("check", title, check, "the load", load, 20, once=True)


def _estimated_check(work: Workloads, db: Path, share: float) -> Cost:
    """The time for a seeded random share of the systems, scaled by the number of points."""
    systems = defaultdict(list)
    with Store(db).reading() as snapshot:
        for run in summarize_runs(snapshot, find_run_ids(snapshot)):
            systems[frozenset(run.substances)].append(run)
    every = list(systems.values())
    chosen = random.Random(0).sample(every, max(round(share * len(every)), 1))
    names = work.fresh("runs.txt")
    names.write_text("\n".join(run.name for runs in chosen for run in runs), "utf-8")
    whole, part = (sum(run.n_points for runs in some for run in runs) for some in (every, chosen))
    cost = python("-c", _CHECK_RUNS, db, names)
    return replace(cost, seconds=cost.seconds * whole / part)


def on_simulated_gas(work: Workloads) -> Iterator[Contest]:
    """Single runs far longer than any in ThermoML."""

    def load(points: int) -> Cost:
        return pvt(work.fresh(), "load", work.table(points), "--substance", "ammonia")

    def check(points: int) -> Cost:
        return pvt(work.loaded(points), "check", "--run", "table")

    def fit(points: int) -> Cost:
        db = work.fresh(like=work.loaded(points))
        return pvt(db, "fit", "beattie-bridgeman", "--run", "table")

    for points, times in ((84, 100), (100_000, 3)):
        ours, peer = _fits(points, times)
        title = f"Fit {points:,} points, in process"
        yield Contest(f"fit-{points}", title, ours, "lmfit", peer, 0.5)
    yield Contest(
        "long-table",
        "Load a CSV of 1,000,000 points",
        partial(load, 10**6),
        "pandas",
        lambda: python("-c", _PANDAS, work.table(10**6), work.fresh()),
        most_ratio=4,
        most_megabytes=500,
    )
    for name, title, trial, size in (
        ("long-check", "Check a run of 100,000 points", check, 10**5),
        ("long-fit", "Fit a run of 1,000,000 points", fit, 10**6),
    ):
        tenth = partial(trial, size // 10)
        yield Contest(name, title, partial(trial, size), "a tenth", tenth, _TENFOLD)


def _fits(points: int, times: int) -> tuple[Trial, Trial]:
    """Both minimise the relative deviations of pressure, and must find the same minimum."""
    T, rho, p = states(points)
    data = {"T_K": T, "rho_mol_m3": rho * 1e3, "p_Pa": p * ATMOSPHERE}

    def ours() -> Any:
        return fit_model(build_model("beattie-bridgeman"), data)

    def peer() -> Any:
        start = lmfit.create_params(**PUBLISHED)
        return lmfit.minimize(lambda c: 1 - pressure(T, rho, **c.valuesdict()) / p, start)

    if ours().chi_square > 1.01 * peer().chisqr:
        raise SystemExit(f"lmfit found a better minimum on {points} points")
    return partial(in_process, ours, times), partial(in_process, peer, times)


def _arguments() -> argparse.Namespace:
    data = Path("../shared/data")
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("rows", nargs="*", help=f"names of rows, or {' or '.join(_GROUPS)}; by default all")
    add("--sample", type=Path, default=data / "thermoml.tar.gz", help="a few ThermoML files")
    add("--files", type=Path, default=data / "thermoml-half.tar.xz", help="many ThermoML files")
    add("--archive", type=Path, help="those files after load and fit-all; it is only read")
    add("--earlier", type=Path, help="a checkout of an earlier version, for the row `load`")
    add("--share", type=float, default=1.0, help="estimate `check` from this share of the systems")
    add("--repeats", type=int, default=3, help="turns for each side of a short row")
    asked = parser.parse_args()
    if not 0 < asked.share <= 1 or asked.repeats < 1:
        parser.error("--share must be above 0 and at most 1, and --repeats at least 1")
    return asked


def main() -> None:
    asked = _arguments()
    # An installed copy has its bytecode, as the peers do.
    compileall.compile_dir(Path(archive.__file__).parent, quiet=1)
    with TemporaryDirectory() as scratch:
        work = Workloads(Path(scratch))
        contests = {c.name: c for c in (*on_thermoml(work, asked), *on_simulated_gas(work))}
        if not (asked.rows or (asked.sample.exists() and asked.files.exists())):
            print("The rows on ThermoML are skipped: give --sample and --files.\n")
            contests = {c.name: c for c in on_simulated_gas(work)}
        if unknown := {*asked.rows} - {*contests, *_GROUPS}:
            raise SystemExit(
                f"There is no row {min(unknown)}. Choose from {', '.join(contests)}; "
                "load needs --earlier, and eval needs --archive."
            )
        names = [name for row in asked.rows or contests for name in _GROUPS.get(row, [row])]
        print("| Row | Work | pvt-archive | Beside | Ratio | Limit | Met |\n" + "|---" * 7 + "|")
        for name in filter(contests.__contains__, names):
            print(f"| {' | '.join(contests[name].row(asked.repeats))} |", flush=True)


if __name__ == "__main__":
    main()
