"""Commands that recompute papers."""

import typer

commands = typer.Typer()
