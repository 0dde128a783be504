"""A fit: its equation, constants, deviations and lineage."""

import io
import re
from base64 import b64encode
from collections.abc import Iterator
from functools import partial
from itertools import islice
from typing import Any

import numpy as np

from archive.core.fit_records import Fit
from archive.core.wording import listed, spans
from archive.fits.describe import large_miss, summary
from archive.fits.flags import command_for
from archive.fits.lineage import list_deviations, trace
from archive.fits.systems import system_text
from archive.formats.csv_output import write_csv
from archive.measurements.export_fits import ENDINGS, fit_texts
from archive.physics.models import MODELS, Model
from archive.site.curves import known_model
from archive.site.overviews import fit_overview
from archive.site.pages.lists import MOST_ROWS, cut_note, run_citation
from archive.site.parts import Context, HtmlTable, Page, facts
from archive.site.scope import Scope
from archive.site.typesetting import equations, math, number, percent, signed, unit, with_units
from archive.store.contents import FitEntry

_MOST_CORRELATED = 16
_FULL_DIGITS = 10
_LONGEST_EXPORT = 60_000
_SET_AS_LINKS = ("Source", "Run", "Replaces")
_OMISSIONS = ("Left out", "Set aside")
_AT_A_GLANCE = ("Points", "Deviations", "Range")
_NOT_IN_AN_ENTRY = ("Quantity", "Tried", "Set aside", *_AT_A_GLANCE, *_SET_AS_LINKS)
_ADVICE = re.compile(r"(?<=\.) (See pvt|Try another) .*")  # to whoever makes the fit


def pages(scope: Scope) -> Iterator[Page]:
    for fit in filter(scope.fit_has_page, scope.fit_entries.values()):
        state = partial(_state, scope, fit)
        context = partial(_context, scope, fit)
        yield Page(f"fits/{fit.id}.html", "fit.html", state, context, fits=[fit])
        if _shows_points(scope, fit):
            yield Page(f"fits/{fit.id}.csv", None, state, partial(_as_csv, scope, fit), fits=[fit])


def description(scope: Scope, fit: Fit, model: Model | None) -> Context:
    """The equation as an entry of a substance's page has it."""
    has_page = scope.fit_has_page(scope.fit_entries[fit.id])
    described = _described(fit)
    remarks = [with_units(_ADVICE.sub("", one)) for one in fit.remarks]
    return {
        "link": scope.fit_link(fit.id),
        "has_page": has_page,
        "model": fit.model,
        "title": (model and model.title) or fit.model,
        "equations": equations(model.equation) if model else [],
        "constants": constant_table(fit, model),
        "glance": facts(*(pair for topic, pair in described if topic in _AT_A_GLANCE)),
        "facts": facts(
            *(pair for topic, pair in described if topic not in _NOT_IN_AN_ENTRY),
            ("Source", fit.source and scope.source_link(fit.source)),
            ("Parents", [scope.fit_link(id_) for id_ in fit.parents]),
            ("Stored", fit.time[:10]),
        ),
        "set_aside": _set_aside(scope, fit),
        "poor": number(large_miss(fit), 2),
        "cautions": [one for one in remarks if not one.startswith(_OMISSIONS)],
        "omissions": [one for one in remarks if _is_of_points(one)],
        "commands": not has_page and [command_for(fit), _export_command(fit)],
    }


def symbols(fit: Fit, model: Model | None = None) -> dict[str, str]:
    model = model or known_model(fit)
    typeset = {c.name: math(c.symbol) for c in model.constants} if model else {}
    return {name: typeset.get(name, name) for name in fit.constants}


def _state(scope: Scope, fit: FitEntry) -> object:
    runs = [scope.run_entries[id_] for id_, _ in fit.runs if id_ in scope.runs]
    relatives = [*_ancestors(scope, fit), *scope.children.get(fit.id, ()), fit.replaces]
    around = [scope.fit_entries[i] for i in (*relatives, fit.replaced_by) if i and i in scope.fits]
    return scope.states(runs, [fit, *around]), fit.model in MODELS


