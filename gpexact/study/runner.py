"""The entry points of a study: plan the runs, do those that are not stored, and tabulate."""

import math
import os
import uuid
from collections.abc import Iterable, Mapping, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

from gpexact.method.run import Run
from gpexact.models.solvers import find_solver
from gpexact.problems import StatedProblem
from gpexact.study.attempt import verified
from gpexact.study.cluster import run_on_cluster
from gpexact.study.entries import CutScale, StudyEntry
from gpexact.study.fingerprint import problem_fingerprint
from gpexact.study.outdated import is_outdated
from gpexact.study.processes import run_locally
from gpexact.study.profiles import Judged
from gpexact.study.progress import showing
from gpexact.study.reference import Reference, gather_evidence
from gpexact.study.store import Store
from gpexact.study.tables import RelaxationStudy, Study
from gpexact.study.tasks import Contender, MethodSpec, RunRecord, RunTask, make_contender
from gpexact.support.code_digest import UnknownCodeError
from gpexact.support.errors import InputError, warn_of_input

Methods = Mapping[str, MethodSpec] | Iterable[str]
References = MethodSpec | Mapping[str, float | Reference] | None


def run(instances: Mapping[str, StatedProblem], methods: Methods, **options: Any) -> Study:
    """Run each method on each instance with each seed, and verify every answer.

    Parameters
    ----------
    instances
        {name: problem}, such as `read_instances` gives.
    methods
        Method names, or {label: method}. A method is a name, a callable, or a pair of either and
        its parameters: `("rip", {"warm_start": False, "time_limit": 60})`. The parameters may
        override `seeds`, `time_limit`, `threads` and `solver`, and may set `gap`, or
        `fresh_process=True` for a new process in each run.

        A callable takes a networkx graph, or the problem if its first parameter is named
        `problem`. It also gets `problem`, `seed`, `time_limit`, `threads`, `solver` and `gap` if it
        names them. It returns a partition in any form that `gpexact.check` reads, a `Result`, a
        `Claim(partition, bound)`, or None. Lambdas and functions of a notebook will do.
    seeds : int or list of int, default 1
        The seeds, or how many.
    time_limit, threads, solver : default None, 1, "highs"
        As in `gpexact.solve`, for each run.
    reference : default "auto"
        What gaps are measured against. A method solves each instance once. A mapping gives values:
        {name: Reference(24, "optimum")}, {name: 24} or `instances.listed`. With None, and where
        a value is missing, the runs of the study are the only evidence.
    reference_time_limit : default 60
        Seconds for the reference's solve of each instance.
    store : folder, optional
        Each run is kept here as soon as it ends, and a run that is here is not repeated.
    retry_failed : default False
        Repeat the stored runs that failed.
    repeat_older : default False
        Repeat the stored runs that an earlier release of gpexact made, the reference's included.
    workers : int, optional
        How many runs go on at once; by default, as many as there are processors for.
    scheduler : str, optional
        The address of a Dask scheduler, whose workers then do the runs.
    grace : default 10
        A run that is still going this many seconds after its time limit is killed, and has failed.
    progress : default False
        Report on standard error.

    Returns
    -------
    Study
        `.summary()` has a row for each method, and `.table` one for each run, with the columns:

        instance, method, seed, nodes, edges
            Which run it is.
        status
            What the method says; `invalid` if the partition breaks a constraint; `unsupported`;
            `failed` if the run raised, crashed or overran; `refuted` if its bound is false.
        feasible, objective, bound, parts
            An invalid partition keeps its objective, so filter by `feasible`.
        reference, reference_kind
            The kind is `optimum`, `bound`, `best found`, or that of a given value.
        gap, reached
            How much worse than the reference, as a fraction of it; whether that is 0 or less.
        optimal
            Whether the cut is the optimum; missing where that is open.
        seconds, seconds_to_best, memory_mb
            Wall time without process start, imports and compilation; the process's peak memory.
        solved_by, stop_reason, message
            What `auto` chose, and why the run ended.
        release, reference_release
            The version of gpexact that made the run, and the one that proved its reference.

    Examples
    --------
    >>> bells = {"bells": gp.Partitioning(nx.barbell_graph(4, 0), gp.Balanced(2))}
    >>> study = gp.study.run(bells, {"swaps": nx.community.kernighan_lin_bisection})
    >>> study.table[["objective", "reference", "optimal"]].values.tolist()
    [[1.0, 1.0, True]]
    """
    return Study(_Options.of(options).conduct(instances, methods, relax=False))


