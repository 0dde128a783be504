"""The index that the search reads, in scripts: a page opened from a disk can load nothing else."""

import json
from collections import defaultdict
from collections.abc import Iterator, Sized
from functools import cache, partial
from typing import Any

from archive.site.pages.lists import measured, property_links
from archive.site.parts import Page
from archive.site.scope import Scope
from archive.store.contents import FitEntry, RunEntry, substance_aliases
from archive.substances.formulas import usual_formula

_ENTRIES_TO_A_SHARD = 1_500
_LONGEST_ALIAS, _MOST_ALIASES, _LONGEST_TEXT = 40, 6, 300


def pages(scope: Scope) -> Iterator[Page]:
    """search.js comes with the home page, and the other shards when a search begins."""
    shards = cache(partial(_shards, scope))
    for index in range(count_shards(scope)):
        text = partial(lambda index: shards()[index], index)
        yield Page(f"search/{index + 1}.js" if index else "search.js", None, text, text)


def count_shards(scope: Scope) -> int:
    runs, fits = _with_pages(scope)
    kinds: list[Sized] = [scope.papers, scope.by_property, scope.systems, scope.sources, runs, fits]
    return 1 + sum(len(kind) for kind in kinds) // _ENTRIES_TO_A_SHARD


def _with_pages(scope: Scope) -> tuple[list[RunEntry], list[FitEntry]]:
    """In a large site, the others are found through their source or substance."""
    runs = [r for r in scope.run_entries.values() if scope.run_has_page(r) or not r.source_id]
    return runs, list(filter(scope.fit_has_page, scope.fit_entries.values()))


def _shards(scope: Scope) -> list[str]:
    entries = [
        [kind, title, about[:_LONGEST_TEXT], *rest] for kind, title, about, *rest in _entries(scope)
    ]
    texts = [
        json.dumps(entries[start : start + _ENTRIES_TO_A_SHARD], separators=(",", ":"))
        for start in range(0, len(entries) + 1, _ENTRIES_TO_A_SHARD)
    ]
    first, *others = (text.replace("<", "\\u003c") for text in texts)
    return [f"const SEARCH_INDEX = {first};\n", *(f"addToSearch({text});\n" for text in others)]


def _entries(scope: Scope) -> Iterator[tuple[Any, ...]]:
    """A kind, a title, a line below it, further words, the entries it refers to, and an address.

    A system refers to its components, and then to its properties. Entries count from 0.
    """
    numbers: dict[object, int] = {}
    for one, (link, _) in zip(scope.by_property, property_links(scope), strict=True):
        numbers[one] = len(numbers)
        yield "Property", one.heading, "", f"{one.anchor} {one.words}", [], link.href
    aliases: dict[int, list[str]] = defaultdict(list)
    for id_, own in substance_aliases(scope.snapshot).items():
        aliases[scope.merged.get(id_, id_)] += [a for a in own if len(a) <= _LONGEST_ALIAS]
    for key, system in sorted(scope.systems.items(), key=lambda item: len(item[0])):
        numbers[key], (pure, *others) = len(numbers), system.substances
        parts = [numbers[frozenset([id_])] for id_ in system.substance_ids if others]
        marks, words = "", ""
        if not others:
            marks = " ".join(filter(None, (usual_formula(pure.name, pure.formula), pure.cas)))
            names = sorted(
                set(aliases[min(key)]) - {pure.name.casefold()}, key=lambda a: (len(a), a)
            )
            words = "|".join([pure.formula or "", *names[:_MOST_ALIASES]])
        refers = parts + [numbers[one] for one in system.properties]
        title = "" if others else pure.name
        yield "Mixture" if others else "Substance", title, marks, words, refers, system.link.href
    for name, paper in scope.papers.items():
        if own_page := scope.paper_link(name):
            yield "Paper", paper.title, paper.source.citation, "", [], own_page.href
    for cited in scope.sources.values():
        source = cited.source
        stems = dict.fromkeys(run.name.partition("/")[0] for run in cited.sheets[0])
        words = " ".join([source.doi or "", *stems])[:_LONGEST_TEXT]
        yield "Source", cited.link.text, source.citation, words, [], cited.link.href
    runs, fits = _with_pages(scope)
    for run in runs:
        cited_as = scope.sources[run.source_id].link.text if run.source_id else None
        about = (scope.system_of(run).link.text, measured(scope, run), cited_as)
        yield "Run", run.name, " · ".join(filter(None, about)), "", [], scope.run_link(run.id).href
    for fit in fits:
        subject, link = scope.property_of(fit), scope.fit_link(fit.id)
        about = (fit.model, scope.system_of(fit).link.text, subject and subject.title)
        yield "Fit", link.text, " · ".join(filter(None, about)), fit.origin, [], link.href
