"""The promises that hold for every command."""

import inspect
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

from archive import Archive
from tests.cli.surface import COMMANDS, public_names

DOCS = Path(__file__).parents[2] / "docs"
PROMISED_KEYS = {
    "runs": "run substances source n_points",
    "points --run apt-1952/ammonia": "point run T_K p_Pa rho_mol_m3 B_m3_mol",
    "values --run keyes-1927": "point run file quantity role text unit value_si uncertainty",
    "fits": "id model origin n_points aad_percent stale constants",
    "eval apt-1952/ammonia --at 'T=450 K' --at 'rho=3 mol/L'": "T_K p_Pa u_p_Pa rho_mol_m3",
    "log": "event time command",
    "reproduce crommelin-1910": "paper table row column printed computed verdict",
}


def test_no_released_name_is_gone_and_no_new_one_is_unlisted():
    """Lines may be added to the list, but never taken from it."""
    listed = Path(__file__).with_name("public_names.txt").read_text("utf-8").splitlines()
    assert public_names() == listed


@pytest.mark.parametrize("name", COMMANDS)
def test_a_command_has_a_method_with_its_flags(name):
    parameters = inspect.signature(getattr(Archive, name)).parameters
    flags = {p.opts[0] for p in COMMANDS[name].params if p.opts[0].startswith("--")}
    assert {f[2:].replace("-", "_") for f in flags - {"--db", "--format"}} <= parameters.keys()
    assert "--db" in flags


@pytest.mark.parametrize("name", COMMANDS)
def test_help_fits_a_terminal_and_its_examples_parse(name, pvt, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    text = pvt(name, "--help").out
    assert max(map(len, text.splitlines())) <= 80
    examples = re.findall(rf"(?m)^\s+pvt {name}\b(.*)", re.sub(r"\\\n", "", text))
    assert examples
    for example in examples:
        COMMANDS[name].make_context(name, shlex.split(example.split(" > ")[0], comments=True))


def test_every_command_is_in_the_list_of_commands():
    page = (DOCS / "commands.md").read_text("utf-8")
    assert [name for name in COMMANDS if f"`pvt {name}" not in page] == []


@pytest.mark.parametrize(("command", "keys"), PROMISED_KEYS.items())
def test_promised_json_keys(demo_copy, pvt, command, keys):
    assert set(keys.split()) <= pvt(*shlex.split(command), "--format", "json").json[0].keys()


@pytest.mark.parametrize("command", ["fits", "runs", "points"])
def test_a_query_imports_nothing_heavy(demo, command):
    code = "import sys; from archive.cli import main; main(sys.argv[1:]); print(*sys.modules)"
    call = [sys.executable, "-c", code, command, "--db", demo / "archive.sqlite"]
    modules = subprocess.run(call, capture_output=True, text=True, check=True).stdout.split()
    assert not {"pandas", "scipy", "pint", "CoolProp", "alembic", "jinja2"} & set(modules)


@pytest.mark.parametrize(
    ("arguments", "status"),
    [(["fit"], 2), (["runs", "--formt", "json"], 2), (["runs"], 1), (["--version"], 0)],
)
def test_exit_statuses(pvt, arguments, status):
    outcome = pvt(*arguments)
    assert (outcome.status, bool(outcome.out)) == (status, status == 0)
