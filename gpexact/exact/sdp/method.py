"""The `sdp` method: what it accepts, and how the search and the root bound are started."""

import math
from dataclasses import dataclass
from typing import ClassVar, Literal

import numpy as np

from gpexact.errors import TooLargeError
from gpexact.exact.sdp.bounder import SdpBounder
from gpexact.features import MAXCUT, WEIGHT_LIMITS
from gpexact.method import Relaxing, advice_when_too_large
from gpexact.problems import Problem
from gpexact.result import Relaxation
from gpexact.run import Run
from gpexact.runtime.blas import one_blas_thread
from gpexact.sdp.tightened.subproblem import Merging, subproblem_of
from gpexact.sdp.tightened.tightening import Tightening
from gpexact.search import Prover

MOST_NODES = 1000


@dataclass(frozen=True)
class Sdp(Prover, Relaxing):
    """Branch and bound on the semidefinite relaxation: MAXCUT and bisection of dense graphs.

    Parameters
    ----------
    clique_size
        The most nodes in an inequality that tightens the relaxation: 3 for triangles, 5 to add
        the pentagonal ones, 7 to add the heptagonal ones, and 0 for none.

    References
    ----------
    Rendl, Rinaldi and Wiegele, "Solving Max-Cut to optimality by intersecting semidefinite and
    polyhedral relaxations". Burer and Monteiro, "A nonlinear programming algorithm for solving
    semidefinite programs via low-rank factorization".
    """

    name: ClassVar[str] = "sdp"
    takes = WEIGHT_LIMITS | MAXCUT
    clique_size: Literal[0, 3, 5, 7] = 7

    def __post_init__(self) -> None:
        self.require("clique_size", self.clique_size in (0, 3, 5, 7), "one of 0, 3, 5, 7")

    def refusal(self, problem: Problem) -> str | None:
        is_bisection = (problem.rules.max_parts or math.inf) <= 2
        only = "solves only MAXCUT and problems with at most two parts"
        return super().refusal(problem) or (None if is_bisection else only)

    def check_size(self, problem: Problem) -> None:
        if problem.graph.n > MOST_NODES:
            raise TooLargeError(
                f"sdp works on dense matrices and takes at most {MOST_NODES} nodes, but the "
                f"graph has {problem.graph.n}; use {advice_when_too_large(problem)}"
            )

    def bounder(self, run: Run) -> SdpBounder | None:
        return None if _settle_by_one_part(run) else SdpBounder(run.problem, self.clique_size)

    def relax(self, run: Run) -> Relaxation:
        problem = run.problem
        self.check_size(problem)
        if _settle_by_one_part(run):
            return Relaxation(math.inf) if run.infeasible else _nothing_cut(problem)
        root = subproblem_of(problem, Merging.none(problem.graph.n))
        if root is None:
            return Relaxation(math.inf)
        relaxation = Tightening(root, None, self.clique_size, run.rng, run.stop)
        with one_blas_thread():
            for gain in relaxation.converge():
                run.prove(-problem.sense * gain)
        if relaxation.bound == -math.inf:
            return Relaxation(math.inf)
        products = relaxation.products[tuple(problem.graph.edges.T)].astype(np.float64)
        return Relaxation(
            -problem.sense * relaxation.bound + 0.0,
            np.clip((1 - products) / 2, 0, 1),
            rows=root.size + len(root.radii) + len(relaxation.cliques.multipliers),
            columns=root.size * (root.size + 1) // 2,
        )


def _settle_by_one_part(run: Run) -> bool:
    """Try the partition that cuts nothing. If that settles nothing, a bisection has two parts."""
    problem = run.problem
    if problem.sense < 0:
        return False
    whole = np.zeros(problem.graph.n, dtype=np.int64)
    if not problem.violations(whole):
        run.offer(whole)
        return True
    if problem.rules.max_parts == 1 or problem.rules.min_parts > 2:
        run.prove(math.inf)
    return run.infeasible


def _nothing_cut(problem: Problem) -> Relaxation:
    return Relaxation(0.0, np.zeros(problem.graph.m))
