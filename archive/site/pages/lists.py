"""The lists of substances, properties, sources, runs and fits, as pages and within other pages."""

from collections.abc import Callable, Iterator, Sequence, Sized
from functools import partial
from typing import Any

from archive.core.wording import listed
from archive.site.addresses import Addresses, continued
from archive.site.parts import Context, HtmlTable, Link, Page
from archive.site.properties import Property
from archive.site.scope import Cited, Numbered, Scope, System
from archive.site.typesetting import counted, formula, percent
from archive.store.contents import FitEntry, RunEntry
from archive.substances.formulas import usual_formula

MOST_ROWS = 500
_MOST_PROPERTIES = 4
_LISTS = ("Properties", "Substances", "Mixtures", "Sources", "Runs", "Fits")


def sections(scope: Scope) -> list[Link]:
    """Every page has these, so an empty list stays: else a first fit would rewrite the site."""
    lists = [Link(name, f"{name.lower()}/index.html") for name in _LISTS]
    return [Link("Papers", "index.html#papers")] * bool(scope.papers) + lists


def pages(scope: Scope) -> Iterator[Page]:
    systems = sorted(scope.systems.values(), key=lambda one: one.link.text.casefold())
    pure, mixed = ([s for s in systems if (len(s.substances) > 1) == kind] for kind in (0, 1))
    sources = sorted(scope.sources.values(), key=lambda cited: cited.source.citation.casefold())
    runs, fits = list(scope.run_entries.values()), list(scope.fit_entries.values())
    properties = property_links(scope)
    lists: list[tuple[Any, ...]] = [
        (properties, _property_table, _property_table),
        (pure, system_table, system_state, lambda one: one.link.text),
        (mixed, system_table, system_state, lambda one: one.link.text),
        (sources, _source_table, _source_table, lambda cited: cited.source.citation),
        (runs, partial(run_table, scope), scope.states),
        (fits, partial(fit_table, scope), partial(scope.states, ())),
    ]
    for title, arguments in zip(_LISTS, lists, strict=True):
        yield from paged(title, f"{title.lower()}/index.html", *arguments)
    for one, (link, own) in zip(scope.by_property, properties, strict=True):
        table = partial(_measured_table, scope, one)
        yield from paged(one.heading, link.href or "", own, table, table, kind="Property")


def paged(
    title: str,
    address: str,
    items: Sequence[Any],
    table: Callable[[Sequence[Any]], HtmlTable | None],
    state: Callable[[Sequence[Any]], object],
    name: Callable[[Any], str] | None = None,
    kind: str = "Index",
) -> Iterator[Page]:
    """If the items are sorted by `name`, a page goes by the start of its first one's."""
    parts = [items[start : start + MOST_ROWS] for start in range(0, len(items) or 1, MOST_ROWS)]
    links = [
        Link(name(part[0])[:5].strip() if name and part else str(n), continued(address, n))
        for n, part in enumerate(parts, start=1)
    ]

    def context(part: Sequence[Any]) -> Context:
        rows, others = table(part) if part else None, links if len(parts) > 1 else []
        return {"title": title, "kind": kind, "table": rows, "pages": others}

    def whole_state(part: Sequence[Any]) -> object:
        return title, links, state(part)

    for link, part in zip(links, parts, strict=True):
        yield Page(link.href or "", "list.html", partial(whole_state, part), partial(context, part))


def cut_note(items: Sized, noun: str) -> str | None:
    is_cut = len(items) > MOST_ROWS
    return f"The newest {MOST_ROWS} of {counted(len(items), noun)}." if is_cut else None


def run_citation(scope: Scope, run_id: int) -> Link:
    """The run, under the name of its source."""
    source_id, link = scope.run_entries[run_id].source_id, scope.run_link(run_id)
    return Link(scope.sources[source_id].link.text, link.href) if source_id else link


def measured(scope: Scope, run: RunEntry) -> str:
    return ", ".join(one.title for one in scope.properties_of(run))


def run_table(
    scope: Scope, runs: Sequence[Numbered], *, without: Sequence[str] = ()
) -> HtmlTable | None:
    """`without` names columns that would be the same in every row."""
    columns: dict[str, Callable[[RunEntry], object]] = {
        "Run": lambda run: [scope.run_link(run.id), *["withdrawn"] * run.withdrawn],
        "Substance": lambda run: scope.system_of(run).link,
        "Measured": partial(measured, scope),
        "Source": lambda run: run.source_id and scope.sources[run.source_id].link,
        "Points": lambda run: f"{run.n_points:,}",
    }
    entries = [scope.run_entries[run.id] for run in runs[-MOST_ROWS:]]
    return _table(columns, without, entries, 1, cut_note(runs, "run"))


