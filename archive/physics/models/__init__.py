"""The models, and what fits, compares and evaluates any of them.

A model is rebuilt from its name and options, and with its constants it needs nothing else.
"""

from archive.physics.models.base import Constant, Model
from archive.physics.models.beattie_bridgeman import BeattieBridgeman
from archive.physics.models.comparison import Comparison, compare, evaluate
from archive.physics.models.equation_of_state import EquationOfState, PressureExplicit
from archive.physics.models.options import Option
from archive.physics.models.registry import MODELS, build_model, register
from archive.physics.models.regression import ModelFit, fit_model
from archive.physics.models.weighting import WEIGHTS

__all__ = [
    "MODELS",
    "WEIGHTS",
    "Comparison",
    "Constant",
    "EquationOfState",
    "Model",
    "ModelFit",
    "Option",
    "PressureExplicit",
    "build_model",
    "compare",
    "evaluate",
    "fit_model",
    "register",
]

register(BeattieBridgeman)
