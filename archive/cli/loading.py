"""Commands that bring files into the archive."""

import typer

commands = typer.Typer()
