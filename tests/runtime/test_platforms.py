"""The clock, the memory and the install on other systems, through stand-ins for them."""

import itertools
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


@pytest.mark.parametrize(
    ("container", "process", "gigabytes"),
    [(None, None, 48), ("max", -1, 48), (2**31, -1, 2), (2**31, 2**30, 1), (2**40, 2**40, 48)],
)
def test_the_smallest_limit_on_memory_holds(container, process, gigabytes, tmp_path, monkeypatch):
    """Windows has neither the container's file nor the module for the process's limit."""
    monkeypatch.setattr(memory.psutil, "virtual_memory", lambda: SimpleNamespace(total=48 * 2**30))
    monkeypatch.setattr(memory, "_CONTAINER_LIMIT", file := tmp_path / "memory.max")
    monkeypatch.setattr(memory, "_machine_limit", memory._machine_limit.__wrapped__)
    if container:
        file.write_text(f"{container}\n")
    resource = SimpleNamespace(RLIMIT_AS=9, getrlimit=lambda _: (process, -1))
    monkeypatch.setitem(sys.modules, "resource", process and resource)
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
