"""Perkins works in atmospheres and cm3, with virial coefficients per molecule."""

from archive.papers import Paper

from . import coefficients, figures, potentials, recovered


def reproduce(paper: Paper) -> None:
    potentials.dalton_pressures(paper)
    coefficients.from_van_der_waals(paper)
    potentials.at_32_degrees(paper)
    recovered.cross_coefficients(paper)
    recovered.collision_diameters(paper)
    potentials.at_45_degrees(paper)
    figures.draw(paper)
