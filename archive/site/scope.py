"""What a site publishes, at which addresses, and how its parts refer to each other.

It is worked out from the archive's outline. Runs and fits are read only for pages that are due.
"""

import hashlib
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property, partial
from typing import Generic, Protocol, TypeVar

from archive.core.paper_records import Reproduction, StoredPaper
from archive.core.records import Source, Substance
from archive.errors import NotFoundError
from archive.fits.staleness import stale_fits
from archive.site.addresses import Addresses, continued, short_name
from archive.site.parts import Link
from archive.site.properties import Property, property_of
from archive.store.contents import FitEntry, RunEntry, fit_entries, run_entries
from archive.store.corrections import (
    Correction,
    merged_substances,
    read_corrections,
    run_successors,
)
from archive.store.fits import fit_records
from archive.store.papers import find_paper, read_papers, read_reproduction
from archive.store.runs import find_run_ids, find_runs
from archive.store.session import Snapshot
from archive.store.sources import read_sources, source_key
from archive.store.substances import find_substance, read_substances
from archive.substances import parse_mixture

MOST_CELLS = 12_000
"""Of the table of one run."""
_CELLS_TO_A_PAGE, _CELLS_TO_A_HEADING = 20_000, 60

UNCITED = Source("Runs that cite no source")
SystemKey = frozenset[int]


@dataclass(frozen=True)
class Wanted:
    """Runs and substances narrow each other, and papers add to them. With none, it is all."""

    papers: Sequence[str] = ()
    substances: Sequence[str] = ()
    runs: Sequence[str] = ()


@dataclass(slots=True)
class System:
    """A pure substance or a mixture, of any composition. `mixtures` are those that hold it.

    `properties` has the runs, not withdrawn, that measured each.
    """

    substances: Sequence[Substance]
    substance_ids: Sequence[int]
    link: Link
    runs: list[RunEntry] = field(default_factory=list)
    fits: list[FitEntry] = field(default_factory=list)
    mixtures: list[SystemKey] = field(default_factory=list)
    properties: dict[Property, list[RunEntry]] = field(default_factory=dict)
    n_runs: int = 0
    n_points: int = 0


@dataclass(slots=True)
class Cited:
    """In a large site, `sheets` has the runs whose values are on each of the source's pages."""

    source: Source
    link: Link
    runs: list[RunEntry] = field(default_factory=list)
    quoted: list[RunEntry] = field(default_factory=list)
    fits: list[FitEntry] = field(default_factory=list)
    papers: list[StoredPaper] = field(default_factory=list)
    sheets: list[list[RunEntry]] = field(default_factory=lambda: [[]])
    n_cells: int = 0


class Numbered(Protocol):
    """A run or a fit, whole or in outline."""

    @property
    def id(self) -> int: ...


Record = TypeVar("Record", bound=Numbered)


class Records(Mapping[int, Record], Generic[Record]):
    """Whole runs or fits, each read when it is first asked for."""

    def __init__(self, ids: Collection[int], read: Callable[[list[int]], list[Record]]) -> None:
        self._ids, self._read = ids, read
        self._known: dict[int, Record] = {}

    def read_ahead(self, ids: Iterable[int]) -> None:
        """Read these in one go, and forget all others."""
        wanted = sorted(set(ids))
        self._known = {one.id: one for one in self._read(wanted)} if wanted else {}

    def __getitem__(self, id_: int) -> Record:
        if id_ not in self._known and id_ in self._ids:
            [self._known[id_]] = self._read([id_])
        return self._known[id_]

    def __contains__(self, id_: object) -> bool:
        return id_ in self._ids

    def __iter__(self) -> Iterator[int]:
        return iter(self._ids)

    def __len__(self) -> int:
        return len(self._ids)


def digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode(errors="replace")).hexdigest()[:20]


