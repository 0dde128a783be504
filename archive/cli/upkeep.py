"""Commands that look after the archive file."""

import typer

commands = typer.Typer()
