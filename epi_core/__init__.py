"""Compartment models, written once in SymPy. docs/api.md describes every call."""

from . import derive
from .cases import read_cases
from .derivation import Derivation
from .errors import EpiError
from .fitting import fit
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
    "fit",
    "jacobian",
    "r0",
    "ramp",
    "read_cases",
    "simulate",
    "steps",
]
