"""From a page's records, through templates, to its text."""

import html
import traceback
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from jinja2 import (
    ChoiceLoader,
    Environment,
    FileSystemLoader,
    PrefixLoader,
    StrictUndefined,
    TemplateSyntaxError,
)
from markupsafe import Markup, escape

from archive.errors import InputError, UsageError, did_you_mean, warn
from archive.resources import bundled
from archive.site import typesetting
from archive.site.parts import Context, HtmlTable, Link
from archive.site.svg import Label

ASSETS = ("style.css", "custom.css", "site.js")
"""Copied as they are. Every other file in a folder of templates is a template."""


class Renderer:
    """`fingerprint` holds all that could make the same context come out otherwise."""

    def __init__(self, overrides: Path | None, shared: Context) -> None:
        own = bundled("templates")
        self._folders = [own] if overrides is None else [overrides.resolve(), own]
        self._environment = Environment(
            loader=ChoiceLoader(
                [FileSystemLoader(self._folders), PrefixLoader({"default": FileSystemLoader(own)})]
            ),
            autoescape=True,
            undefined=StrictUndefined,
            trim_blocks=True,
            lstrip_blocks=True,
            auto_reload=False,
        )
        self._environment.globals.update(shared)
        self._environment.filters.update(
            prose=typesetting.prose, item=_item, rows=_rows, value_rows=_value_rows
        )
        self._environment.tests["link"] = lambda value: isinstance(value, Link)
        sources = [*self._folders, Path(__file__).parent]
        files = [f for folder in sources for f in sorted(folder.rglob("*")) if _is_source(f)]
        self.fingerprint = [shared, *(file.read_bytes() for file in files)]

    def asset(self, name: str) -> str:
        file = next(folder / name for folder in self._folders if (folder / name).is_file())
        try:
            return file.read_text("utf-8")
        except UnicodeDecodeError:
            raise InputError("It is not UTF-8", "Save it as that.", file=str(file)) from None

    def render(self, template: str, path: str, context: Context) -> str:
        root = "../" * path.count("/")
        try:
            return self._environment.get_template(template).render(context, root=root, path=path)
        except TemplateSyntaxError as error:
            raise _template_error(error.message, error.filename, error.lineno) from None
        except Exception as error:
            if len(self._folders) == 1:
                raise
            frames = traceback.extract_tb(error.__traceback__)
            own = [f for f in frames if Path(f.filename).is_relative_to(self._folders[0])]
            place = (own[-1].filename, own[-1].lineno) if own else (str(self._folders[0]), None)
            raise _template_error(f"{type(error).__name__}: {error}", *place) from None


def _item(value: Any, root: str) -> Markup:
    """A text, a link, a label, or a list of them. A pair is a label above a remark."""
    return Markup(_html(value, root))


def _html(value: Any, root: str) -> str:
    if isinstance(value, str):
        return escape(value)
    if isinstance(value, Link):
        if not value.href:
            return escape(value.text)
        start = "" if value.href.startswith("#") else root
        return f'<a href="{start}{escape(value.href)}">{escape(value.text)}</a>'
    if isinstance(value, Label):
        return typesetting.html_symbol(value.symbol) + value.rest
    if isinstance(value, tuple) and value and isinstance(value[0], Label):
        lines = "<br>".join(escape(line) for line in value[1].split("\n"))
        return f"{_html(value[0], root)}<small>{lines}</small>"
    return ", ".join([_html(one, root) for one in value or ()])


def _rows(table: HtmlTable, root: str) -> Markup:
    """The body of a table. A template would take five times as long over it."""
    tags = ['<td class="n">' if n in table.numeric else "<td>" for n in range(len(table.headings))]
    lines, rows = [], zip(*map(_aligned, zip(*table.rows, strict=True)), strict=True)
    for row, anchor in zip(rows, table.anchors or [None] * len(table.rows), strict=True):
        cells = [f"{tag}{_html(cell, root)}</td>" for tag, cell in zip(tags, row, strict=True)]
        start = f'<tr id="{escape(anchor)}">' if anchor else "<tr>"
        lines.append(f"{start}{''.join(cells)}</tr>")
    return Markup("\n".join(lines))


def _aligned(column: Sequence[Any]) -> Sequence[Any]:
    """Plain values with uncertainties are padded, so that their ± signs line up."""
    tails = [cell.partition(" ± ")[2] if type(cell) is str else "" for cell in column]
    longest = max(tails, key=len)
    if not longest.replace(".", "").isdigit():
        return column
    padded = []
    for cell, tail in zip(column, tails, strict=True):
        point = "\N{PUNCTUATION SPACE}" * ("." in longest and "." not in tail)
        digits = "\N{FIGURE SPACE}" * (len(longest) - len(tail + point))
        padded.append(cell + point + digits if tail else cell)
    return padded


def _value_rows(rows: Any, headings: Any, is_brief: bool) -> Markup:
    """The body of a run's table. End tags are optional, and would be a third of a large site."""
    lines = []
    for point, is_excluded, cells in rows:
        start = "<tr" if is_brief else f'<tr id="point-{point}"'
        line = f'{start} class="excluded"><th>excluded ' if is_excluded else f"{start}><th>"
        line += str(point)
        for (text, padding, uncertainty, corrected), (_, spread) in zip(
            cells, headings, strict=True
        ):
            line += f'<td style="--pad:{padding}ch">' if padding and not is_brief else "<td>"
            shown = html.escape(text)
            line += (
                f"<del>{shown}</del> <ins>{html.escape(corrected)}</ins>" if corrected else shown
            )
            line += f"<td class=u>{html.escape(uncertainty or '')}" if spread else ""
        lines.append(line)
    return Markup("\n".join(lines))


def _template_error(cause: str | None, file: str | None, line: int | None) -> InputError:
    return InputError(cause or "It cannot be read", "Mend the template.", file=file, line=line)


def _is_source(file: Path) -> bool:
    return file.suffix in (".html", ".css", ".js", ".py") and file.is_file()


def check_overrides(folder: Path) -> None:
    if not folder.is_dir():
        raise UsageError(f"{folder} is not a folder", "Give --templates a folder of templates.")
    known = sorted(file.name for file in bundled("templates").iterdir())
    names = [file.name for file in folder.iterdir() if _is_source(file)]
    if not set(names) & set(known):
        hint = did_you_mean(names[0] if names else "", known, f"They are {', '.join(known)}.")
        warn(f"No file in {folder} has the name of a template. {hint}")
