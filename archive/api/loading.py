"""Commands that bring files into the archive."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from archive.api.base import CommandGroup, Table, Texts, as_tuple
from archive.core.paths import matching, user_path
from archive.errors import ArchiveError, UsageError
from archive.measurements.load_report import FileReport, LoadReport, ReloadReport

if TYPE_CHECKING:
    import pandas as pd

    from archive.formats.inputs import Input

    Loadable = str | os.PathLike[str] | pd.DataFrame

Assignments = Texts | Mapping[str, object]
"""Texts of the form "name=value", or the same as a mapping."""

_FAILURES_NAMED = 5


class LoadError(ArchiveError):
    """Some files were refused. The others are in the archive, and `report` tells of them all."""

    def __init__(self, report: LoadReport) -> None:
        errors = [str(file.error) for file in report.failed]
        if len(errors) > _FAILURES_NAMED:
            errors[_FAILURES_NAMED:] = [f"{len(errors) - _FAILURES_NAMED} more files failed."]
        super().__init__("\n".join(errors))
        self.args = (report,)
        self.report = report


class LoadingCommands(CommandGroup[Table]):
    def load(
        self,
        path: Loadable | Iterable[Loadable],
        *more: Loadable,
        substance: Assignments = None,
        run: str | None = None,
        source: str | None = None,
        doi: str | None = None,
        quoted_by: str | None = None,
        purity: Texts = None,
        phase: str | None = None,
        method: str | None = None,
        apparatus: str | None = None,
        date: str | None = None,
        temperature_scale: str | None = None,
        ice_point: str | None = None,
        gas_constant: str | None = None,
        molar_mass: str | None = None,
        columns: Texts = None,
        column: Assignments = None,
        constant: Assignments = None,
        fill_down: Texts = None,
        cells: str | None = None,
        across: str | None = None,
        fraction_of: str | None = None,
        ambient_pressure: str | None = None,
        decimal: str | None = None,
        separator: str | None = None,
        encoding: str | None = None,
        sheet: Texts = None,
        allow_python: bool = False,
        dry_run: bool = False,
    ) -> LoadReport:
        """Load files, folders, archives, paper folders or DataFrames.

        A file lands whole or not at all, and loading it again changes nothing. If any file is
        refused, the others still land, and then LoadError is raised, which holds the report.

        Args:
            path, more: what to load. A path may have wildcards: "data/*.csv". A DataFrame is
                stored as a CSV file, so its headings need units as a file's do.
            substance: a name, formula or CAS number; several for a mixture; or mole fractions,
                like {"argon": 0.3, "methane": 0.7}.
            run: the run's name. Default: the file's.
            source, doi: the paper or notebook that has the data, and its DOI.
            quoted_by: where the data were found, if at second hand.
            purity: the sample's purity as text, once for each substance.
            phase: "liquid", "gas", "fluid", "solid" or "saturation".
            method, apparatus, date: how, with what and when it was measured, as text.
            temperature_scale: such as "IPTS-68" or "ITS-90".
            ice_point, gas_constant, molar_mass: the source's own, with units: "273.13 K".
            columns: headings for all columns, like "T / K,p / MPa".
            column: what single columns mean, by heading or number: {"Druck": "p / bar"}.
            constant: what is true of all points, like "T=300 K" or "u(p)=2 kPa".
            fill_down: columns whose blanks repeat the cell above.
            cells, across: the headings of a grid's cells, and of the numbers along its top.
            fraction_of: the substance whose fraction a bare x, y or w is.
            ambient_pressure: for gauge pressures, like "99.8 kPa".
            decimal: "point" or "comma", where the file leaves doubt.
            separator: between cells: a character, "tab" or "space". Default: detected.
            encoding: such as "cp1252" or "gbk". Default: detected.
            sheet: the names or numbers of the sheets to read. Default: all.
            allow_python: run the recipe in a paper folder that you trust.
            dry_run: report how each column is understood, and store nothing.

        Returns:
            A report of each file, its runs, and how their columns were understood.

        Example:
            >>> archive.load("argon.csv", substance="argon").n_points
            40
        """
        arguments = dict(locals())
        from archive.measurements.load import load
        from archive.measurements.load_options import LoadRequest

        request = LoadRequest.of({name: arguments[name] for name in vars(LoadRequest())})
        inputs = _inputs([path, *more])
        if not inputs:
            raise UsageError("There is nothing to load", "Give at least one path.")
        folders = [_paper_folder(one) for one in inputs]
        others = [one for one, folder in zip(inputs, folders, strict=True) if folder is None]
        if not others and request != LoadRequest():
            raise UsageError("A paper folder describes itself", "Move the flags into paper.toml.")
        files = [self._load_paper(folder, allow_python, dry_run) for folder in folders if folder]
        if others:
            files += load(
                self._store, others, request, progress=self._progress, dry_run=dry_run
            ).files
        report = LoadReport(tuple(files), dry_run)
        if report.failed:
            raise LoadError(report)
        return report

    def reload(
        self, run: str, reason: str, *, name: str | None = None, without: Texts = None, **flags: Any
    ) -> ReloadReport:
        """Read a run's stored file again, and replace the run by what it now gives.

        The old run is withdrawn in the same event, so its fits turn stale. Its corrections are
        repeated on the new run. Nothing is written if the file reads as before, or is refused.

        Args:
            run: a run, or the prefix of several. The file's other runs are left alone.
            reason: why, for the record.
            name: the new run's name. Default: the old one with a number, like "argon-2".
            without: recorded flags to drop, like "phase".
            flags: arguments of `load` that say how to read. They override the recorded ones.

        Returns:
            A report as from `load`, whose `replaced` says what changed in each run.

        Example:
            >>> _ = archive.load("argon.csv")
            >>> archive.reload("argon", "wrong bottle", substance="neon").replaced[0].changes
            ('substance: argon -> neon',)
        """
        from archive.measurements.correct import require_reason
        from archive.measurements.load_options import LoadRequest
        from archive.measurements.reload import reload

        require_reason(reason)
        given = LoadRequest.of({**flags, "run": name})
        return reload(self._store, run, given, as_tuple(without), reason)

    def _load_paper(self, folder: Path, allow_python: bool, dry_run: bool) -> FileReport:
        from archive.papers.load import load_paper

        return load_paper(
            self._store, folder, allow_python=allow_python, dry_run=dry_run, progress=self._progress
        )


def _paper_folder(given: Input) -> Path | None:
    """Naming its paper.toml will do."""
    if not isinstance(given, str | os.PathLike):
        return None
    path = user_path(given)
    manifest = path if path.name == "paper.toml" else path / "paper.toml"
    return manifest.parent if os.path.isfile(manifest) else None  # noqa: PTH113 (never raises)


def _inputs(given: Iterable[object]) -> list[Input]:
    from archive.formats.inputs import InputFile

    inputs: list[Input] = []
    for item in given:
        if isinstance(item, str | os.PathLike):
            inputs += matching(item)
        elif hasattr(item, "to_csv") and hasattr(item, "index"):  # without importing pandas
            text = item.to_csv(index=any(item.index.names), lineterminator="\n")
            inputs.append(InputFile("dataframe.csv", text.encode()))
        elif isinstance(item, Iterable) and not isinstance(item, bytes | Mapping):
            inputs += _inputs(item)
        else:
            raise UsageError(
                f"A {type(item).__name__} cannot be loaded", "Give a path or a DataFrame."
            )
    return inputs
