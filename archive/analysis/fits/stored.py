"""Putting a stored fit to work."""

from archive.analysis.fits.given import Basis, to_si
from archive.analysis.fits.systems import molar_mass
from archive.physics.models import Model, build_model
from archive.store.fit_records import FitContent


def model_of(fit: FitContent) -> Model:
    """Raises NotFoundError for a user's model that this process has not registered."""
    return build_model(fit.model, fit.options, gas_constant=fit.conventions.gas_constant_J_mol_K)


def unit_scale(fit: FitContent, name: str, si_unit: str, unit: str) -> tuple[float, float]:
    """The scale and the zero that take a constant from this unit, perhaps per gram, to SI."""
    conventions = fit.conventions
    mass = conventions.molar_mass_kg_mol or molar_mass(fit.components)
    basis = Basis(mass, conventions.ice_point_K)
    zero, one = (to_si(name, f"{n} {unit}", si_unit, basis) for n in (0, 1))
    return one - zero, zero
