"""The `sdp` method: what it accepts, and how the search and the root bound are started."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, ClassVar, Literal

import numpy as np

from gpexact.features import MAXCUT, PAIRS, WEIGHT_LIMITS, Feature
from gpexact.method import Relaxing, advice_when_too_large
from gpexact.method.relaxation import Relaxation
from gpexact.method.run import Run
from gpexact.method.stages import FEW_PARTS, Fit, Role, Stage, Staging
from gpexact.problems import Problem, SquaredVolume
from gpexact.reductions.pieces import Pieces
from gpexact.runtime.blas import one_blas_thread
from gpexact.search import Bounder, Prover
from gpexact.search.driver import Search
from gpexact.search.split import Split, in_blocks
from gpexact.support.errors import TooLargeError

if TYPE_CHECKING:
    from gpexact.exact.sdp.bounder import OnTheSdp

MOST_NODES = 1000
_BISECTION_REACH, _SIGNED_REACH, _BOUND_REACH = 300, 600, 500
# Its bound beats the flow's only with this many edges for each node.
_EDGES_PER_NODE = 2.9
# Pricing slows down as the parts grow, and the SDP does not.
_LARGE_PART = 14
_TWO_SIDES = WEIGHT_LIMITS | MAXCUT | {Feature.NEGATIVE_WEIGHTS}


@dataclass(frozen=True)
class Sdp(Prover, Relaxing):
    """Branch and bound on the semidefinite relaxation: for dense graphs, and large parts.

    Parameters
    ----------
    clique_size
        The most nodes in an inequality that tightens the relaxation: 3 for triangles, 5 to add
        the pentagonal ones, 7 to add the heptagonal ones, and 0 for none. In more than two parts,
        the larger ones are cliques, stars and other 2-partition inequalities.

    References
    ----------
    Rendl, Rinaldi and Wiegele, "Solving Max-Cut to optimality by intersecting semidefinite and
    polyhedral relaxations". Burer and Monteiro, "A nonlinear programming algorithm for solving
    semidefinite programs via low-rank factorization".
    """

    name: ClassVar[str] = "sdp"
    takes = _TWO_SIDES | PAIRS | {SquaredVolume}
    clique_size: Literal[0, 3, 5, 7] = 7

    def __post_init__(self) -> None:
        self.require("clique_size", self.clique_size in (0, 3, 5, 7), "one of 0, 3, 5, 7")

    def refusal(self, problem: Problem) -> str | None:
        if unknown := super().refusal(problem):
            return unknown
        if problem.rules.max_parts is None and (problem.rules.loads or not problem.repels):
            return "needs a cap on the number of parts, unless nodes repel and no load is limited"
        return None

    def check_size(self, problem: Problem) -> None:
        if problem.graph.n > MOST_NODES:
            raise TooLargeError(
                f"sdp works on dense matrices and takes at most {MOST_NODES} nodes, but the "
                f"graph has {problem.graph.n}; use {advice_when_too_large(problem)}"
            )

    def offers(self, staging: Staging) -> Iterator[Stage]:
        run, problem, pieces = staging.run, staging.run.problem, staging.shared(Pieces.of)
        graph, search = problem.graph, partial(self.search, staging.run)
        if problem.sense < 0 or not pieces.problems:
            return
        if problem.repels:
            # On a sparse graph with volumes, pricing does not read every pair, and the SDP does.
            if not (self.refusal(problem) or (problem.part_cost and not _is_dense(pieces))):
                yield from self.signed_stages(staging, pieces.problems, search)
            return
        is_dense = graph.m >= _EDGES_PER_NODE * graph.n
        is_even = not any(np.ptp(load.linear) for load in problem.rules.loads)
        is_bisection = has_two_sides(problem) and problem.rules.max_parts == 2
        if is_bisection and (is_even or is_dense) and pieces.most_nodes <= _BISECTION_REACH:
            yield Stage(self.name, Role.PROVING, search, fit=Fit.CERTAIN)
        elif is_dense and graph.n <= _BOUND_REACH and not problem.part_cost:
            yield Stage(self.name, Role.BOUNDING, partial(_bound_many_parts, run))

    def signed_stages(
        self, staging: Staging, blocks: Sequence[Problem], begin: Callable[[], Search | None]
    ) -> Iterator[Stage]:
        fit = Fit.UNLIKELY
        if _has_large_parts(staging.run, staging.shared(Pieces.of)):
            fit = Fit.CERTAIN if has_two_sides(staging.run.problem) else Fit.LIKELY
        if all(block.graph.n <= _SIGNED_REACH for block in blocks):
            yield Stage(self.name, Role.PROVING, begin, fit=fit)

    def bounder(self, run: Run) -> Bounder | Split | None:
        if not has_two_sides(run.problem):
            return in_blocks(run, self.bounder_of)
        return None if _settle_by_one_part(run) else self.bounder_of(run.problem)

    def bounder_of(self, problem: Problem) -> "OnTheSdp":
        from gpexact.exact.sdp.bounder import SdpBounder

        if has_two_sides(problem):
            return SdpBounder(problem, self.clique_size)
        from gpexact.exact.sdp.many_parts import GroupingBounder

        return GroupingBounder(problem, self.clique_size)

    def relax(self, run: Run) -> Relaxation:
        from gpexact.models.sdp.tightened.tightening import Tightening

        problem = run.problem
        self.check_size(problem)
        is_settled = has_two_sides(problem) and _settle_by_one_part(run)
        # Two sides may leave out the partition that cuts nothing, which the run then holds.
        whole = math.inf if run.objective is None else run.objective
        if is_settled:
            return Relaxation(whole, None if run.infeasible else np.zeros(problem.graph.m))
        bounder = self.bounder_of(problem)
        if (root := bounder.subproblem(decisions := bounder.root())) is None:
            return Relaxation(whole)
        relaxation = Tightening(root, None, self.clique_size, run.rng, run.stop)
        with one_blas_thread():
            for gain in relaxation.converge():
                run.prove(problem.sense * min(-gain, whole))
        if -relaxation.bound >= whole:
            return Relaxation(whole)
        products = relaxation.products[*decisions.groups[problem.graph.edges].T].astype(np.float64)
        return Relaxation(
            -problem.sense * relaxation.bound + 0.0,
            np.clip((1 - products) / (1 - root.floor), 0, 1),
            rows=root.size + len(root.radii) + len(relaxation.cliques.multipliers),
            columns=root.size * (root.size + 1) // 2,
        )


def has_two_sides(problem: Problem) -> bool:
    """Whether a sign for each node states the problem."""
    return (problem.rules.max_parts or math.inf) <= 2 and problem.features <= _TWO_SIDES


def _is_dense(pieces: Pieces) -> bool:
    return 8 * pieces.problems[-1].graph.m >= pieces.most_nodes**2


def _has_large_parts(run: Run, pieces: Pieces) -> bool:
    """Whether the largest piece is dense or mostly repels, and a typical node's part is large."""
    piece, cap = pieces.problems[-1], run.problem.rules.max_parts
    is_a_cut = bool(cap) and not (piece.terminals or piece.part_cost)
    if not (_is_dense(pieces) or (is_a_cut and piece.weights.sum() < 0)):
        return False
    if run.assignment is None or (is_a_cut and (cap or 0) <= FEW_PARTS):
        return True
    sizes = np.bincount(pieces.restrict(run.assignment)[-1])
    return bool(sizes @ sizes >= _LARGE_PART * piece.graph.n)


def _bound_many_parts(run: Run) -> Iterator[float]:
    from gpexact.models.sdp.many_parts import bound_many_parts

    return bound_many_parts(run)


def _settle_by_one_part(run: Run) -> bool:
    """Try the partition that cuts nothing. If that settles nothing, a bisection has two parts."""
    problem = run.problem
    if problem.sense < 0:
        return False
    run.offer(whole := np.zeros(problem.graph.n, dtype=np.int64))
    cost = math.inf if problem.violations(whole) else problem.objective(whole)
    if problem.rules.max_parts == 1 or problem.rules.min_parts > 2:
        run.prove(cost)
    return run.is_settled
