"""The clock, the memory and the install on other systems, through stand-ins for them."""

import ctypes
import itertools
import os
import sys
import tomllib
from pathlib import Path
from types import SimpleNamespace

import pytest
from packaging.requirements import Requirement

from gpexact.runtime import clock, memory


@pytest.mark.usefixtures("no_pending_work")
def test_the_clock_moves_between_the_ticks_of_windows(monkeypatch):
    microseconds = (count / 1e6 for count in itertools.count())
    coarse = SimpleNamespace(monotonic=lambda: 0.0, perf_counter=microseconds.__next__)
    monkeypatch.setattr(clock, "time", coarse)
    monkeypatch.setattr(clock, "_paused_total", 0.0)
    before = clock.now()
    clock.pause()
    clock.resume()
    assert clock.now() - before == pytest.approx(2e-6)


@pytest.mark.parametrize(("answers", "gigabytes"), [(True, 48), (False, 8)])
def test_windows_is_asked_for_its_memory(answers, gigabytes, monkeypatch):
    def fill(reference):
        assert ctypes.cast(reference, ctypes.POINTER(ctypes.c_uint32))[0] == 64
        amounts = ctypes.cast(reference, ctypes.POINTER(ctypes.c_uint64))
        amounts[1], amounts[2] = 48 * 2**30, 2**30  # In all, and free.
        return answers

    libraries = SimpleNamespace(kernel32=SimpleNamespace(GlobalMemoryStatusEx=fill))
    monkeypatch.setattr(ctypes, "windll", libraries, raising=False)
    monkeypatch.delattr(os, "sysconf", raising=False)
    monkeypatch.setitem(sys.modules, "resource", None)
    monkeypatch.setattr(memory, "Path", lambda name: Path(name, "absent"))
    assert memory.memory_limit() == gigabytes * 2**30


@pytest.mark.parametrize(
    ("system", "machine", "allowed"),
    [
        ("darwin", "x86_64", ["0.62.1"]),
        ("darwin", "arm64", ["0.62.1", "0.63.0"]),
        ("linux", "x86_64", ["0.62.1", "0.63.0"]),
    ],
)
def test_an_intel_mac_gets_a_numba_that_has_a_wheel(system, machine, allowed):
    project = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text())["project"]
    there, versions = {"sys_platform": system, "platform_machine": machine}, ["0.62.1", "0.63.0"]
    for each in map(Requirement, project["dependencies"]):
        if each.name == "numba" and (each.marker is None or each.marker.evaluate(there)):
            versions = list(each.specifier.filter(versions))
    assert versions == allowed
