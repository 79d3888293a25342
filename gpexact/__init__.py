"""Exact graph partitioning: every answer carries a partition, a bound and the gap between them."""

import importlib
import importlib.util
from typing import TYPE_CHECKING

from gpexact.support.version import __version__ as __version__

# Nothing heavy loads until it is used, so that the command can take charge of Ctrl-C first.
if TYPE_CHECKING:
    from gpexact import instances as instances
    from gpexact import io as io
    from gpexact import plotting as plotting
    from gpexact import study as study
    from gpexact.api import *  # noqa: F403
else:

    def __getattr__(name: str) -> object:
        if name.isidentifier() and importlib.util.find_spec(f"gpexact.{name}"):
            return importlib.import_module(f"gpexact.{name}")
        api = importlib.import_module("gpexact.api")
        if name not in ("__all__", *api.__all__):
            raise AttributeError(f"module 'gpexact' has no attribute {name!r}")
        return globals().setdefault(name, getattr(api, name))

    def __dir__() -> list[str]:
        return sorted({*globals(), *__getattr__("__all__"), "instances", "io", "plotting", "study"})
