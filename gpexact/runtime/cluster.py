"""The connection to a Dask scheduler, and a watch on its workers."""

import contextlib
import threading
import time
import warnings
from collections.abc import Callable, Iterator
from typing import Any

import cloudpickle

from gpexact.support.errors import ClusterError, InputError, SolverError
from gpexact.support.version import __version__

_ROLL_CALL_SECONDS, _PATIENCE_SECONDS = 0.5, 2.0


class Cluster:
    """Only `submit` and the attributes may be used in a loop: any other call waits for the network.

    Attributes
    ----------
    slots, round_trip
        The workers' threads, and the seconds that the scheduler took to count them.
    """

    def __init__(self, client: Any, address: str) -> None:
        self.client, self._address = client, address
        self._call = _for_this_release()
        self.slots, self.round_trip = 0, 0.0

    def submit(self, function: Callable[..., Any], *arguments: Any, key: str) -> Any:
        """A Dask future. It fails on a worker of another release, however late that has joined."""
        return self.client.submit(self._call, cloudpickle.dumps(function), *arguments, key=key)

    def failure(self, error: BaseException) -> SolverError:
        if isinstance(error, SolverError):
            return error
        return ClusterError(
            f"the cluster at {self._address} failed ({type(error).__name__}: {error}); mend that, "
            "and resume from a checkpoint or a store if there is one"
        )

    def require_this_release(self) -> None:
        try:
            self.client.run(self._call, cloudpickle.dumps(int))
            self._count_slots()
        except Exception as error:
            raise self.failure(error) from error

    def watch(self, ended: threading.Event) -> None:
        """Keep the attributes current, and say so whenever the last worker has gone."""
        staffed_at, has_warned = time.perf_counter(), False
        while not ended.wait(_ROLL_CALL_SECONDS):
            # A scheduler that is gone shows in the futures, where the caller hears of it.
            with contextlib.suppress(Exception):
                self._count_slots()
            if self.slots:
                staffed_at, has_warned = time.perf_counter(), False
            elif not has_warned and time.perf_counter() - staffed_at >= _PATIENCE_SECONDS:
                has_warned = True
                warnings.warn(
                    f"the Dask scheduler at {self._address} has no worker, so its tasks wait; "
                    f"start one with `dask worker {self._address}`",
                    RuntimeWarning,
                    stacklevel=1,
                )

    def _count_slots(self) -> None:
        asked = time.perf_counter()
        self.slots = sum(self.client.nthreads().values())
        self.round_trip = time.perf_counter() - asked


@contextlib.contextmanager
def connect(address: str) -> Iterator[Cluster]:
    try:
        import distributed
    except ImportError:
        raise SolverError("a scheduler needs Dask; run: pip install 'gpexact[dask]'") from None
    try:
        client = distributed.Client(address, set_as_default=False)
    except (OSError, TypeError, ValueError) as error:
        raise InputError(
            f"no Dask scheduler answers at {address} ({error}); start one with `dask scheduler`"
        ) from error
    cluster, ended = Cluster(client, address), threading.Event()
    with client:
        cluster.require_this_release()
        threading.Thread(target=cluster.watch, args=[ended], daemon=True).start()
        try:
            yield cluster
        finally:
            ended.set()


def _for_this_release() -> Callable[..., Any]:
    """A local function travels as code, and so runs whatever gpexact the worker has."""
    release = __version__

    def call(function: bytes, *arguments: Any) -> Any:
        import importlib
        import pickle

        try:
            theirs = f"gpexact {importlib.import_module('gpexact').__version__}"
        except ImportError:
            theirs = "no gpexact"
        if theirs != f"gpexact {release}":
            raise RuntimeError(
                f"a worker has {theirs}, but this is gpexact {release}; install the same on both"
            )
        return pickle.loads(function)(*arguments)

    return call
