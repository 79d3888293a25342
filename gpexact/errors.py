"""The exceptions and warnings that gpexact raises."""

from gpexact.support.text import harmless


class _HarmlessMessage(Exception):
    """Messages quote labels and file names, and end up on terminals."""

    def __str__(self) -> str:
        return harmless(super().__str__())


class GpexactError(_HarmlessMessage):
    """The root of every error that gpexact raises on purpose."""


class InputError(GpexactError, ValueError):
    """A file, graph, constraint or argument is wrong; the message names the place and repair."""


class UnsupportedError(GpexactError):
    """The chosen method cannot handle this problem; the message names one that can."""


class TooLargeError(UnsupportedError):
    """A model would not fit in memory, so it was not built."""


class SolverError(GpexactError):
    """A solver is missing, failed, or gave an answer that did not survive verification."""


class ClusterError(SolverError):
    """The Dask cluster failed, so no other method would fare better."""


class RefutedBoundError(SolverError):
    """A verified partition beats a bound, so nothing that the run holds can be believed."""


class InputWarning(_HarmlessMessage, UserWarning):
    """The input was read, but in a way that its author should know about."""
