"""`pvt report`: from one state of the archive to a folder of files, on all cores."""

from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial
from importlib.metadata import version
from pathlib import Path

import numpy as np

from archive.core.progress import Progress
from archive.core.workers import Workers, cores, rare_collections
from archive.errors import UsageError
from archive.physics.models import MODELS
from archive.site import folder
from archive.site.folder import Report
from archive.site.pages import fit, home, lists, paper, run, search, source, substance
from archive.site.parts import Page
from archive.site.rendering import ASSETS, Renderer, check_overrides
from archive.site.scope import Scope, Wanted, digest
from archive.site.svg import MOST_MARKS
from archive.store.events import Moment
from archive.store.session import Snapshot, Store
from archive.version import __version__

LARGE_FROM = 5_000
"""With more runs than this, runs and automatic fits have no pages of their own."""
LARGEST_PAGE = 1_000_000
"""Bytes. Beyond it, a page's figures get fewer marks."""

_FEWER_MARKS = (400, 100)
_WORTH_WORKERS = 600  # pages: up to here, starting them takes about as long as they save
_TASKS_AHEAD = 6
_PAGES_TO_A_TASK, _RUNS_TO_A_TASK = 40, 300


@dataclass(frozen=True)
class Request:
    """All that a worker needs to plan the very same site."""

    archive: Path
    event: int
    wanted: Wanted
    title: str
    templates: Path | None
    large_from: int


class Site:
    """The pages by path. The home page is last, so it never links to one that is not there yet."""

    def __init__(self, snapshot: Snapshot, request: Request) -> None:
        self.scope = scope = Scope(snapshot, request.wanted, request.large_from)
        site = {"title": request.title, "version": __version__, "sections": lists.sections(scope)}
        self._renderer = renderer = Renderer(request.templates, {"site": site})
        assets = [Page(name, None, name, partial(renderer.asset, name)) for name in ASSETS]
        kinds = (substance, run, fit, source, paper, lists, search, home)
        pages = [*assets, *(page for kind in kinds for page in kind.pages(scope))]
        self.pages = {page.path: page for page in pages}

    def keys(self) -> dict[str, str]:
        """By path, what changes whenever the page could."""
        scope = self.scope
        common = digest(
            self._renderer.fingerprint, scope.is_partial, scope.is_large, version("CoolProp")
        )
        return {
            path: digest(common, state() if callable(state := page.depends_on) else state)
            for path, page in self.pages.items()
        }

    def tasks(self, paths: Sequence[str]) -> Iterator[list[str]]:
        """A few pages at a time, whose runs and fits are read together."""
        task: list[str] = []
        n_runs = 0
        for path in paths:
            task.append(path)
            n_runs += len(self.pages[path].runs)
            if len(task) == _PAGES_TO_A_TASK or n_runs >= _RUNS_TO_A_TASK:
                yield task
                task, n_runs = [], 0
        if task:
            yield task

    @np.errstate(all="ignore")
    def make(self, paths: Sequence[str]) -> list[bytes]:
        pages = [self.pages[path] for path in paths]
        self.scope.runs.read_ahead(one.id for page in pages for one in page.runs)
        self.scope.fits.read_ahead(one.id for page in pages for one in page.fits)
        return [self._within_bounds(page) for page in pages]

    def _within_bounds(self, page: Page) -> bytes:
        content = self._content(page)
        for most in _FEWER_MARKS if page.template else ():
            if len(content) > LARGEST_PAGE:
                usual = MOST_MARKS.set(most)
                try:
                    content = self._content(page)
                finally:
                    MOST_MARKS.reset(usual)
        return content

    def _content(self, page: Page) -> bytes:
        made = page.make()
        if isinstance(made, bytes):
            return made
        if not isinstance(made, str):
            made = self._renderer.render(page.template or "", page.path, made)
        return made.encode(errors="replace")


_SITES: dict[Request, Site] = {}
_OPEN_IN_A_WORKER = ExitStack()


def build_site(
    store: Store,
    out: Path,
    wanted: Wanted,
    *,
    title: str,
    templates: Path | None,
    as_of: Moment | None,
    jobs: int | None,
    progress: Progress,
) -> Report:
    if jobs is not None and jobs < 1:
        raise UsageError(f"--jobs cannot be {jobs}", "Give the number of processes, 1 or more.")
    if templates:
        check_overrides(templates)
    with store.reading(as_of) as snapshot, rare_collections():
        progress("Planning the site", 0, None)
        request = Request(store.path, snapshot.event, wanted, title, templates, LARGE_FROM)
        site = Site(snapshot, request)
        return folder.update(out, site.keys(), partial(_contents, site, request, jobs), progress)


def _contents(
    site: Site, request: Request, jobs: int | None, paths: Sequence[str]
) -> Generator[bytes, None, None]:
    """This process takes its share of the tasks, since each further one holds a plan of its own.

    It takes them all if there are fits of a user's own model, which no worker knows.
    """
    count = jobs or (cores() if len(paths) > _WORTH_WORKERS else 1)
    models = {fit.model for fit in site.scope.fit_entries.values()} & MODELS.keys()
    if any(not MODELS[name].__module__.startswith("archive.") for name in models):
        count = 1
    begun: deque[Callable[[], list[bytes]]] = deque()
    _SITES[request] = site  # for the tasks of a worker that fails
    try:
        with Workers(count - 1) as workers:
            for number, task in enumerate(site.tasks(paths)):
                own, others = partial(site.make, task), partial(_make, request)
                begun.append(workers.begin(others, task) if number % count else own)
                if len(begun) > _TASKS_AHEAD * count:
                    yield from begun.popleft()()
            while begun:
                yield from begun.popleft()()
    finally:
        _SITES.pop(request, None)


def _make(request: Request, paths: Sequence[str]) -> list[bytes]:
    if request not in _SITES:
        snapshot = _OPEN_IN_A_WORKER.enter_context(Store(request.archive).reading())
        _SITES[request] = Site(snapshot.at(request.event), request)
    return _SITES[request].make(paths)