def _is_of_points(remark: str) -> bool:
    """Whether it tells of points that are not fitted. Whole sources have a table."""
    return remark.startswith(_OMISSIONS) and " Source: " not in remark


def _shows_points(scope: Scope, fit: FitEntry) -> bool:
    return bool(fit.n_points) and scope.holds_all_runs_of(fit)


def _set_aside(scope: Scope, fit: Fit) -> HtmlTable | None:
    details, ids = fit.details or {}, {run.name: run.run_id for run in fit.runs}
    rows = [
        [
            run_citation(scope, ids[one["runs"][0]]),
            f"{one['n_points']:,}",
            f"{distance} from the curve through the other sources",
        ]
        for one in details.get("sources", ())
        if one["set_aside"]
        for distance in [
            f"{number(one['rms'], 2)} {unit(details['unit'])}" if one["rms"] else "far"
        ]
    ]
    return HtmlTable(["Source set aside", "Points", "Why"], rows, [1]) if rows else None


def _exports(scope: Scope, fit: Fit) -> list[tuple[str, str, str]]:
    """Each format's name, a file name, and an address that holds the file itself."""
    return [
        (
            str(kind),
            f"fit-{fit.id}{ENDINGS[kind]}",
            f"data:text/plain;charset=utf-8;base64,{packed}",
        )
        for kind, text in fit_texts(scope.snapshot, fit).items()
        if len(packed := b64encode(text.encode(errors="replace")).decode()) < _LONGEST_EXPORT
    ]


def _export_command(fit: Fit) -> str:
    return f"pvt export --fit {fit.id} --format python"


def _as_csv(scope: Scope, entry: FitEntry) -> str:
    listing, stream = list_deviations(scope.snapshot, scope.fits[entry.id]), io.StringIO()
    columns = [listing.cells(name) for name in listing.columns]
    write_csv(stream, list(listing.columns), zip(*columns, strict=True))
    return stream.getvalue()


def _context(scope: Scope, entry: FitEntry) -> Context:
    fit = scope.fits[entry.id]
    model, is_whole = known_model(fit), scope.holds_all_runs_of(fit)
    traced = trace(scope.snapshot, fit)
    shows_points = _shows_points(scope, entry)
    figures, tables = fit_overview(scope.snapshot, fit) if shows_points else ([], [])
    reason = "What it was made from has changed since" if scope.is_partial else fit.stale_reason
    further = [id_ for id_ in _ancestors(scope, entry) if id_ not in fit.parents]
    version = traced.software.get("pvt-archive")
    used = (run for run in fit.runs if run.n_points)
    described, subject = _described(fit), scope.property_of(entry)
    about = f"{subject.heading} of " if subject and fit.spec.auto else ""
    about += system_text(fit.components)
    title = (model and model.title) or fit.model
    return {
        "title": scope.fit_link(fit.id).text,
        "summary": f"{about}. {title}" if fit.spec.auto else f"{title}, for {about}",
        "poor": number(large_miss(fit), 2),
        "tried": [pair for topic, pair in described if topic == "Tried"],
        "origin": fit.origin,
        "stale": fit.stale and reason,
        "successor": fit.replaced_by and scope.fit_link(fit.replaced_by),
        "equations": equations(model.equation) if model else [],
        "constants": constant_table(fit, model),
        "correlations": _correlation_table(fit),
        "facts": facts(
            ("Substance", scope.system_of(entry).link),
            ("Source", fit.source and scope.source_link(fit.source)),
            *(pair for topic, pair in described if topic not in ("Tried", *_SET_AS_LINKS)),
            ("Stored", f"{fit.time[:10]}, event {fit.event}, by pvt-archive {version}"),
        ),
        "figures": figures,
        "tables": tables,
        "download": shows_points and f"fits/{fit.id}.csv",
        "runs": shows_points and _run_table(scope, fit),
        "inputs": [
            facts(
                ("Run", scope.run_link(run.run_id)),
                ("Points", listed(spans(one.points), 12)),
                ("Source", one.source),
                ("File", one.file),
                ("SHA-256", one.sha256),
                ("Corrections", ", ".join(str(made["correction"]) for made in one.corrections)),
            )
            for run, one in islice(zip(used, traced.inputs, strict=True), MOST_ROWS)
            if is_whole
        ],
        "family": facts(
            ("Parents", [scope.fit_link(id_) for id_ in fit.parents]),
            ("Further back", [scope.fit_link(id_) for id_ in further]),
            ("Parent of", [*map(scope.fit_link, scope.children.get(fit.id, [])[:MOST_ROWS])]),
            ("Replaces", fit.replaces and scope.fit_link(fit.replaces)),
        ),
        "is_whole": is_whole,
        "remarks": [*map(with_units, fit.remarks)] if is_whole else [],
        "command": is_whole and traced.command,
        "export_command": _export_command(fit),
        "exports": _exports(scope, fit) if is_whole else [],
    }


