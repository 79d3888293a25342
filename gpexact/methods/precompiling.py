"""Compiling every kernel ahead. numba is loaded only when that is asked for."""

import contextlib
import os
from pathlib import Path

from gpexact.runtime.compiling import ahead, kernel_modules


def precompile() -> Path | None:
    """Compile every kernel now, on all cores, so that no later run waits for the compiler.

    Return the folder that holds the cache, or None if there is none that can be written.

    Examples
    --------
    >>> folder = gp.precompile()  # doctest: +SKIP
    """
    from gpexact.jit.ahead import compile_all, compile_free
    from gpexact.jit.callbacks import address_of
    from gpexact.problems.spread import FORMULAS
    from gpexact.problems.two_sums import BUILT_IN

    modules = kernel_modules()
    versions = [*modules, *(f"{name}+" for name in modules)]
    with ahead(lambda: versions, (os.cpu_count() or 1) - 1):
        _compile_the_checker()
        for cost in BUILT_IN:
            address_of(cost.formula, 2)
        for formula in FORMULAS:
            address_of(formula, formula.__code__.co_argcount)
        compile_free(versions)
        folders = [kernel.stats.cache_path for kernel in compile_all(modules)]
    return Path(os.path.commonpath(folders)) if folders and all(folders) else None


def _compile_the_checker() -> None:
    """It shares nothing with the rest, and so is compiled by use: here on a graph of one node."""
    from gpexact.checker import RejectedError
    from gpexact.checker.branch import Branch
    from gpexact.checker.form import Form
    from gpexact.checker.proof import follow
    from gpexact.checker.statement import FORMAT, Statement

    problem = {"objective": "cut", "constraints": [], "nodes": [0], "edges": []}
    form = Form(Statement({"format": FORMAT, "version": 1, **problem}))
    prices = {"scale": 0, "cap": 0, "relaxed": False, "prices": [1], "triples": []}
    steps = [{"step": "list", "floor": -1, **prices}, {"step": "prices", **prices}]
    with contextlib.suppress(RejectedError):
        follow(Branch.root(form, 1), steps, 1, lambda: None)
