"""Putting a stored fit to work."""

from archive.analysis.fits.readings import Columns, as_seen
from archive.physics.models import Comparison, Model, build_model, compare
from archive.store.fit_records import FitContent
from archive.store.points import Points
from archive.store.session import Snapshot


def model_of(fit: FitContent) -> Model:
    """Raises NotFoundError for a user's model that this process has not registered."""
    return build_model(fit.model, fit.options, gas_constant=fit.conventions.gas_constant_J_mol_K)


def data_for(snapshot: Snapshot, fit: FitContent, points: Points) -> Columns:
    """The columns of points in SI, as the fit's model takes them."""
    return as_seen(snapshot, points, fit.recipe, fit.components)


def compare_with(snapshot: Snapshot, fit: FitContent, points: Points) -> Comparison:
    return compare(model_of(fit), fit.values, data_for(snapshot, fit, points))
