"""The difference between two fits, written out for people."""

from collections.abc import Iterator
from typing import Any

from archive.analysis.fits.differences import ConstantChange, FitDifference
from archive.analysis.fits.wording import listed, spans
from archive.cli.fit_tables import aligned, labelled
from archive.cli.output import Format, print_record, print_text

_MOST_LINES = 12
_STATISTICS = {"n_points": "points", "aad_percent": "AAD %", "max_percent": "largest %"}


def print_difference(difference: FitDifference, style: Format) -> None:
    if style is not Format.TABLE:
        print_record(difference.as_dict(), style)
        return
    first, second = f"fit {difference.first}", f"fit {difference.second}"
    rows = [[name, *_constant(change)] for name, change in difference.constants.items()]
    rows += [
        [_STATISTICS[name], *(_text(one, digits=4) for one in pair), "", "", ""]
        for name, pair in difference.statistics.items()
        if name in _STATISTICS
    ]
    in_errors = "in s.e." if any(row[-1] for row in rows) else ""
    header = ["", first, second, "", "change" if difference.constants else "", in_errors]
    sections = [
        labelled(("Why", reason) for reason in _capped(list(difference.reasons))),
        labelled(_inputs(difference)),
        aligned([header, *rows], right=(1, 2, 4, 5)) if rows else [],
    ]
    text = "\n\n".join("\n".join(lines) for lines in sections if lines)
    print_text(text or f"Nothing differs between {first} and {second}.")


def _inputs(difference: FitDifference) -> Iterator[tuple[str, str]]:
    for name, (one, other) in difference.options.items():
        yield "Option", f"{name}: {_text(one)} -> {_text(other)}"
    for id_, points in (
        (difference.first, difference.only_in_first),
        (difference.second, difference.only_in_second),
    ):
        if points:
            yield "Points", f"{len(points)} only in fit {id_}: {listed(spans(points), _MOST_LINES)}"
    values = [
        f"point {change.point}, {change.quantity}: {_text(change.first)} -> {_text(change.second)}"
        for change in difference.changed_values
    ]
    yield from (("Value", line) for line in _capped(values))


def _capped(lines: list[str]) -> list[str]:
    beyond = len(lines) - _MOST_LINES
    return lines if beyond <= 1 else [*lines[:_MOST_LINES], f"and {beyond} more: see --format json"]


def _constant(change: ConstantChange) -> list[str]:
    return [
        *(_text(value, digits=6) for value in (change.first, change.second)),
        "" if change.unit == "1" else change.unit,
        "" if change.percent is None else f"{change.percent:+.3g} %",
        "" if change.standard_errors is None else f"{change.standard_errors:+.2f}",
    ]


def _text(value: Any, digits: int = 8) -> str:
    if isinstance(value, dict):
        return ", ".join(f"{name}={_text(part)}" for name, part in value.items())
    if isinstance(value, list):
        return listed([_text(part) for part in value], _MOST_LINES)
    return (
        "none"
        if value is None
        else f"{value:.{digits}g}"
        if isinstance(value, float)
        else str(value)
    )
