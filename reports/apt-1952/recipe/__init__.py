"""Apt's tables that paper.toml cannot describe by its rules alone."""

from archive.papers import Paper

from . import blank_run, calibrations, comparisons, equation, potentials, sample_point, virials


def reproduce(paper: Paper) -> None:
    comparisons.reproduce(paper)
    equation.reproduce(paper)
    virials.reproduce(paper)
    potentials.reproduce(paper)
    calibrations.reproduce(paper)
    blank_run.reproduce(paper)
    sample_point.reproduce(paper)
