"""Least squares and covariance on arrays. It knows no chemistry."""

from archive.fitting.curve import CurveFit, fit_curve
from archive.fitting.linear import linear_fit
from archive.fitting.losses import LOSSES
from archive.fitting.propagation import propagate

__all__ = ["LOSSES", "CurveFit", "fit_curve", "linear_fit", "propagate"]
