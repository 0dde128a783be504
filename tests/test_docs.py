"""Every example in the docs runs, and every link in them leads somewhere."""

import doctest
import importlib
import inspect
import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from archive import Archive
from archive.physics.models import MODELS

ROOT = Path(__file__).parents[1]
PAGES = sorted((ROOT / "docs").glob("*.md"))
INSTALLED = Path(sys.executable).parent
COLD_PAGE = ROOT / "README.md"  # each of its commands starts as a user's does
BLOCK = re.compile(r"(?ms)^```(sh|python|sql)\n(.*?)^```")
PRINTS = re.compile(r"# prints (-?[\d.]+(?: ± [\d.]+)?)")  # a result that an example states
WITH_EXAMPLES = [
    page for page in (ROOT / "README.md", *PAGES) if BLOCK.search(page.read_text("utf-8"))
]
WITH_DOCTESTS = [
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
    for path in sorted(ROOT.glob("archive/**/*.py"))
    if b">>> " in path.read_bytes() and path.parent.name != "api"
]
METHODS = {
    name: method
    for name, method in inspect.getmembers(Archive, inspect.isfunction)
    if not name.startswith("_")
}
BUNDLED_MODELS = [model for model in MODELS.values() if model.__module__.startswith("archive.")]
DOCTEST_FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE

# One process for a page, since its Python blocks go on from each other.
RUNNER = """
import sqlite3, subprocess, sys
scope = {"__name__": "__main__"}
for language, code in %r:
    print(code, file=sys.stderr, flush=True)
    if language == "sh":
        subprocess.run(["bash", "-e", "-o", "pipefail", "-c", code], check=True)
    elif language == "sql":
        assert sqlite3.connect("demo.sqlite").execute(code).fetchall(), "no rows"
    else:
        exec(code, scope)
"""


@pytest.fixture(scope="module")
def commands(python, tmp_path_factory):
    """A folder with a `pvt` that has its imports done."""
    folder = tmp_path_factory.mktemp("commands")
    command = shlex.join([*python, str(INSTALLED / "pvt")])
    (folder / "pvt").write_text(f'#!/bin/sh\nexec {command} "$@"\n')
    (folder / "pvt").chmod(0o755)
    return folder


@pytest.mark.parametrize("page", WITH_EXAMPLES, ids=lambda page: page.name)
def test_the_examples_run(page, tmp_path, request, commands, python):
    blocks = BLOCK.findall(page.read_text("utf-8"))
    shutil.copytree(ROOT / "docs" / "examples", tmp_path, dirs_exist_ok=True)
    if any(language == "sql" or "demo.sqlite" in code for language, code in blocks):
        shutil.copy(request.getfixturevalue("demo") / "archive.sqlite", tmp_path / "demo.sqlite")
    environment = {name: value for name, value in os.environ.items() if name != "PVT_DB"}
    folders = [INSTALLED] if page == COLD_PAGE else [commands, INSTALLED]
    environment["PATH"] = os.pathsep.join([*map(str, folders), os.environ["PATH"]])
    command = [*python, "-c", RUNNER % blocks]
    done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout[-1500:] + done.stderr[-1500:]
    assert [value for value in PRINTS.findall(str(blocks)) if value not in done.stdout] == []


@pytest.mark.parametrize("page", [ROOT / "README.md", *PAGES], ids=lambda page: page.name)
def test_the_links_lead_somewhere(page):
    prose = re.sub(r"(?ms)^```.*?^```|`[^`\n]*`", "", page.read_text("utf-8"))
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", target.read_text("utf-8").lower())
            assert anchor in [re.sub(r"[^\w -]", "", text).replace(" ", "-") for text in headings]


def test_the_readme_lists_every_page():
    readme = (ROOT / "README.md").read_text("utf-8")
    assert [page.name for page in PAGES if f"(docs/{page.name})" not in readme] == []


@pytest.mark.parametrize("module", WITH_DOCTESTS)
def test_the_examples_in_docstrings_run(module):
    failed, tried = doctest.testmod(importlib.import_module(module), optionflags=DOCTEST_FLAGS)
    assert (failed, bool(tried)) == (0, True)


@pytest.mark.parametrize("name", METHODS)
def test_a_method_explains_each_argument_and_has_an_example(name):
    text = inspect.getdoc(METHODS[name])
    section = re.search(r"(?m)^Args:\n((?: .*\n)*)", text)
    entries = re.findall(r"(?m)^ {4}(\S[^:\n]*): \S", section[1]) if section else []
    explained = re.findall(r"\w+", " ".join(entries))
    assert sorted(explained) == sorted(list(inspect.signature(METHODS[name]).parameters)[1:])
    assert ">>> " in text


@pytest.mark.filterwarnings("ignore::archive.ArchiveWarning")
@pytest.mark.parametrize("name", METHODS)
def test_the_example_of_a_method_runs(name, demo, tmp_path, monkeypatch):
    """In a copy of docs/examples, where `archive` is the method's own copy of the demo."""
    shutil.copytree(ROOT / "docs" / "examples", tmp_path, dirs_exist_ok=True)
    shutil.copy(demo / "archive.sqlite", tmp_path / "demo.sqlite")
    monkeypatch.chdir(tmp_path)
    names = {"Archive": Archive, "archive": Archive("demo.sqlite")}
    example = doctest.DocTestParser().get_doctest(METHODS[name].__doc__, names, name, None, None)
    assert doctest.DocTestRunner(optionflags=DOCTEST_FLAGS).run(example).failed == 0


@pytest.mark.parametrize("model", BUNDLED_MODELS, ids=lambda model: model.name)
def test_a_model_gives_its_equation_range_source_and_an_example(model):
    text = model.__doc__ or ""
    assert [part for part in (" = ", "Range: ", "Source: ", ">>> ") if part not in text] == []
