"""`pvt report`: from one state of the archive to a folder of files."""

from collections.abc import Iterator
from functools import partial
from importlib.metadata import version
from pathlib import Path

import numpy as np

from archive.progress import Progress
from archive.site import folder
from archive.site.folder import Planned, Report
from archive.site.pages import fit, home, lists, paper, run, source, substance
from archive.site.parts import Page
from archive.site.rendering import ASSETS, Renderer
from archive.site.scope import Scope, Wanted, digest
from archive.store.events import Moment
from archive.store.session import Store
from archive.version import __version__


def build_site(
    store: Store,
    out: Path,
    wanted: Wanted,
    *,
    title: str,
    templates: Path | None,
    as_of: Moment | None,
    progress: Progress,
) -> Report:
    with store.reading(as_of) as snapshot:
        scope = Scope(snapshot, wanted)
        site = {"title": title, "version": __version__, "sections": lists.sections(scope)}
        renderer = Renderer(templates, {"site": site})
        common = digest(renderer.fingerprint, scope.is_partial, version("CoolProp"))
        plan = {
            page.path: Planned(digest(common, page.depends_on), partial(_made, renderer, page))
            for page in _pages(scope, renderer)
        }
        return folder.update(out, plan, progress)


def _pages(scope: Scope, renderer: Renderer) -> Iterator[Page]:
    """The home page comes last, so that it never links to a page that is not there yet."""
    yield from (Page(name, None, name, partial(renderer.asset, name)) for name in ASSETS)
    for kind in (run, fit, substance, source, paper, lists, home):
        yield from kind.pages(scope)


@np.errstate(all="ignore")
def _made(renderer: Renderer, page: Page) -> bytes:
    made = page.make()
    text = made if isinstance(made, str) else renderer.render(page.template or "", page.path, made)
    return text.encode(errors="replace")
