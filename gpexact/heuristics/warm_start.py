"""Which heuristics suit a problem. Imports are local, so that only the chosen kernels load."""

from collections.abc import Iterator

from gpexact.features import Feature
from gpexact.method import Method
from gpexact.method.run import Run
from gpexact.method.stages import LARGE_NODES
from gpexact.problems import Problem
from gpexact.problems.two_sums import Ratio

# Up to this size a prover soon finds what the local search misses, with far fewer kernels.
MULTILEVEL_NODES = 200
# On nets, single moves miss the optimum far sooner.
_FEW_NODES, _MOST_CYCLES, _ITEMS_OF_CYCLES = 20, 60, 1_000_000
_LEIDEN_ROUNDS = 12
SHORT_START = 5
# A near start needs only a repair, and a longer search would take most of the time.
_REPAIR = 3


def starters(problem: Problem, effort: int) -> Iterator[Method]:
    """The heuristics that give an exact method its incumbent, in order.

    Their effort is fixed, so that the same seed gives the same start.
    """
    size = problem.graph.n
    if problem.sense < 0:
        from gpexact.heuristics.maxcut.annealing import Annealing

        yield Annealing(restarts=8 if size <= LARGE_NODES else 1)
        return
    if Feature.SEPARATOR in problem.features:
        from gpexact.heuristics.separator import SeparatorAnnealing

        yield SeparatorAnnealing(rounds=3 if size <= LARGE_NODES else 1)
        return
    from gpexact.heuristics.local_search import LocalSearch

    if isinstance(problem.part_cost, Ratio):
        from gpexact.heuristics.spectral import Spectral

        # Under limits, one embedding often gives no feasible start.
        yield Spectral(tries=3 if problem.rules.loads and size <= LARGE_NODES else 1)
        if size > LARGE_NODES:
            return
    elif problem.repels and not problem.nets:
        from gpexact.heuristics.leiden import Leiden

        yield Leiden(rounds=_LEIDEN_ROUNDS if size <= LARGE_NODES else 1)
        if size > LARGE_NODES:
            return
    elif problem.nets:
        from gpexact.heuristics.multilevel import Multilevel

        if size > _FEW_NODES and not Multilevel().refusal(problem):
            cycles = min(_ITEMS_OF_CYCLES // problem.items, 4 + size // 12, _MOST_CYCLES)
            yield Multilevel(cycles=max(cycles, 1))
            if size > MULTILEVEL_NODES:
                return
    elif size > MULTILEVEL_NODES:
        from gpexact.heuristics.multilevel import Multilevel
        from gpexact.heuristics.tabu import Rrts

        if not Multilevel().refusal(problem):
            if size > LARGE_NODES:
                yield Multilevel(cycles=1)
                return
            yield Multilevel(cycles=8, sweeps=100)
            if problem.rules.max_parts == 2:
                yield Rrts(iterations=100, individual=10)
    yield LocalSearch(iterations=min(effort * size, 20 * size**2, 30_000))


def warm_up(run: Run, effort: int, *, is_named: bool = False) -> None:
    """Run the starters, unless a search is being resumed. `is_named` lets them name the result."""
    resumes = run.facilities.store is not None and run.facilities.store.holds_a_search
    effort = min(effort, _REPAIR) if run.has_a_near_start else effort
    for heuristic in () if resumes else starters(run.problem, effort):
        if run.should_stop() and (run.assignment is not None or run.infeasible):
            return
        if heuristic.refusal(run.problem):
            continue
        run.activity = "looking for a first partition"
        run.method = heuristic.name if is_named else run.method
        heuristic.run(run)
