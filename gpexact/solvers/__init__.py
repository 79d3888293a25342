"""Back ends that turn a `LinearModel` into a solution."""

from gpexact.errors import InputError
from gpexact.solvers.highs import solve_with_highs
from gpexact.solvers.interface import Solver


def find_solver(name: str) -> Solver:
    """The back end of this name, or an error that tells how to get it."""
    if name == "highs":
        return solve_with_highs
    raise InputError(f"there is no solver {name!r}; choose highs")
