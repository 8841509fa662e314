"""Compartment models, written once in SymPy. docs/api.md describes every call."""

from . import derive
from .derivation import Derivation
from .errors import EpiError
from .model import Model
from .roots import jacobian
from .schedules import ramp, steps
from .simulation import simulate
from .stability import equilibria
from .threshold import r0

__all__ = [
    "Derivation",
    "EpiError",
    "Model",
    "derive",
    "equilibria",
    "jacobian",
    "r0",
    "ramp",
    "simulate",
    "steps",
]
