"""The semidefinite relaxation, rounded by random hyperplanes."""

import contextlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from gpexact.heuristics.maxcut.blocks import kernel
from gpexact.heuristics.maxcut.cuts import MaxCutMethod, offer
from gpexact.method import Relaxing
from gpexact.method.relaxation import Relaxation
from gpexact.method.run import Run
from gpexact.method.stages import Role, Stage, Staging
from gpexact.models.sdp.plain import SdpSolver, solve_sdp
from gpexact.reductions.heavy_edges import relax_gently
from gpexact.support.arrays import FloatArray
from gpexact.support.errors import TooLargeError


@dataclass(frozen=True)
class GoemansWilliamson(MaxCutMethod, Relaxing):
    """Hyperplane rounding of the SDP relaxation, which also gives a certified bound.

    With nonnegative weights, one hyperplane is expected to cut 0.878 of the bound or more.

    Parameters
    ----------
    trials
        How many hyperplanes to try.
    local_search
        Optimise each cut by moving single nodes.
    sdp_solver
        `low-rank`, or the much slower reference `scs`.
    tolerance
        How far above the relaxation's value the bound may be, as a share of it.
    iterations
        The most that the SDP solver may take: by default 50,000, or 2,500 for `scs`. Too few
        weaken the bound but leave it valid.

    References
    ----------
    Goemans and Williamson, "Improved approximation algorithms for maximum cut and satisfiability
    problems using semidefinite programming".
    """

    name = "goemans-williamson"
    trials: int = 100
    local_search: bool = True
    sdp_solver: SdpSolver = "low-rank"
    tolerance: float = 1e-5
    iterations: int | None = None

    def __post_init__(self) -> None:
        self.require("trials", self.trials >= 1, "1 or more")
        self.require("tolerance", 0 < self.tolerance < 1, "a fraction between 0 and 1")
        self.require("iterations", self.iterations is None or self.iterations >= 1, "1 or more")

    def stages(self, staging: Staging) -> Iterator[Stage]:
        def bound(run: Run) -> None:
            run.prove(run.problem.trivial_bound)
            with contextlib.suppress(TooLargeError):
                relax_gently(run, replace(self, tolerance=1e-3).relax)

        if run := staging.shared(kernel):
            yield Stage(self.name, Role.BOUNDING, partial(bound, run))

    def run(self, run: Run) -> None:
        latest = np.ones((run.problem.graph.n, 1))

        def keep(vectors: FloatArray) -> None:
            nonlocal latest
            latest = vectors
            # A run that is stopped during the SDP should still have a cut.
            self._round(run, vectors)

        try:
            relax_gently(run, lambda softened: self._solve(softened, keep))
        except TooLargeError as error:
            if run.assignment is None:
                raise
            run.message = str(error)
        for _ in range(self.trials):
            self._round(run, latest)
            if run.should_stop():
                return

    def relax(self, run: Run) -> Relaxation:
        return self._solve(run, lambda vectors: None)

    def _solve(self, run: Run, on_vectors: Callable[[FloatArray], None]) -> Relaxation:
        edge_values = None

        def measure(vectors: FloatArray) -> None:
            nonlocal edge_values
            on_vectors(vectors)
            tails, heads = run.problem.graph.edges.T
            cosines = sum(axis[tails] * axis[heads] for axis in vectors.T)
            edge_values = np.clip((1 - cosines) / 2, 0, 1)

        bound = solve_sdp(run, self.sdp_solver, self.tolerance, self.iterations, measure)
        return Relaxation(bound, edge_values)

    def _round(self, run: Run, vectors: FloatArray) -> None:
        heights = vectors @ run.rng.standard_normal(vectors.shape[1])
        offer(run, np.where(heights >= 0, 1.0, -1.0), local_search=self.local_search)
