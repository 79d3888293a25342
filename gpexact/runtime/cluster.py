"""The connection to a Dask scheduler."""

from typing import Any

from gpexact.errors import InputError, SolverError


def connect(address: str) -> Any:
    """A client, to be used in a `with` block."""
    try:
        import distributed
    except ImportError:
        raise SolverError("a scheduler needs Dask; run: pip install 'gpexact[dask]'") from None
    try:
        return distributed.Client(address, set_as_default=False)
    except (OSError, TypeError, ValueError) as error:
        raise InputError(
            f"no Dask scheduler answers at {address} ({error}); start one with `dask scheduler`"
        ) from error
