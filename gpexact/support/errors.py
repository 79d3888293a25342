"""The exceptions and warnings that gpexact raises."""

import inspect
import warnings

from gpexact.support.text import harmless


class _HarmlessMessage(Exception):
    """Messages quote labels and file names, and end up on terminals."""

    def __str__(self) -> str:
        return harmless(super().__str__())


class GpexactError(_HarmlessMessage):
    """The root of every error that gpexact raises on purpose.

    Examples
    --------
    >>> try:
    ...     gp.read("missing.csv")
    ... except gp.GpexactError as error:
    ...     print(type(error).__name__)
    InputError
    """


class InputError(GpexactError, ValueError):
    """A file, graph, constraint or argument is wrong; the message names the place and repair.

    Examples
    --------
    >>> gp.MaxParts(0)
    Traceback (most recent call last):
    gpexact.support.errors.InputError: MaxParts asks for 0 parts; give a whole number, 1 or more
    """


class UnsupportedError(GpexactError):
    """The chosen method cannot handle this problem; the message names one that can.

    Examples
    --------
    >>> gp.solve(gp.Modularity(nx.path_graph(3)), "odd-cycle")
    Traceback (most recent call last):
    gpexact.support.errors.UnsupportedError: odd-cycle solves only MAXCUT; use one of: auto, ...
    """


class TooLargeError(UnsupportedError):
    """A model would not fit in memory, so it was not built.

    Examples
    --------
    >>> gp.solve(gp.MaxCut(nx.path_graph(3000)), "sdp")
    Traceback (most recent call last):
    gpexact.support.errors.TooLargeError: sdp works on dense matrices and takes at most 1000 ...
    """


class SolverError(GpexactError):
    """A solver is missing, failed, or gave an answer that did not survive verification.

    Examples
    --------
    >>> formulation = gp.formulate(gp.Partitioning(nx.path_graph(3), gp.MaxWeight(2)), "ip")
    >>> formulation.decode([0, 0, 0])
    Traceback (most recent call last):
    gpexact.support.errors.SolverError: the solution is not feasible: ...
    """


class ClusterError(SolverError):
    """The Dask cluster failed, so no other method would fare better."""


class RefutedBoundError(SolverError):
    """A verified partition beats a bound, so nothing that the run holds can be believed."""


class InputWarning(_HarmlessMessage, UserWarning):
    """The input was read, but in a way that its author should know about.

    Examples
    --------
    >>> import warnings
    >>> with warnings.catch_warnings(action="error", category=gp.InputWarning):
    ...     gp.Graph.from_edges([("a", "b"), ("a", "b")])
    Traceback (most recent call last):
    gpexact.support.errors.InputWarning: the graph: 1 row(s) repeat an earlier edge, ...
    """


def warn_of_input(message: str) -> None:
    """The warning points at the user's line, however deep in the package the doubt arose."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] == "gpexact":
        frame, level = frame.f_back, level + 1
    warnings.warn(message, InputWarning, stacklevel=level)
