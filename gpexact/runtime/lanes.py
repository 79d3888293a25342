"""A fixed split of some work, run on as many threads as are free."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Self, TypeVar

from gpexact.runtime.cores import own_core

Item = TypeVar("Item")
Answer = TypeVar("Answer")


class Lanes:
    def __init__(self, threads: int) -> None:
        self._threads = threads
        self._pool = ThreadPoolExecutor(max(threads - 1, 1), "gpexact-lane")

    def map(
        self, function: Callable[[Item], Answer], items: Sequence[Item], threads: int | None = None
    ) -> list[Answer]:
        """The calling thread takes a share too, which saves waking one."""
        count = min(self._threads, len(items), self._threads if threads is None else threads)
        if count <= 1:
            return list(map(function, items))
        answers: dict[int, Answer] = {}
        waiting = iter(range(len(items)))

        def drain() -> None:
            with own_core():
                for index in waiting:
                    answers[index] = function(items[index])

        helpers = [self._pool.submit(drain) for _ in range(count - 1)]
        drain()
        for helper in helpers:
            helper.result()
        return [answers[index] for index in range(len(items))]

    def close(self) -> None:
        self._pool.shutdown()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
