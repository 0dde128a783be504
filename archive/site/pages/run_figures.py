"""A run's values plotted in its own units, whatever it measures."""

from collections.abc import Iterator, Mapping

import numpy as np

from archive.records import Series
from archive.site import plots
from archive.site.axes import Array
from archive.site.charts import Drawing, draw
from archive.site.typesetting import unit, with_units
from archive.states import DENSITY_SOURCES
from archive.store.runs import StoredRun
from archive.store.values import RunValues

_MOST_FIGURES = 4
_SAMPLE = 5000


def name_of(run: StoredRun, series: Series) -> str:
    """A ThermoML heading leaves out whose fraction it is, and of which phase."""
    owner = series.component and run.components[series.component - 1].substance.name
    marks = [owner, len(run.phases) > 1 and series.phase, series.presentation]
    lacking = [mark for mark in marks if isinstance(mark, str) and mark not in series.label]
    return f"{series.label} ({', '.join(lacking)})" if lacking else series.label


def figures(values: RunValues) -> Iterator[Drawing | None]:
    """Each property against what varies most, corrected and without excluded points."""
    run, kept = values.run, ~values.excluded
    numbers = {
        id_: series.conversion.from_si(np.asarray(values.current[id_].values)[kept])
        for id_, series in run.series.items()
        if series.role != "note"
    }
    properties, conditions = _axes(run, numbers)
    if not conditions:
        return
    across, *others = conditions
    by, names = None, None
    for grouping in (plots.by_level, plots.by_band):
        for id_ in others:
            if names is None:
                by, names = id_, grouping(numbers[id_], unit(run.series[id_].unit))
    points = np.arange(run.points.start, run.points.stop)[kept]
    order = None if by is None or names is None else numbers[by]
    for id_ in properties[:_MOST_FIGURES]:
        x_label, y_label = (_axis_label(run, run.series[one]) for one in (across, id_))
        yield draw(
            f"{y_label} against {x_label}",
            x_label,
            y_label,
            plots.grouped(names, numbers[across], numbers[id_], points, order),
            caption=""
            if by is None or names is None
            else f"Grouped by {_axis_label(run, run.series[by])}.",
            logarithmic="y" if run.series[id_].quantity == "vapor_pressure" else "",
        )


def _axes(run: StoredRun, numbers: Mapping[int, Array]) -> tuple[list[int], list[int]]:
    """What to draw upward, and what varies, with the one for the other axis first."""
    levels = {id_: len(np.unique(one[np.isfinite(one)][:_SAMPLE])) for id_, one in numbers.items()}
    properties = [id_ for id_ in numbers if run.series[id_].role == "property" and levels[id_]]
    conditions = [id_ for id_ in numbers if id_ not in properties and levels[id_] > 1]
    conditions.sort(key=lambda id_: -levels[id_])
    if not conditions and len(properties) > 1 and len(run.points) > 1:
        return properties[1:], properties[:1]
    quantities = [run.series[id_].quantity for id_ in (*properties, *conditions[:1])]
    is_pvt = len(quantities) == 2 and quantities[0] in DENSITY_SOURCES and "pressure" in quantities
    if is_pvt and levels[properties[0]] < levels[conditions[0]] / 2:  # the density was set
        return conditions[:1], properties + conditions[1:]
    return properties, conditions


def _axis_label(run: StoredRun, series: Series) -> str:
    """What an axis has room for. The unit, at the end, is kept."""
    name = with_units(name_of(run, series).replace("_", " "))
    return name if len(name) <= 42 else f"{name[:24]}…{name[-17:]}"
