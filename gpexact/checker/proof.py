"""Follows a proof: each step takes the newest open branch, and splits, narrows or closes it."""

import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any

from gpexact.checker import cycles, squares, trees, vectors
from gpexact.checker.archive import RejectedError, UnreadableError, choice
from gpexact.checker.branch import Branch

_DEEPEST, _POLL_SECONDS = 5000, 0.05
_BOUNDS = {"cycles": cycles, "squares": squares, "vectors": vectors, "trees": trees}


def follow(
    root: Branch, steps: Iterable[Any], threads: int | None, watch: Callable[[], None]
) -> None:
    """Return only if every branch is closed. `watch` is called often, and may raise to stop it."""

    def run(function: Callable[[Any], Any], lanes: Iterable[Any], stop: Any) -> Iterator[Any]:
        running = {pool.submit(function, lane) for lane in lanes}
        try:
            while running:
                watch()
                done, running = wait(running, _POLL_SECONDS, "FIRST_COMPLETED")
                yield from (lane.result() for lane in done)
        finally:
            stop[0] = True

    branches = [(root, 0)]
    with ThreadPoolExecutor(threads or os.cpu_count()) as pool:
        for line, step in enumerate(steps, start=1):
            watch()
            try:
                if not branches or branches[-1][1] > _DEEPEST:
                    raise UnreadableError(f"the proof has ended, or is nested over {_DEEPEST} deep")
                branch, depth = branches.pop()
                branches += [(child, depth + 1) for child in _after(branch, step, run)[::-1]]
            except (RejectedError, UnreadableError) as error:
                raise type(error)(f"at step {line}, {error}") from None
    if branches:
        raise RejectedError("the proof ends with a branch still open")


def _after(branch: Branch, step: Any, run: Callable[..., Any]) -> list[Branch]:
    stated, kinds = branch.form.stated, ["split", "cycles", "squares", "vectors", "prices"]
    kinds += ["list"] * (not (stated.nets or branch.paid)) + ["trees"] * (stated.version > 1)
    kind = choice(step.get("step") if isinstance(step, dict) else [step], *kinds)
    if kind == "split":
        return branch.split(step)
    if branch.is_empty or branch.target < branch.base:
        return [branch] if kind == "list" else []
    if kind in _BOUNDS:
        is_closed = _BOUNDS[kind].closes(branch, step)
    elif stated.centres:
        from gpexact.checker import centres

        is_closed = choice(kind, "prices") and centres.closes(branch, step, run)
    else:
        from gpexact.checker.prices import Prices  # Only these steps need the compiler.

        if kind == "list":
            return [Prices(branch, step, run).listed(step.get("floor"))]
        is_closed = Prices(branch, step, run).closes()
    if not is_closed:
        raise RejectedError(f"the {kind} do not reach the claimed bound")
    return []
