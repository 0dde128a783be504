"""The figures of one run or one fit: for its page, for `pvt plot` and for a notebook."""

import numpy as np

from archive.core.fit_records import Fit
from archive.fits.lineage import read_observations
from archive.fits.regions import joins_halves
from archive.site.boundaries import boundary_diagram
from archive.site.curves import fitted_targets
from archive.site.diagrams import diagrams
from archive.site.parts import HtmlTable
from archive.site.plots import run_plots
from archive.site.properties import property_of
from archive.site.svg import Drawing
from archive.store.equilibria import is_binary_equilibrium
from archive.store.points import Points, points_of
from archive.store.session import Snapshot
from archive.store.values import RunValues

_MOST_FIGURES = 6
_MOSTLY = 0.8  # of the points, which phase diagrams must have to stand alone


def run_figures(values: RunValues, equilibria: Points | None = None) -> list[Drawing]:
    """`equilibria` are the run's points, completed from other runs."""
    run, figures = values.run, []
    if is_binary_equilibrium(run):
        points = equilibria or points_of(values).take(~values.excluded)
        found = diagrams(points, run.substances)
        figures = [one.figure for one in found]
        if sum(len(one.rows) for one in found) > _MOSTLY * len(points):
            return list(filter(None, figures))
    elif len(run.phases) > 1 and len(run.components) > 1:
        subject = property_of("temperature", tuple(run.phases), True)
        points = points_of(values).take(~values.excluded)
        if boundary := boundary_diagram(points, subject, run.substances):
            figures.append(boundary[0])
    figures += [plot.values() for plot in run_plots(values)]
    return list(filter(None, figures))[:_MOST_FIGURES]


def fit_overview(snapshot: Snapshot, fit: Fit) -> tuple[list[Drawing], list[HtmlTable]]:
    """Its curves through its points, its deviations, and tables of its values."""
    observations, states = read_observations(snapshot, fit)
    targets, found = list(fitted_targets(fit, observations, states)), []
    if joins_halves(fit.needs):
        points = states.take(np.unique(states["point"], return_index=True)[1])
        is_whole = (points["second_half"] != 1) & np.isfinite(points["x_1"] + points["p_Pa"])
        found = diagrams(points.take(is_whole), fit.substances, fit)
    drawn = {"p_Pa", "T_K", "x_gas_1"} if found else set()
    others = [one for one in targets if one.plot.measured.column not in drawn]
    figures = [*(one.figure for one in found), *(one.figure() for one in others)]
    figures += [figure for one in targets for figure in one.deviations(most=2)]
    figures += [one.excess() for one in others]
    tables = [*(one.table for one in found[:2]), *(t for one in others for t in one.tables())]
    return list(filter(None, figures)), list(filter(None, tables))