def fit_table(
    scope: Scope, fits: Sequence[Numbered], *, without: Sequence[str] = ()
) -> HtmlTable | None:
    def status(fit: FitEntry) -> str:
        marks = {
            "published": fit.origin == "published",
            "stale": fit.id in scope.stale,
            "replaced": fit.replaced_by,
        }
        return ", ".join(mark for mark, holds in marks.items() if holds)

    columns: dict[str, Callable[[FitEntry], object]] = {
        "Fit": lambda fit: scope.fit_link(fit.id),
        "Model": lambda fit: fit.model,
        "Property": lambda fit: (found := scope.property_of(fit)) and found.title,
        "Substance": lambda fit: scope.system_of(fit).link,
        "Stored": lambda fit: fit.time[:10],
        "Status": status,
        "Points": lambda fit: _count(fit.n_points),
        "AAD / %": lambda fit: percent(fit.aad_percent),
    }
    entries = [scope.fit_entries[fit.id] for fit in fits[-MOST_ROWS:]]
    return _table(columns, without, entries, 2, cut_note(fits, "fit"))


def _table(
    columns: dict[str, Callable[[Any], object]],
    without: Sequence[str],
    items: Sequence[Any],
    n_numeric: int,
    note: str | None,
) -> HtmlTable | None:
    kept = {name: cell for name, cell in columns.items() if name not in without}
    rows = [[cell(item) for cell in kept.values()] for item in items]
    numeric = range(len(kept) - n_numeric, len(kept))
    return HtmlTable(list(kept), rows, numeric, note) if rows else None


def system_state(systems: Sequence[System]) -> object:
    return [
        (one.link.text, one.link.href, one.substances[0].formula, one.n_points, counts, titles)
        for one in systems
        for counts in [(len(one.fits), len(one.mixtures))]
        for titles in [[subject.title for subject in one.properties]]
    ]


def system_table(systems: Sequence[System]) -> HtmlTable | None:
    def written(system: System) -> object:
        pure, *others = system.substances
        return "" if others else formula(usual_formula(pure.name, pure.formula))

    def properties(system: System) -> str:
        return listed([one.title for one in system.properties], _MOST_PROPERTIES)

    columns: dict[str, Callable[[System], object]] = {
        "Substance": lambda system: system.link,
        "Formula": written,
        "Measured": properties,
        "Mixtures": lambda system: _count(len(system.mixtures)),
        "Points": lambda system: _count(system.n_points),
        "Fits": lambda system: _count(len(system.fits)),
    }
    if any(len(system.substances) == 1 for system in systems):
        return _table(columns, (), systems, 3, None)
    return _table(columns, ("Formula", "Mixtures"), systems, 2, None)


def property_links(scope: Scope) -> list[tuple[Link, list[System]]]:
    """In the order of `scope.by_property`."""
    addresses = Addresses("properties")
    for one in sorted(scope.by_property):
        addresses.add(one, one.anchor)
    return [(Link(one.heading, addresses[one]), own) for one, own in scope.by_property.items()]


def _property_table(properties: Sequence[tuple[Link, list[System]]]) -> HtmlTable:
    rows = [
        [link, _count(n_pure), _count(len(systems) - n_pure)]
        for link, systems in properties
        for n_pure in [sum(len(system.substances) == 1 for system in systems)]
    ]
    return HtmlTable(["Property", "Pure substances", "Mixtures"], rows, [1, 2])


def _measured_table(scope: Scope, subject: Property, systems: Sequence[System]) -> HtmlTable:
    rows = []
    for system in systems:
        runs = system.properties[subject]
        fits = (fit for run in runs for fit in scope.fits_of_run.get(run.id, ()))
        current = (fit for fit in fits if not fit.replaced_by and fit.id not in scope.stale)
        rows.append(
            [
                Link(system.link.text, f"{system.link.href}#{subject.anchor}"),
                ", ".join(dict.fromkeys(fit.model for fit in current)),
                _count(len({run.source_id or -run.id for run in runs})),
                _count(sum(run.n_points for run in runs)),
            ]
        )
    headings = ["Substance or mixture, the most measured first", "Equation", "Sources", "Points"]
    return HtmlTable(headings, rows, [2, 3])


def _source_table(sources: Sequence[Cited]) -> HtmlTable:
    rows = [
        [Link(one.source.citation, one.link.href), _count(len(one.runs)), _count(len(one.fits))]
        for one in sources
    ]
    return HtmlTable(["Source", "Runs", "Fits"], rows, [1, 2])


def _count(count: int) -> str:
    return f"{count:,}" if count else ""
