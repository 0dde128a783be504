"""Commands that hand data out again."""

import typer

commands = typer.Typer()
