"""Every public class and function has an example in its docstring, and the examples hold."""

import doctest
import importlib
import pathlib

import networkx as nx
import pytest

import gpexact as gp

MODULES = ["gpexact", *(f"gpexact.{a}" for a in ("study", "plotting", "instances", "io", "search"))]
PUBLIC = {
    value.__name__: value
    for module in map(importlib.import_module, MODULES)
    for name in module.__all__
    if callable(value := getattr(module, name))
}


@pytest.mark.parametrize("name", PUBLIC)
def test_the_example_holds(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {"gp": gp, "nx": nx, "pathlib": pathlib}
    test = doctest.DocTestParser().get_doctest(PUBLIC[name].__doc__, names, name, None, 0)
    assert test.examples
    assert not doctest.DocTestRunner(verbose=False, optionflags=doctest.ELLIPSIS).run(test).failed
