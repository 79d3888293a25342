"""Exact graph partitioning: every answer carries a partition, a bound and the gap between them."""

import importlib
from types import ModuleType

from gpexact.constraints import (
    Apart,
    Balanced,
    Connected,
    MaxLoad,
    MaxParts,
    MaxTraffic,
    MaxWeight,
    MinWeight,
    Together,
)
from gpexact.errors import (
    GpexactError,
    InputError,
    InputWarning,
    SolverError,
    TooLargeError,
    UnsupportedError,
)
from gpexact.formulation import Formulation, formulate
from gpexact.graph import Graph
from gpexact.io import read
from gpexact.pipeline import bound, check, solve
from gpexact.problems import MaxCut, Partitioning
from gpexact.result import Progress, Relaxation, Result, Verdict

__version__ = "0.1.0"

__all__ = [
    "Apart",
    "Balanced",
    "Connected",
    "Formulation",
    "GpexactError",
    "Graph",
    "InputError",
    "InputWarning",
    "MaxCut",
    "MaxLoad",
    "MaxParts",
    "MaxTraffic",
    "MaxWeight",
    "MinWeight",
    "Partitioning",
    "Progress",
    "Relaxation",
    "Result",
    "SolverError",
    "Together",
    "TooLargeError",
    "UnsupportedError",
    "Verdict",
    "bound",
    "check",
    "formulate",
    "read",
    "solve",
]


def __getattr__(name: str) -> ModuleType:
    """Import the optional parts on first use, so that `import gpexact` stays quick."""
    if name in ("instances", "plotting", "study"):
        return importlib.import_module(f"gpexact.{name}")
    raise AttributeError(f"module 'gpexact' has no attribute {name!r}")
