"""What `bound` returns."""

import math
import os
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, Self

from gpexact.method.progress import StopReason
from gpexact.problems import StatedProblem
from gpexact.support.arrays import FloatArray

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Relaxation(float):
    """A relaxation's bound on the optimum: a number, which also tells how it was found.

    It is infinite if the relaxation proves the problem infeasible. Unless `stop_reason` is
    `completed` it is still a valid bound, but weaker than the relaxation's value.

    Attributes
    ----------
    edge_values
        How far each edge of `problem.graph.edges` is cut, from 0 to 1.
    rows, columns
        The size of the model.
    history, rounds, cuts
        With `separate`: the bound before any cut and after each round, the number of rounds, and
        the number of cuts that were added.

    Examples
    --------
    >>> relaxation = gp.bound(gp.Partitioning(nx.path_graph(4), gp.MaxWeight(2)), "ip")
    >>> round(relaxation, 6), relaxation.columns
    (1.0, 6)
    """

    edge_values: FloatArray | None
    rows: int | None
    columns: int | None
    history: tuple[float, ...] = ()
    cuts: int = 0
    method: str = ""
    seconds: float = math.nan
    stop_reason: StopReason = "completed"
    problem: StatedProblem | None = None

    def __new__(
        cls,
        bound: float,
        edge_values: FloatArray | None = None,
        rows: int | None = None,
        columns: int | None = None,
    ) -> Self:
        self = super().__new__(cls, bound)
        self.edge_values, self.rows, self.columns = edge_values, rows, columns
        return self

    @property
    def bound(self) -> float:
        return float(self)

    @property
    def rounds(self) -> int:
        return max(len(self.history) - 1, 0)

    def after(self, history: Sequence[float], cuts: int) -> "Relaxation":
        """The same, with the last of these bounds."""
        other = Relaxation(history[-1], self.edge_values, self.rows, self.columns)
        other.history, other.cuts = tuple(history), cuts
        return other

    def lifted(self, lift: Callable[[float], float]) -> "Relaxation":
        """The same, with each bound in the terms of another problem."""
        return self.after(list(map(lift, self.history or [self.bound])), self.cuts)

    def plot(self, path: str | os.PathLike[str] | None = None, **options: Any) -> "Figure":
        """Draw the edge values on the graph; see `gpexact.plotting.plot_relaxation`."""
        from gpexact import plotting

        return plotting.plot_relaxation(self, path, **options)