class Scope:
    """A link to something outside it has no address, and does not give its name away."""

    def __init__(self, snapshot: Snapshot, wanted: Wanted, large_from: int) -> None:
        self.snapshot = snapshot
        self.is_partial = wanted != Wanted()
        chosen = [find_paper(snapshot, name) for name in dict.fromkeys(wanted.papers)]
        papers = sorted(chosen, key=lambda p: p.id) if self.is_partial else read_papers(snapshot)
        self.papers = {paper.name: paper for paper in papers}
        self.reproductions: dict[str, Reproduction | None] = {
            paper.name: read_reproduction(snapshot, paper) for paper in papers
        }
        self.runs_of_papers = {id_ for paper in papers for id_ in paper.runs.values()}
        self.fits_of_papers = {i for r in self.reproductions.values() if r for i in r.fits.values()}
        self.merged = merged_substances(snapshot)
        self.run_entries, self.fit_entries = self._chosen(wanted)
        self.is_large = len(self.run_entries) > large_from
        self.stale = stale_fits(snapshot)
        self.runs = Records(self.run_entries, lambda ids: find_runs(snapshot, ids=ids))
        self.fits = Records(self.fit_entries, partial(fit_records, snapshot, stale=self.stale))

        self.corrections: dict[int, list[Correction]] = defaultdict(list)
        for correction in read_corrections(snapshot):
            self.corrections[correction.run_id].append(correction)
        self.successors = run_successors(snapshot)
        self.predecessors: dict[int, list[int]] = defaultdict(list)
        for old, new in ((old, new) for old, ids in self.successors.items() for new in ids):
            self.predecessors[new].append(old)

        self.systems: dict[SystemKey, System] = {}
        self.moved: dict[str, tuple[str, SystemKey]] = {}
        """By the address that a system had before a merge: its name then, and what it is now."""
        self.sources: dict[int | None, Cited] = {}
        self.fits_of_run: dict[int, list[FitEntry]] = defaultdict(list)
        self.children: dict[int, list[int]] = defaultdict(list)
        self._substances, self._citations = read_substances(snapshot), read_sources(snapshot)
        self._source_ids = {source_key(one): id_ for id_, one in self._citations.items()}
        self._addresses = {n: Addresses(n) for n in ("papers", "runs", "substances", "sources")}
        self._run_addresses: dict[int, str] = {}
        self._by_stored_ids: dict[tuple[int, ...], System] = {}
        self._index()

    @cached_property
    def by_property(self) -> dict[Property, list[System]]:
        """The systems in which each was measured. The commonest and most measured come first."""
        found = defaultdict(list)
        for system in self.systems.values():
            for one, runs in system.properties.items():
                found[one].append((sum(run.n_points for run in runs), system))
        return {
            one: [system for _, system in sorted(own, key=lambda pair: -pair[0])]
            for one, own in sorted(found.items(), key=lambda item: -len(item[1]))
        }

    def run_link(self, run_id: int) -> Link:
        if run_id not in self.run_entries:
            return Link("a run that is not on this site")
        return Link(self.run_entries[run_id].name, self._run_addresses[run_id])

    def fit_link(self, fit_id: int) -> Link:
        if fit_id not in self.fit_entries:
            return Link("a fit that is not on this site")
        fit, address = self.fit_entries[fit_id], f"fits/{fit_id}.html"
        if not self.fit_has_page(fit):
            address = f"{self.system_of(fit).link.href}#fit-{fit_id}"
        return Link(f"Fit {fit_id}: {fit.name}" if fit.name else f"Fit {fit_id}", address)

    def source_link(self, source: Source) -> Link:
        return Link(source.citation, self.sources[self._source_ids[source_key(source)]].link.href)

    def paper_link(self, name: str) -> Link | None:
        address = self._addresses["papers"].get(name)
        return Link(self.papers[name].title, address) if address else None

    def run_has_page(self, run: RunEntry) -> bool:
        """If not, it is on the page of its source."""
        return not self.is_large or run.id in self.runs_of_papers

    def fit_has_page(self, fit: FitEntry) -> bool:
        """If not, it is on the page of its substance."""
        return not (self.is_large and fit.is_automatic) or fit.id in self.fits_of_papers

    def key_of(self, entry: RunEntry | FitEntry) -> SystemKey:
        if not self.merged:
            return frozenset(entry.stored_ids)
        return frozenset(self.merged.get(id_, id_) for id_ in entry.stored_ids)

    def system_of(self, one: RunEntry | FitEntry) -> System:
        return self._by_stored_ids[one.stored_ids]

    def properties_of(self, run: RunEntry) -> Sequence[Property]:
        return _properties(run.measured, run.phases, len(run.stored_ids) > 1)

    def property_of(self, fit: FitEntry) -> Property | None:
        """That of its runs, since a fit to densities may be of the excess volume."""
        runs = [self.run_entries[id_] for id_, n in fit.runs if n and id_ in self.run_entries]
        phases = runs[0].phases if runs else ()
        own = [property_of(name, phases, len(fit.stored_ids) > 1) for name in fit.quantities]
        measured = [one for run in runs[:3] for one in self.properties_of(run)]
        return next(iter([*(one for one in own if one in measured), *measured, *own]), None)

    def holds_all_runs_of(self, fit: Numbered) -> bool:
        return all(id_ in self.run_entries for id_, _ in self.fit_entries[fit.id].runs)

    def states(self, runs: Iterable[Numbered] = (), fits: Iterable[Numbered] = ()) -> str:
        """A text that changes whenever anything does that a page could show of these."""
        of_runs, of_fits = self._run_states, self._fit_states
        return "".join([of_runs[r.id] for r in runs] + [of_fits[f.id] for f in fits])

    def _chosen(self, wanted: Wanted) -> tuple[dict[int, RunEntry], dict[int, FitEntry]]:
        """A paper brings its own fits, but not those that others made to its runs."""
        runs, fits = run_entries(self.snapshot), fit_entries(self.snapshot)
        if self.is_partial:
            ids = _substance_ids(self.snapshot, wanted.substances)
            is_asking = wanted.runs or wanted.substances
            named = set(find_run_ids(self.snapshot, wanted.runs) if is_asking else ())
            asked = {r.id for r in runs if r.id in named and (not ids or ids >= self.key_of(r))}

            def is_asked(fit: FitEntry) -> bool:
                if fit.runs:
                    return asked.issuperset(id_ for id_, _ in fit.runs)
                return not wanted.runs and ids >= self.key_of(fit)

            runs = [run for run in runs if run.id in asked or run.id in self.runs_of_papers]
            fits = [fit for fit in fits if fit.id in self.fits_of_papers or is_asked(fit)]
            if not (self.papers or runs or fits):
                raise NotFoundError("The archive has no run that fits these flags", "See pvt runs.")
        return {run.id: run for run in runs}, {fit.id: fit for fit in fits}

    def _index(self) -> None:
        self._keep_addresses_through_merges()
        for paper in self.papers.values():
            self._addresses["papers"].add(paper.name, paper.name)
            self._cited(self._source_ids[source_key(paper.source)]).papers.append(paper)
        for run in self.run_entries.values():
            system = self._system(run.stored_ids)
            system.runs.append(run)
            if not run.withdrawn:
                system.n_runs += 1
                system.n_points += run.n_points
                for one in self.properties_of(run):
                    system.properties.setdefault(one, []).append(run)
            if run.source_id:
                self._cited(run.source_id).runs.append(run)
            if run.quoted_by_id:
                self._cited(run.quoted_by_id).quoted.append(run)
            self._run_addresses[run.id] = self._place(run)
        for fit in self.fit_entries.values():
            self._system(fit.stored_ids).fits.append(fit)
            if fit.source_id:
                self._cited(fit.source_id).fits.append(fit)
            for run_id in (id_ for id_, n_points in fit.runs if n_points):
                self.fits_of_run[run_id].append(fit)
            for parent in fit.parents:
                self.children[parent].append(fit.id)

    def _keep_addresses_through_merges(self) -> None:
        """Give out the addresses as if nothing had been merged."""
        addresses = self._addresses["substances"]
        if not self.merged:
            return
        of_runs = [run.stored_ids for run in self.run_entries.values()]
        for stored in dict.fromkeys(of_runs + [f.stored_ids for f in self.fit_entries.values()]):
            for ids in (stored, *((id_,) for id_ in stored)):
                key, name = frozenset(ids), " + ".join(self._substances[id_].name for id_ in ids)
                addresses.add(key, name)
                if key & self.merged.keys():
                    now = frozenset(self.merged.get(id_, id_) for id_ in ids)
                    self.moved.setdefault(addresses[key], (name, now))

    def _place(self, run: RunEntry) -> str:
        if self.run_has_page(run):
            self._addresses["runs"].add(run.id, run.name)
            return self._addresses["runs"][run.id]
        cited = self._cited(run.source_id)
        cells = _CELLS_TO_A_HEADING + min(run.n_points * run.n_series, MOST_CELLS)
        if cited.n_cells + cells > _CELLS_TO_A_PAGE:
            cited.sheets.append([])
            cited.n_cells = 0
        cited.sheets[-1].append(run)
        cited.n_cells += cells
        return f"{continued(cited.link.href or '', len(cited.sheets))}#run-{run.id}"

    def _system(self, stored_ids: tuple[int, ...]) -> System:
        if known := self._by_stored_ids.get(stored_ids):
            return known
        ids = list(dict.fromkeys(self.merged.get(id_, id_) for id_ in stored_ids))
        key = frozenset(ids)
        if key not in self.systems:
            substances = [self._substances[id_] for id_ in ids]
            name = " + ".join(one.name for one in substances)
            self._addresses["substances"].add(key, name)
            link = Link(name, self._addresses["substances"][key])
            self.systems[key] = System(substances, ids, link)
            for id_ in ids if len(ids) > 1 else ():
                self._system((id_,)).mixtures.append(key)
        return self._by_stored_ids.setdefault(stored_ids, self.systems[key])

    def _cited(self, source_id: int | None) -> Cited:
        if source_id not in self.sources:
            source = self._citations[source_id] if source_id else UNCITED
            self._addresses["sources"].add(source_id, name := short_name(source))
            link = Link(name, self._addresses["sources"][source_id])
            self.sources[source_id] = Cited(source, link)
        return self.sources[source_id]

    def _merges(self, entry: RunEntry | FitEntry) -> list[int]:
        return [self.merged.get(id_, id_) for id_ in entry.stored_ids]

    @cached_property
    def _run_states(self) -> dict[int, str]:
        def state(run: RunEntry) -> str:
            cited = [self.sources[i].link.href for i in (run.source_id, run.quoted_by_id) if i]
            links = self._run_addresses[run.id], self.system_of(run).link.href, cited
            return digest(run[:3], self.corrections.get(run.id), links, self._merges(run))

        return {id_: state(run) for id_, run in self.run_entries.items()}

    @cached_property
    def _fit_states(self) -> dict[int, str]:
        def state(fit: FitEntry) -> str:
            cited = fit.source_id and self.sources[fit.source_id].link.href
            links = self.system_of(fit).link.href, cited, self.fit_has_page(fit)
            standing = self.stale.get(fit.id), fit.replaced_by, fit.replaced_by in self.fits
            parents = [self.fit_link(id_).href for id_ in fit.parents]
            is_whole = not self.is_partial or self.holds_all_runs_of(fit)
            return digest(fit[:4], standing, links, parents, self._merges(fit), is_whole)

        return {id_: state(fit) for id_, fit in self.fit_entries.items()}


@cache
def _properties(
    measured: tuple[str, ...], phases: tuple[str, ...], is_mixture: bool
) -> Sequence[Property]:
    return tuple(dict.fromkeys(property_of(name, phases, is_mixture) for name in measured))


def _substance_ids(snapshot: Snapshot, texts: Sequence[str]) -> SystemKey:
    found = {name: find_substance(snapshot, name) for t in texts for name, _ in parse_mixture([t])}
    for name in (name for name, id_ in found.items() if id_ is None):
        raise NotFoundError(f"The archive has nothing on {name}", "See pvt substances.")
    return frozenset(filter(None, found.values()))
