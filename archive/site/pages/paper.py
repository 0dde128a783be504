"""A paper: its tables cell by cell, its errata, its figures, and how it looks today."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from archive.site.charts import Drawing, Series, draw
from archive.site.pages import baselines, refits, scorecard
from archive.site.pages.printed_tables import Setter
from archive.site.pages.tables import fit_table, run_table
from archive.site.parts import Context, Link, Page
from archive.site.scope import Scope
from archive.site.typesetting import equations, prose, web_address
from archive.store.fit_records import Fit
from archive.store.paper_records import Figure, Reproduction, StoredPaper
from archive.store.points import read_points
from archive.store.runs import StoredRun


def pages(scope: Scope) -> Iterator[Page]:
    for name, paper in scope.papers.items():
        done, link = scope.reproductions[name], scope.paper_link(name)
        cited = [scope.paper_link(other) for other in paper.cites]
        around = scope.states(_runs(scope, paper), _fits(scope, done)), cited
        state = paper.fingerprint, done and (done.id, done.event, done.outdated), around
        path = (link and link.href) or ""
        yield Page(
            path,
            "paper.html",
            (state, scope.source_link(paper.source)),
            partial(_context, scope, paper, done),
        )


def _runs(scope: Scope, paper: StoredPaper) -> list[StoredRun]:
    return [scope.runs[id_] for id_ in paper.runs.values()]


def _fits(scope: Scope, done: Reproduction | None) -> list[Fit]:
    return [scope.fits[id_] for id_ in sorted(set(done.fits.values()))] if done else []


def _context(scope: Scope, paper: StoredPaper, done: Reproduction | None) -> Context:
    outcomes = done.outcomes if done else {}
    setter = Setter(scope, paper, outcomes)
    tables = [setter.table(table) for table in paper.tables]
    figures = sorted(done.figures, key=lambda figure: figure.name) if done else []
    runs = _runs(scope, paper)
    points = read_points(scope.snapshot, [run for run in runs if not run.withdrawn])
    pairs = [[scope.fits[id_] for id_ in pair] for pair in (done.refits if done else ())]
    return {
        "title": paper.title,
        "name": paper.name,
        "source": paper.source,
        "web_address": web_address(paper.source),
        "summary": paper.summary.split("\n\n"),
        "transcription": paper.transcription,
        "cites": list(filter(None, map(scope.paper_link, paper.cites))),
        "is_recomputed": done is not None,
        "is_outdated": bool(done and done.outdated),
        "score": scorecard.score(Link("All cells"), outcomes.values()),
        "conventions": paper.conventions,
        "equations": [(one.label, equations(one.latex), one.caption) for one in paper.equations],
        "tables": tables,
        "provenance": setter.provenance,
        "findings": [
            (
                index + 1,
                finding,
                setter.cell_link(next(c for c in finding.cells if outcomes[c].finding == index)),
            )
            for index, finding in (scorecard.standing_findings(paper, done) if done else ())
        ],
        "errata": [
            (erratum, [setter.cell_link(cell) for cell in erratum.cells] or prose(erratum.place))
            for erratum in paper.errata
        ],
        "figures": [drawn for one in figures if not one.modern and (drawn := _drawn(one))],
        "modern_figures": [drawn for one in figures if one.modern and (drawn := _drawn(one))],
        "refits": [refits.comparison(scope, *pair) for pair in pairs],
        "reference": baselines.against_reference(scope, points),
        "runs": run_table(scope, runs),
        "fits": fit_table(scope, _fits(scope, done)),
    }


def _drawn(figure: Figure) -> Drawing | None:
    is_numbered = figure.name.isdecimal() and not figure.modern
    return draw(
        prose(f"Figure {figure.name}. {figure.title}" if is_numbered else figure.title),
        figure.x_label,
        figure.y_label,
        [Series(c.label, np.array(c.x), np.array(c.y), c.style) for c in figure.curves],
        caption=prose(figure.caption),
        y_range=figure.y_range,
    )
