"""The lists of all substances, sources, runs and fits, which need no search to be read."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

from archive.site.pages.tables import MOST_ROWS, fit_table, run_table
from archive.site.parts import Context, Link, Page, Table
from archive.site.scope import Cited, Scope, SystemKey
from archive.site.typesetting import formula

_LISTS = ("Substances", "Sources", "Runs", "Fits")
_COUNTED = ("Runs", "Points", "Fits")


def sections(scope: Scope) -> list[Link]:
    """Every page has these, so an empty list stays: else a first fit would rewrite the site."""
    lists = [Link(name, f"{name.lower()}/index.html") for name in _LISTS]
    return [Link("Papers", "index.html#papers")] * bool(scope.papers) + lists


def pages(scope: Scope) -> Iterator[Page]:
    systems = sorted(scope.systems, key=lambda key: (len(key), scope.systems[key].name.casefold()))
    sources = sorted(scope.sources.values(), key=lambda cited: cited.source.citation.casefold())

    def of_systems(keys: Sequence[SystemKey]) -> Any:
        return [
            scope.states(scope.systems[k].runs, scope.systems[k].fits) or scope.system_link(k)
            for k in keys
        ]

    yield from _paged("Substances", systems, partial(system_table, scope), of_systems)
    yield from _paged(
        "Sources", sources, partial(_source_table, scope), partial(_source_table, scope)
    )
    yield from _paged("Runs", list(scope.runs.values()), partial(run_table, scope), scope.states)
    fits = list(scope.fits.values())
    yield from _paged("Fits", fits, partial(fit_table, scope), lambda some: scope.states((), some))


def _paged(
    title: str,
    items: Sequence[Any],
    table: Callable[[Sequence[Any]], Table | None],
    state: Callable[[Sequence[Any]], object],
) -> Iterator[Page]:
    parts = [items[start : start + MOST_ROWS] for start in range(0, len(items) or 1, MOST_ROWS)]
    names = ["index", *(f"index.{number}" for number in range(2, len(parts) + 1))]
    links = [Link(str(n), f"{title.lower()}/{name}.html") for n, name in enumerate(names, start=1)]

    def context(part: Sequence[Any]) -> Context:
        listed = table(part) if part else None
        return {"title": title, "table": listed, "pages": links if len(parts) > 1 else []}

    for link, part in zip(links, parts, strict=True):
        yield Page(link.href or "", "list.html", (len(parts), state(part)), partial(context, part))


def system_table(scope: Scope, keys: Sequence[SystemKey]) -> Table:
    rows = []
    for key in keys:
        system = scope.systems[key]
        counts = len(system.runs), sum(len(run.points) for run in system.runs), len(system.fits)
        pure = system.substances[0] if len(key) == 1 else None
        rows.append([scope.system_link(key), pure and formula(pure.formula), *map(_count, counts)])
    return Table(
        ["Substance", "Hill formula" * any(row[1] for row in rows), *_COUNTED], rows, [2, 3, 4]
    )


def _source_table(scope: Scope, sources: Sequence[Cited]) -> Table:
    rows = [
        [scope.source_link(cited.source), _count(len(cited.runs)), _count(len(cited.fits))]
        for cited in sources
    ]
    return Table(["Source", "Runs", "Fits"], rows, [1, 2])


def _count(count: int) -> str:
    return f"{count:,}" if count else ""
