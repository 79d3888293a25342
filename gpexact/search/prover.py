"""An exact method that runs on the shared search."""

from abc import abstractmethod
from dataclasses import dataclass

from gpexact.method import TreeMethod
from gpexact.method.run import Run
from gpexact.problems.reduction import Reduction
from gpexact.search.bounder import Bounder
from gpexact.search.driver import Search
from gpexact.search.split import Split


@dataclass(frozen=True)
class Prover(TreeMethod):
    """It only bounds and branches: threads, checkpoints and Dask come with the search.

    Examples
    --------
    >>> class Plain(gp.search.Prover):
    ...     name = "plain"
    ...     def bounder(self, run):
    ...         return gp.methods.method_class("sdp")().bounder(run)
    >>> gp.solve(gp.MaxCut(nx.cycle_graph(5)), Plain()).method
    'plain'
    """

    @abstractmethod
    def bounder(self, run: Run) -> Bounder | Split | None:
        """What to search: the problem, or its pieces. None if the run is settled or stopped."""

    def search(self, run: Run) -> Search | None:
        """The search, not yet begun, for a caller that wants to advance it bit by bit."""
        found = self.bounder(run)
        if found is None:
            return None
        if isinstance(found, Bounder):
            return Search(run, Split(Reduction([found]), lambda bounder: bounder))
        return Search(run, found)

    def run(self, run: Run) -> None:
        if search := self.search(run):
            with search:
                search.advance()
