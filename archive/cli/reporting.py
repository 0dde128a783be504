"""Commands that write the static site."""

import typer

commands = typer.Typer()
