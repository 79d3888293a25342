"""Back ends that turn a `LinearModel` into a solution."""

from gpexact.models.solvers.highs import solve_with_highs
from gpexact.models.solvers.interface import Solver
from gpexact.support.errors import InputError


def find_solver(name: str) -> Solver:
    """The back end of this name, or an error that tells how to get it."""
    match str(name).split(":", 1):
        case ["highs"]:
            return solve_with_highs
        case ["scip"]:
            from gpexact.models.solvers.scip import find_scip

            return find_scip()
        case ["cbc"]:
            from gpexact.models.solvers.cbc import find_cbc

            return find_cbc()
        case ["pyomo", inner] if inner:
            from gpexact.models.solvers.through_pyomo import find_pyomo_solver

            return find_pyomo_solver(inner)
    raise InputError(f"there is no solver {name!r}; choose highs, scip, cbc or pyomo:NAME")
