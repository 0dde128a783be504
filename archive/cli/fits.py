"""Commands that make, query and use fits."""

import typer

from archive.cli import fit_making, fit_queries

commands = typer.Typer()
for group in (fit_making, fit_queries):
    commands.add_typer(group.commands)
