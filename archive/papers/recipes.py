"""Running a paper's Python, and deciding whether it may run."""

import importlib.util
import sys
import traceback
import uuid
from pathlib import Path
from tempfile import TemporaryDirectory

from archive.errors import ArchiveError, InputError, StoreError
from archive.papers.folder import Folder, bundled_papers, read_folder
from archive.papers.paper import Paper

_ENTRIES = ("recipe/__init__.py", "recipe.py")


def is_trusted(folder: Folder) -> bool:
    """Only its bytes can vouch for a recipe: a name or a mark in an archive could be anyone's."""
    if not folder.python:
        return True
    shipped = bundled_papers().get(folder.name)
    return shipped is not None and read_folder(shipped).python == folder.python


def refusal(folder: Folder) -> ArchiveError:
    remedy = f"If you trust it, run pvt reproduce {folder.name} --allow-python."
    if folder.name in bundled_papers():
        remedy += " pvt demo brings the bundled version."
    return ArchiveError(
        f"{folder.name} was not recomputed: its recipe is Python from outside", remedy
    )


def run_recipe(folder: Folder, paper: Paper) -> None:
    """From the stored bytes, so that what runs is what the archive records."""
    if not folder.python:
        return
    entry = next((path for path in _ENTRIES if path in folder.files), None)
    if entry is None:
        remedy = "Define reproduce(paper) there."
        raise InputError("There is no such file", remedy, file=folder.path_of(_ENTRIES[0]))
    name = f"_recipe_{uuid.uuid4().hex}"
    with TemporaryDirectory() as scratch:
        root = Path(scratch).resolve()
        for path, content in folder.python.items():
            file = (root / path).resolve()
            if not file.is_relative_to(root):
                raise InputError("It lies outside the paper's folder", file=folder.path_of(path))
            file.parent.mkdir(parents=True, exist_ok=True)
            file.write_bytes(content)
        try:
            _call(name, root / entry, paper)
        except StoreError:
            raise
        except Exception as error:
            raise _placed(error, folder, root, entry) from error
        finally:
            for module in [key for key in sys.modules if key.partition(".")[0] == name]:
                del sys.modules[module]


def _call(name: str, path: Path, paper: Paper) -> None:
    spec = importlib.util.spec_from_file_location(name, path)
    assert spec and spec.loader
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    if not hasattr(module, "reproduce"):
        raise ArchiveError("It has no function reproduce", "Define reproduce(paper).")
    module.reproduce(paper)


def _placed(error: Exception, folder: Folder, root: Path, entry: str) -> InputError:
    """At the innermost line of the recipe's own."""
    if isinstance(error, InputError) and error.file:
        return error
    places = [(frame.filename, frame.lineno) for frame in traceback.extract_tb(error.__traceback__)]
    cause, remedy = f"{type(error).__name__}: {error}", "Mend the recipe."
    if isinstance(error, SyntaxError):
        places.append((error.filename or "", error.lineno))
        cause = f"SyntaxError: {error.msg}"
    if isinstance(error, ArchiveError):
        cause, remedy = error.cause, error.remedy
    own = [(Path(file), line) for file, line in places if Path(file).is_relative_to(root)]
    file, line = own[-1] if own else (root / entry, None)
    return InputError(
        cause, remedy, file=folder.path_of(file.relative_to(root).as_posix()), line=line
    )