def _ancestors(scope: Scope, fit: FitEntry) -> list[int]:
    found = list(fit.parents)
    for id_ in found:
        further = scope.fit_entries[id_].parents if id_ in scope.fits else ()
        found += [parent for parent in further if parent not in found]
    return found


def _described(fit: Fit) -> list[tuple[str, tuple[str, Any]]]:
    """Each label and text, under the last label that was not empty."""
    found, topic = [], ""
    for label, text in summary(fit):
        topic = label or topic
        found.append((topic, (label, text if label == "Note" else with_units(text or ""))))
    return found


def constant_table(fit: Fit, model: Model | None) -> HtmlTable:
    rows, names = [], symbols(fit, model)
    for name, constant in fit.constants.items():
        given = constant.text and f"given as {signed(constant.text)} {unit(constant.given_unit)}"
        in_full = constant.standard_error and number(constant.value, _FULL_DIGITS)
        remark = in_full or ", ".join(filter(None, ["held" * constant.fixed, given]))
        value = number(constant.value, uncertainty=constant.standard_error)
        rows.append([names[name], value, unit(constant.unit), remark])
    if any(constant.standard_error for constant in fit.constants.values()):
        note = "The constants are correlated, so rounding them one by one spoils the curve."
        return HtmlTable(["", "Value ± standard error", "Unit", "To compute with"], rows, [1], note)
    return HtmlTable(["", "Value", "Unit", ""], rows, [1])


def _correlation_table(fit: Fit) -> HtmlTable | None:
    covariance = np.array(fit.covariance or [[0.0]])
    free = np.flatnonzero(covariance.diagonal() > 0)
    if not 2 <= len(free) <= _MOST_CORRELATED:
        return None
    errors, every = np.sqrt(covariance.diagonal()[free]), list(symbols(fit).values())
    matrix, names = (
        covariance[np.ix_(free, free)] / np.outer(errors, errors),
        [every[i] for i in free],
    )
    rows = [
        [names[i], *(signed(f"{matrix[i, j]:z.3f}") if j < i else "" for j in range(len(free) - 1))]
        for i in range(1, len(free))
    ]
    return HtmlTable(["", *names[:-1]], rows, range(1, len(free)))


def _run_table(scope: Scope, fit: Fit) -> HtmlTable:
    rows = [
        [
            [scope.run_link(run.run_id), *["only compared"] * run.held_out],
            f"{run.n_points:,}",
            *map(percent, (run.aad_percent, run.bias_percent, run.max_percent)),
        ]
        for run in fit.runs
        if run.n_points
    ]
    headings = ["Run", "Points", "AAD / %", "Bias / %", "Largest / %"]
    return HtmlTable(headings, rows[-MOST_ROWS:], [1, 2, 3, 4], cut_note(rows, "run"))
