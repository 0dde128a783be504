"""What `pvt load` and `pvt reload` print."""

from collections import Counter
from collections.abc import Iterator, Mapping
from textwrap import indent, wrap
from typing import Any

from archive.cli.render.output import Format, print_json, print_listing, print_text, render_table
from archive.cli.render.terminal import tell
from archive.core.listing import Listing
from archive.measurements.load_report import (
    ColumnReport,
    FileReport,
    LoadReport,
    ReloadReport,
    Replacement,
    RunReport,
)
from archive.substances.formulas import usual_formula

_MOST_FILES = 10
_MOST_RUNS = 20
_MOST_SUBSTANCES = 20
_WIDTH = 80


def print_report(report: LoadReport, style: Format) -> None:
    for file in report.failed:
        tell(f"Error: {file.error}")
    if style is Format.JSON:
        print_json(report.as_dict())
    elif style is Format.CSV:
        print_listing(_runs(report), style)
    elif lines := list(_summary(report)):
        print_text("\n".join(lines))


def print_reload(report: ReloadReport, style: Format) -> None:
    if style is not Format.TABLE:
        print_report(report, style)
    elif not report.replaced:
        print_text("The file reads just as before. Nothing was changed.")
    else:
        lines = [line for one in report.replaced[:_MOST_RUNS] for line in _about_replacement(one)]
        if more := report.replaced[_MOST_RUNS:]:
            lines.append(f"and {_count(len(more), 'more run')}; pvt runs lists them")
        lines += _substances(report)
        first = report.replaced[0]
        if first.flags:
            lines += ["Read with:", *(f"  {flag}" for flag in _as_flags(first.flags))]
        lines.append(
            f"pvt refit --stale renews any fits. pvt undo {first.correction} reverses this."
        )
        print_text("\n".join(lines))


def _about_replacement(one: Replacement) -> Iterator[str]:
    names = ", ".join(f'"{name}"' for name in one.replaced_by)
    yield from _wrapped(f'Run "{one.run}" is withdrawn, and replaced by {names}', "")
    for change in one.changes:
        yield from _wrapped(change)
    if one.n_corrections_carried:
        yield f"  {_count(one.n_corrections_carried, 'correction')} carried over"


def _as_flags(flags: Mapping[str, Any]) -> Iterator[str]:
    for name, value in flags.items():
        texts = value if isinstance(value, list) else [value]
        for text in [",".join(texts)] if name == "columns" else texts:
            yield f'--{name.replace("_", "-")} "{text}"'


def _wrapped(text: str, margin: str = "  ") -> list[str]:
    whole_words: dict[str, Any] = {"break_long_words": False, "break_on_hyphens": False}
    return wrap(
        text, _WIDTH, initial_indent=margin, subsequent_indent=f"{margin}    ", **whole_words
    )


def _runs(report: LoadReport) -> Listing:
    names = ("file", "status", "run", "substances", "n_points", "repeats", "message")
    rows = [
        (file.file, file.status, *cells, str(file.error or file.reason or ""))
        for file in report.files
        for run in file.runs or [None]
        for cells in [(run.name, run.substances, run.n_points, run.repeats) if run else [None] * 4]
    ]
    return Listing.from_rows(names, rows)


def _summary(report: LoadReport) -> Iterator[str]:
    if len(report.files) <= _MOST_FILES:
        for file in report.files:
            yield from _about_file(file, report.dry_run)
    else:
        for reason, count in Counter(file.reason for file in report.having("skipped")).items():
            yield f"Skipped {_count(count, 'file')}: {reason}."
    yield from _substances(report)
    if len(report.files) != 1:
        yield _totals(report)
    if report.dry_run:
        yield "This was a dry run: nothing was stored."
    elif not report.having("loaded") and not report.failed:
        yield "Nothing was changed."


def _substances(report: LoadReport) -> Iterator[str]:
    """What each name was taken to mean, so that a wrong one shows."""
    found = list(dict.fromkeys(part for run in report.new_runs for part in run.components))
    for part in found[:_MOST_SUBSTANCES]:
        mass = part.molar_mass_kg_mol
        grams = f"{1000 * mass:.6g} g/mol" if mass else "no molar mass"
        formula = usual_formula(part.name, part.formula) or "no formula"
        yield from _wrapped(f"{part.name}: {formula}, {grams}")
    if more := found[_MOST_SUBSTANCES:]:
        yield f"  and {_count(len(more), 'more substance')}; pvt substances lists them"


def _about_file(file: FileReport, dry_run: bool) -> Iterator[str]:
    if file.status == "skipped":
        yield f"Skipped {file.file}: {file.reason}."
    elif file.status != "failed":
        verb = "Would load" if dry_run else "Loaded"
        yield f"{verb} {file.file}" if file.status == "loaded" else f"{file.file} is already loaded"
        shown: tuple[ColumnReport, ...] = ()
        for run in file.runs[:_MOST_RUNS]:
            yield from _wrapped(_about_run(run, file))
            if dry_run and run.columns != shown:
                shown = run.columns
                yield indent(render_table(_columns(run)), "    ")
        if len(file.runs) > _MOST_RUNS:
            yield f"  and {_count(len(file.runs) - _MOST_RUNS, 'more run')}; pvt runs lists them"


def _about_run(run: RunReport, file: FileReport) -> str:
    of = f" of {' + '.join(run.substances)}" if run.substances else ""
    measured = dict.fromkeys(c.quantity for c in run.columns if c.role == "property")
    of += f" ({', '.join(measured).replace('_', ' ')})" if measured else ""
    known = ", already there" if file.status == "loaded" and not run.is_new else ""
    repeats = f', the same numbers as "{run.repeats}"' if run.repeats else ""
    return f'run "{run.name}": {_count(run.n_points, "point")}{of}{known}{repeats}'


def _columns(run: RunReport) -> Listing:
    rows = [
        (
            column.label,
            "text" if column.quantity == "note" else column.quantity.replace("_", " "),
            column.unit,
            ", ".join(filter(None, (column.component, column.phase, column.presentation))),
            column.uncertainty_kind,
        )
        for column in run.columns
    ]
    return Listing.from_rows(("column", "read as", "unit", "of", "uncertainty"), rows)


def _totals(report: LoadReport) -> str:
    verb = "Would load" if report.dry_run else "Loaded"
    loaded = _count(len(report.having("loaded")), "file")
    new = f"{_count(len(report.new_runs), 'run')}, {_count(report.n_points, 'point')}"
    others = [
        f"{count:,} {status}"
        for status in ("already there", "skipped", "failed")
        if (count := len(report.having(status)))
    ]
    return "; ".join([f"{verb} {loaded} ({new})", *others]) + "."


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
