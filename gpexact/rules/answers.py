"""The one place where a user's function of a part is called, checked and remembered."""

import math
import threading
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence, Sized
from contextlib import contextmanager
from itertools import islice
from numbers import Number
from typing import Any

import numpy as np

from gpexact.support.arrays import IntArray
from gpexact.support.code_digest import code_digest
from gpexact.support.errors import InputError
from gpexact.support.text import listed, shortened

PartFunction = Callable[[frozenset[Any]], Any]
# Every answer is asked for twice until there are so many, and at the end as many are asked again.
_AUDITED = 500
_MOST_BYTES, _BYTES_OF_AN_ENTRY = 400e6, 110


class Answers:
    """A function's value on each set of nodes: a cost, or for a test 0 if true and else infinity.

    A set is known by its *key*: the bytes of its ascending node numbers. Answers are remembered
    only during a solve, since what the function reads may change between two.
    """

    def __init__(self, function: PartFunction, labels: Sequence[Hashable], is_test: bool) -> None:
        self.function, self.labels, self.is_test = function, labels, is_test
        self._solves = 0
        self._forget()

    def _forget(self) -> None:
        self._known: dict[bytes, float] = {}
        self._bytes, self._lock = 0, threading.RLock()
        self._digest: str | None = None
        self._failure: InputError | None = None

    def __getstate__(self) -> tuple[Any, ...]:
        return self.function, self.labels, self.is_test, self._solves

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        self.function, self.labels, self.is_test, self._solves = state
        self._forget()

    @property
    def name(self) -> str:
        return f"{'the test' if self.is_test else 'the part cost'} {name_of(self.function)}"

    @property
    def digest(self) -> str:
        """As it was when a solve first needed it, since calls may fill the function's caches."""
        if not (self._digest and self._solves):
            self._digest = code_digest([self.function, list(self.labels)], self.name)
        return self._digest

    def of_parts(self, assignment: IntArray) -> Iterator[float]:
        """For the parts that hold a real node, in the order of their numbers."""
        return map(self.of, keys_of_parts(assignment[: len(self.labels)]))

    def of(self, key: bytes) -> float:
        if (answer := self._known.get(key)) is not None:
            return answer
        with self._lock:
            answer = self._ask(key)
            if len(self._known) < _AUDITED:
                self.confirm(key, answer)
            if self._solves and self._bytes < _MOST_BYTES:
                self._known[key] = answer
                self._bytes += _BYTES_OF_AN_ENTRY + len(key)
        return answer

    def confirm(self, key: bytes, earlier: float) -> None:
        if (answer := self._ask(key)) != earlier:
            both = [a == 0 if self.is_test else a for a in (earlier, answer)]
            raise self.fault(
                f"gives first {both[0]} and then {both[1]}", key, "let it depend on the nodes alone"
            )

    def sample(self) -> list[tuple[bytes, float]]:
        """Remembered answers from all through the solve."""
        known = self._known.copy()
        return list(islice(known.items(), 0, None, len(known) // _AUDITED + 1))

    def raise_failure(self) -> None:
        """A compiled search cannot be told of a fault, so it is raised when the search returns."""
        if self._failure:
            raise self._failure

    @contextmanager
    def remembering(self) -> Iterator[None]:
        """For one solve, whose answer stands only if the function still says the same."""
        if not self._solves:
            self._forget()
        self._solves += 1
        try:
            yield
            with self._lock:
                self.raise_failure()
                for key, answer in self.sample():
                    self.confirm(key, answer)
        finally:
            self._solves -= 1
            if not self._solves:
                self._forget()

    def fault(self, what: str, key: bytes, repair: str) -> InputError:
        error = InputError(f"{self.name} {what} for {part_in_words(self.labels, key)}; {repair}")
        if self._solves:
            self._failure = self._failure or error
        return error

    def _ask(self, key: bytes) -> float:
        self.raise_failure()
        try:
            value = self.function(frozenset(map(self.labels.__getitem__, nodes_of(key))))
            if value is self.is_test is True:
                return 0.0
            answer = _verdict(value) if self.is_test else as_cost(value)
        except (Exception, SystemExit) as error:
            raised = f"raises {type(error).__name__} ({shortened(error, 200)})"
            raise self.fault(raised, key, "let it answer for every part") from error
        if math.isnan(answer):
            wanted = "True or False" if self.is_test else "a finite number, zero or more"
            raise self.fault(f"returns {shortened(repr(value), 60)}", key, f"return {wanted}")
        return answer


def _verdict(value: Any) -> float:
    """None is a forgotten `return`, and a generator or a list of truths a forgotten `all`."""
    if type(value) is list and value and all(isinstance(a, bool | np.bool_) for a in value):
        return math.nan
    if isinstance(value, bool | np.bool_ | Number | Sized) and value == value:
        return 0.0 if value else math.inf
    return math.nan


def as_cost(value: Any) -> float:
    """NaN for what is none."""
    is_number = isinstance(value, float | int | np.bool_ | Number)
    return float(value) if is_number and 0 <= value < math.inf else math.nan


def name_of(function: Any) -> str:
    return str(getattr(function, "__name__", type(function).__name__))


def nodes_of(key: bytes) -> Sequence[int]:
    return memoryview(key).cast("q")


def key_of(nodes: Iterable[int]) -> bytes:
    return np.fromiter(nodes, np.int64).tobytes()


def keys_of_parts(assignment: IntArray) -> list[bytes]:
    """A node whose part is negative is in none."""
    sizes = np.bincount(assignment[assignment >= 0])
    order = np.argsort(assignment, kind="stable").astype(np.int64)[len(assignment) - sizes.sum() :]
    ends, whole = (order.itemsize * np.cumsum(sizes[sizes > 0])).tolist(), order.tobytes()
    return [whole[begin:end] for begin, end in zip([0, *ends], ends, strict=False)]


def part_in_words(labels: Sequence[Hashable], key: bytes) -> str:
    return f"the part of {listed([repr(labels[node]) for node in nodes_of(key)], 'and', 30)}"
