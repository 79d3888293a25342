"""What one run of a study is, before it runs and after."""

import dataclasses
import inspect
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from numbers import Integral
from typing import Any, Literal

import cloudpickle

from gpexact.method import Method
from gpexact.methods import make_method
from gpexact.problems import StatedProblem
from gpexact.study.fingerprint import fingerprint
from gpexact.study.stable_names import FIRST_RELEASE, is_ours
from gpexact.support.errors import InputError
from gpexact.support.version import __version__

Runnable = str | Method | Callable[..., Any]
MethodSpec = Runnable | tuple[Runnable, Mapping[str, Any]]
RunStatus = Literal[
    "optimal", "feasible", "infeasible", "unknown", "bounded", "invalid", "unsupported", "failed"
]


@dataclass(frozen=True)
class Claim:
    """What a callable returns to state a bound beside its partition; either may be None.

    An infinite bound claims that the problem is infeasible. A claim shows in its own row only, and
    is never the reference that other runs are judged by.

    Examples
    --------
    >>> def halves(graph):
    ...     return gp.study.Claim([{0, 1}, {2, 3}], bound=1)
    >>> halves(nx.path_graph(4)).bound
    1
    """

    partition: Any
    bound: float | None = None


@dataclass(frozen=True)
class Contender:
    """A method or a callable, with everything that is the same in all of its runs."""

    method: Method | Callable[..., Any]
    keywords: Mapping[str, Any]
    seeds: tuple[int, ...]
    time_limit: float | None
    threads: int
    solver: str = "highs"
    gap: float = 0.0
    fresh_process: bool = False

    @cached_property
    def identity(self) -> str:
        limit = None if self.time_limit is None else float(self.time_limit)
        settings = limit, int(self.threads), self.solver, float(self.gap), self.fresh_process
        return fingerprint([FIRST_RELEASE, self.method, sorted(self.keywords.items()), settings])

    @property
    def trusted(self) -> bool:
        """Whether its bounds are gpexact's own proofs."""
        return is_ours(type(self.method)) and not getattr(self.method, "rests_on_own_code", False)

    @property
    def takes_a_graph(self) -> bool:
        """Whether it is a callable whose first parameter is not named `problem`."""
        if isinstance(self.method, Method):
            return False
        return [each.name for each in parameters_of(self.method)[:1]] != ["problem"]


@dataclass(frozen=True)
class RunTask:
    """One run. With `relax` it asks for the relaxation's bound rather than for a partition."""

    instance: str
    label: str
    seed: int
    contender: Contender
    problem: StatedProblem
    problem_identity: str
    relax: bool
    grace: float

    @cached_property
    def key(self) -> str:
        return fingerprint([self.problem_identity, self.contender.identity, self.seed, self.relax])


@dataclass(frozen=True)
class RunRecord:
    """The outcome of one run, as it is stored."""

    status: RunStatus
    objective: float | None = None
    bound: float | None = None
    seconds: float | None = None
    seconds_to_best: float | None = None
    memory_mb: float | None = None
    rows: int | None = None
    columns: int | None = None
    solved_by: str | None = None
    stop_reason: str | None = None
    message: str | None = None
    assignment: list[int] | None = field(default=None, repr=False)
    release: str = __version__
    traceback: str | None = field(default=None, repr=False)

    @property
    def feasible(self) -> bool:
        return self.status in ("optimal", "feasible")

    @property
    def is_older(self) -> bool:
        """Whether an earlier release of gpexact made it."""
        return release_order(self.release) < release_order(__version__)


def release_order(release: str) -> list[int]:
    return [int(number) for number in re.findall(r"\d+", release)[:3]]


def make_contender(
    label: str, spec: MethodSpec, defaults: Mapping[str, Any], **shared: Any
) -> Contender:
    """Check a method's description, so that a typing error stops the study before it starts."""
    method, given = spec if isinstance(spec, tuple) and len(spec) == 2 else (spec, {})
    if not isinstance(given, Mapping) or not (isinstance(method, str | Method) or callable(method)):
        raise InputError(
            f"method {label} is {spec!r}; give a name or a callable, alone or paired with a dict"
        )
    known = {each.name for each in dataclasses.fields(Contender)} - {"method", "keywords"}
    settings = {**defaults, **{name: given[name] for name in known & given.keys()}}
    keywords = {name: value for name, value in {**shared, **given}.items() if name not in known}
    settings["seeds"] = _seeds(settings["seeds"])
    if isinstance(method, str | Method):
        return Contender(make_method(method, keywords), {}, **settings)
    _require_callable(label, method, keywords)
    return Contender(method, keywords, **settings)


def parameters_of(function: Callable[..., Any]) -> list[inspect.Parameter]:
    try:
        return list(inspect.signature(function).parameters.values())
    except ValueError:  # Functions written in C may have no signature.
        return []


def _seeds(seeds: int | Iterable[int]) -> tuple[int, ...]:
    counted = range(seeds) if isinstance(seeds, Integral) else ()
    listed = tuple(dict.fromkeys(seeds if isinstance(seeds, Iterable) else counted))
    if not listed:
        raise InputError(f"seeds is {seeds!r}; give their number, 1 or more, or a list of them")
    return listed


def _require_callable(
    label: str, function: Callable[..., Any], keywords: Mapping[str, Any]
) -> None:
    try:
        if parameters_of(function):
            inspect.signature(function).bind_partial(None, **keywords)
    except TypeError as error:
        raise InputError(
            f"method {label} cannot be called ({error}); let it take the graph and its parameters"
        ) from None
    try:
        cloudpickle.dumps((function, keywords))
    except Exception as error:
        raise InputError(
            f"method {label} cannot be sent to a worker process ({error}); "
            "create open files, locks and solver objects inside the function"
        ) from error