def relaxations(
    instances: Mapping[str, StatedProblem], methods: Methods, **options: Any
) -> RelaxationStudy:
    """Solve each method's relaxation on each instance. The arguments are those of `run`.

    A callable returns its bound. The table has `rows`, `columns`, `seconds`, `bound`, and the `gap`
    from the bound to the reference. The `status` of a run that gave a bound is `bounded`; unless
    its `stop_reason` is `completed`, that bound is weaker than the relaxation's value.
    `separate` gives cuts to every method; `("rip", {"separate": f})` gives them to one.

    Examples
    --------
    >>> ring = {"ring": gp.Partitioning(nx.cycle_graph(7), gp.MaxWeight(3))}
    >>> gp.study.relaxations(ring, ["rip"], reference={"ring": 3}).table.gap.round(3).tolist()
    [0.222]
    """
    return RelaxationStudy(_Options.of(options).conduct(instances, methods, relax=True))


@dataclass(frozen=True)
class _Options:
    seeds: int | Iterable[int] = 1
    time_limit: float | None = None
    threads: int | None = 1
    solver: str = "highs"
    reference: References = "auto"
    reference_time_limit: float | None = 60.0
    store: str | os.PathLike[str] | None = None
    retry_failed: bool = False
    repeat_older: bool = False
    workers: int | None = None
    scheduler: str | None = None
    grace: float = 10.0
    progress: bool = False
    separate: Any = None

    @classmethod
    def of(cls, options: Mapping[str, Any]) -> "_Options":
        for name in options.keys() - cls.__dataclass_fields__.keys():
            known = ", ".join(cls.__dataclass_fields__)
            raise InputError(f"a study has no option {name!r}; it has: {known}")
        return cls(**options)

    def __post_init__(self) -> None:
        if self.workers is not None and (
            not isinstance(self.workers, Integral) or self.workers < 1
        ):
            raise InputError(f"workers is {self.workers!r}; give a whole number, 1 or more")
        if not self.grace >= 0:
            raise InputError(f"grace is {self.grace!r}; give seconds, zero or more")

    def conduct(
        self, instances: Mapping[str, StatedProblem], methods: Methods, *, relax: bool
    ) -> list[Judged]:
        if not isinstance(instances, Mapping) or not instances:
            raise InputError("a study needs instances; give them as {name: problem}")
        contenders, provers = self._contenders(methods), self._provers()
        given = self._given_values(instances)
        for contender in (*contenders.values(), *provers.values()):
            _validate(contender, instances)
        compared, proofs = [], []
        for name, problem in instances.items():
            identity = self._identity(name, problem)
            compared += self._tasks(name, problem, identity, contenders, relax)
            proofs += self._tasks(name, problem, identity, provers, False)
        records = self._records([*proofs, *compared])
        for task in proofs:
            if records[task.key].status in ("failed", "unsupported"):
                message = f"the reference failed on {task.instance}: {records[task.key].message}"
                warn_of_input(message)
        pooled: dict[str, list[tuple[RunRecord, bool]]] = {name: [] for name in instances}
        for task in (*proofs, *compared):
            pooled[task.instance].append((records[task.key], task.contender.trusted))
        evidence = {
            name: gather_evidence(name, CutScale.of(problem), pooled[name], given.get(name))
            for name, problem in instances.items()
        }
        return [
            (StudyEntry.of(task, records[task.key]), evidence[task.instance]) for task in compared
        ]

    def _identity(self, name: str, problem: StatedProblem) -> str:
        try:
            return problem_fingerprint(problem)
        except UnknownCodeError as error:
            if self.store is not None:
                warn_of_input(f"no stored run of {name} is used again: {error}")
            return uuid.uuid4().hex

    def _tasks(
        self,
        name: str,
        problem: StatedProblem,
        identity: str,
        contenders: Mapping[str, Contender],
        relax: bool,
    ) -> list[RunTask]:
        return [
            RunTask(name, label, int(seed), contender, problem, identity, relax, self.grace)
            for label, contender in contenders.items()
            for seed in contender.seeds
        ]

    def _contenders(self, methods: Methods) -> dict[str, Contender]:
        if not isinstance(methods, Mapping):
            names = [methods] if isinstance(methods, str) else list(methods)
            if not all(isinstance(name, str) for name in names):
                raise InputError("only names can go in a list of methods; write {label: method}")
            methods = {name: name for name in names}
        if not methods:
            raise InputError("a study needs methods; give a list of names or {label: method}")
        seeds = list(self.seeds) if isinstance(self.seeds, Iterable) else self.seeds
        defaults = self._defaults(seeds, self.time_limit)
        shared = {} if self.separate is None else {"separate": self.separate}
        return {a: make_contender(a, spec, defaults, **shared) for a, spec in methods.items()}

    def _provers(self) -> dict[str, Contender]:
        if self.reference is None or isinstance(self.reference, Mapping):
            return {}
        defaults = self._defaults(1, self.reference_time_limit)
        return {"reference": make_contender("reference", self.reference, defaults)}

    def _defaults(self, seeds: int | list[int], time_limit: float | None) -> dict[str, Any]:
        threads = (os.cpu_count() or 1) if self.threads is None else self.threads
        return {"seeds": seeds, "time_limit": time_limit, "threads": threads, "solver": self.solver}

    def _given_values(self, instances: Mapping[str, StatedProblem]) -> dict[str, Reference]:
        if not isinstance(self.reference, Mapping):
            return {}
        given: dict[str, Reference] = {}
        for name in instances.keys() & self.reference.keys():
            entry = self.reference[name]
            value, kind = Reference(*entry) if isinstance(entry, tuple) else Reference(entry)
            if not isinstance(value, Real) or not math.isfinite(value):
                raise InputError(f"the reference of {name} is {value!r}; give a finite number")
            given[name] = Reference(float(value), kind)
        return given

    def _records(self, tasks: Sequence[RunTask]) -> dict[str, RunRecord]:
        """The outcome of each task by its key, from the store or else by running it."""
        store = None if self.store is None else Store(self.store)
        if store:
            store.create()
        distinct = {task.key: task for task in tasks}
        records = {}
        for key, task in distinct.items():
            record = store.find(task) if store else None
            if record and not self._repeats(task, record):
                records[key] = verified(task, record)
        pending = [task for key, task in distinct.items() if key not in records]
        with ExitStack() as stack:
            report = self.progress and stack.enter_context(showing(len(records), len(distinct)))
            if not pending:
                return records
            if self.scheduler:
                outcomes = run_on_cluster(pending, self.scheduler)
            else:
                threads = max(task.contender.threads for task in pending)
                outcomes = run_locally(
                    pending, self.workers or (os.cpu_count() or 1) // threads or 1
                )
            for task, record in stack.enter_context(closing(outcomes)):
                records[task.key] = record
                if store:
                    store.save(task, record)
                if report:
                    report(task, record)
        return records

    def _repeats(self, task: RunTask, stored: RunRecord) -> bool:
        if is_outdated(task, stored):
            return True
        failed = stored.status == "failed"
        return (self.retry_failed and failed) or (self.repeat_older and stored.is_older)


def _validate(contender: Contender, instances: Mapping[str, StatedProblem]) -> None:
    """Raise now what `solve` would raise in every run."""
    settings: dict[str, Any] = {
        "time_limit": contender.time_limit,
        "gap": contender.gap,
        "threads": contender.threads,
    }
    for problem in instances.values():
        Run(problem, **settings)
    for seed in contender.seeds:
        Run(problem, seed=seed)
    if contender.trusted:
        find_solver(contender.solver)
