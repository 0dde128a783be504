"""The states for which a fit holds."""

from collections.abc import Mapping, Sequence

import numpy as np

from archive.analysis.fits.readings import Columns
from archive.conditions import parse_conditions
from archive.errors import UsageError
from archive.physics.models import Model
from archive.store.fit_records import Fit, Range


def range_of_points(model: Model, data: Columns, used: np.ndarray | slice) -> dict[str, Range]:
    """Of the model's inputs, and of the pressure, by which a state can be given too."""
    found: dict[str, Range] = {}
    for name in dict.fromkeys([*model.inputs, *({"p_Pa"} & set(model.outputs))]):
        values = data[name][used] if name in data else np.empty(0)
        if np.isfinite(values).any():
            found[name] = (float(np.nanmin(values)), float(np.nanmax(values)))
    return found


def range_of_parents(parents: Sequence[Fit]) -> dict[str, Range]:
    """The temperatures and densities that all of them cover, where they overlap."""
    found: dict[str, Range] = {}
    for name in ("T_K", "rho_mol_m3"):
        ends = [parent.valid_range[name] for parent in parents if name in parent.valid_range]
        low = max((low for low, _ in ends if low is not None), default=None)
        high = min((high for _, high in ends if high is not None), default=None)
        if ends and (low is None or high is None or low <= high):
            found[name] = (low, high)
    return found


def stated_range(texts: Sequence[str]) -> Mapping[str, Range]:
    found: dict[str, Range] = {}
    for condition in parse_conditions(texts):
        if isinstance(condition.value, str) or condition.operator == "!=":
            raise UsageError("--valid takes limits", 'Write it like "300 K <= T <= 400 K".')
        low, high = found.get(condition.column, (None, None))
        low = low if condition.operator.startswith("<") else condition.value
        high = high if condition.operator.startswith(">") else condition.value
        if low is not None and high is not None and low > high:
            raise UsageError(f"--valid leaves no {condition.column}", "Check the order of limits.")
        found[condition.column] = (low, high)
    return found
