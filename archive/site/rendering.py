"""Templates: the bundled ones, or the user's in their place."""

import traceback
from pathlib import Path

from jinja2 import (
    ChoiceLoader,
    Environment,
    FileSystemLoader,
    PrefixLoader,
    StrictUndefined,
    TemplateSyntaxError,
)

from archive.errors import InputError, UsageError, did_you_mean, warn
from archive.resources import bundled
from archive.site import typesetting
from archive.site.parts import Context, Link

ASSETS = ("style.css", "custom.css", "site.js")
"""Copied as they are. Every other file in a folder of templates is a template."""


class Renderer:
    """`fingerprint` holds all that could make the same context come out otherwise."""

    def __init__(self, overrides: Path | None, shared: Context) -> None:
        own = bundled("templates")
        self._folders = [own] if overrides is None else [_checked(overrides, own), own]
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
        self._environment.filters["prose"] = typesetting.prose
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


def _template_error(cause: str | None, file: str | None, line: int | None) -> InputError:
    return InputError(cause or "It cannot be read", "Mend the template.", file=file, line=line)


def _is_source(file: Path) -> bool:
    return file.suffix in (".html", ".css", ".js", ".py") and file.is_file()


def _checked(folder: Path, own: Path) -> Path:
    if not folder.is_dir():
        raise UsageError(f"{folder} is not a folder", "Give --templates a folder of templates.")
    known = sorted(file.name for file in own.iterdir())
    names = [file.name for file in folder.iterdir() if _is_source(file)]
    if not set(names) & set(known):
        hint = did_you_mean(names[0] if names else "", known, f"They are {', '.join(known)}.")
        warn(f"No file in {folder} has the name of a template. {hint}")
    return folder.resolve()
