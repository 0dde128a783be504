"""Commands that make, query and use fits."""

import typer

commands = typer.Typer()
