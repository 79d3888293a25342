"""The semidefinite relaxation of MAXCUT, with a bound that does not trust the solver.

With A the weighted adjacency matrix and W the total weight, the relaxation is

    maximise  W/2 - <A, X>/4   subject to  diag(X) = 1,  X positive semidefinite,

and any z that makes A + Diag(z) positive semidefinite bounds it by W/2 + sum(z)/4.
"""

from gpexact.models.sdp.plain.relaxation import SdpSolver, solve_sdp

__all__ = ["SdpSolver", "solve_sdp"]
