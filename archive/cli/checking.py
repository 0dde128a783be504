"""Commands that look for suspect values."""

import typer

commands = typer.Typer()
