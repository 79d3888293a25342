"""Follows a proof: each step takes the newest open branch, and splits, narrows or closes it."""

import os
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor, wait
from typing import TYPE_CHECKING, Any

import numpy as np

from gpexact.checker import cycles, squares
from gpexact.checker.archive import RejectedError, UnreadableError, choice
from gpexact.checker.branch import Branch

if TYPE_CHECKING:
    from gpexact.checker.search import Goal, Parts

_LANES, _DEEPEST, _POLL_SECONDS = 8, 5000, 0.05


def follow(
    root: Branch, steps: Iterable[Any], threads: int | None, watch: Callable[[], None]
) -> None:
    """Return only if every branch is closed. `watch` is called often, and may raise to stop it."""
    branches = [root]
    with ThreadPoolExecutor(threads or os.cpu_count()) as pool:
        for line, step in enumerate(steps, start=1):
            watch()
            try:
                if not branches:
                    raise UnreadableError("the proof goes on after its end")
                branches += _after(branches.pop(), step, lambda *a: _find(*a, pool, watch))[::-1]
            except (RejectedError, UnreadableError) as error:
                raise type(error)(f"at step {line}, {error}") from None
    if branches:
        raise RejectedError("the proof ends with a branch still open")


def _after(branch: Branch, step: Any, find: Callable[..., Any]) -> list[Branch]:
    kinds = "split", "cycles", "squares", "prices", "list"
    kind = choice(step.get("step") if isinstance(step, dict) else [step], *kinds)
    if kind == "split":
        form = branch.form
        decided = len(branch.together) + len(branch.apart) - len(form.together) - len(form.apart)
        if decided >= _DEEPEST:
            raise UnreadableError(f"the proof is nested more than {_DEEPEST} deep")
        return branch.split(step)
    if branch.is_empty or not branch.form.size:
        is_closed = branch.is_empty or branch.claimed <= 0
    elif kind in ("cycles", "squares"):
        is_closed = (cycles if kind == "cycles" else squares).closes(branch, step)
    else:
        from gpexact.checker.prices import Prices  # Only these steps need the compiler.

        prices = Prices(branch, step, find)
        if kind == "list":
            return [prices.listed()]
        is_closed = prices.closes()
    if kind == "list":
        return [branch]
    if not is_closed:
        raise RejectedError(f"the {kind} do not reach the claimed bound")
    return []


def _find(parts: "Parts", goal: "Goal", pool: ThreadPoolExecutor, watch: Callable[[], None]) -> Any:
    """All parts that meet the goal. With no room, any one of them will do."""
    from gpexact.checker.search import lanes

    stop, found = np.zeros(1, dtype=np.bool_), []
    running = {pool.submit(lane) for lane in lanes(parts, goal, _LANES, stop)}
    try:
        while running and sum(map(len, found)) <= goal.room:
            watch()
            done, running = wait(running, _POLL_SECONDS, "FIRST_COMPLETED")
            found += [lane.result() for lane in done]
    finally:
        stop[0] = True
    if sum(map(len, found)) > goal.room > 0:
        raise RejectedError(f"a pool would have more than {goal.room} parts")
    return np.concatenate(found)
