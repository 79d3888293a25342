import itertools
import os
import subprocess
import sys
import time

import networkx as nx
import pytest

import gpexact as gp
from gpexact.exact.forecast import expected_kernels
from gpexact.jit.ahead import kernels_of
from gpexact.methods import METHODS
from gpexact.runtime import compiling

CALLER = """
import os, sys
from numba.core.caching import IndexDataCacheFile
from callee import value
from numba.core import event
from gpexact.jit import kernel

@kernel
def call():
    return value()

def die_before_writing(files, name, data, write=IndexDataCacheFile._save_data):
    return os._exit(0) if name.startswith("caller") else write(files, name, data)

if "interrupted" in sys.argv:
    IndexDataCacheFile._save_data = die_before_writing
with event.install_recorder("numba:compile") as recorder:
    print(call(), "compiled" if recorder.buffer else "loaded")
"""


def test_the_cache_is_used_until_a_callee_changes_even_if_a_write_is_interrupted(tmp_path):
    times = itertools.count(10**6, 10**6)

    def write_callee(value):
        callee = tmp_path / "callee.py"
        callee.write_text(
            f"from gpexact.jit import leaf\n@leaf\ndef value():\n    return {value}\n"
        )
        os.utime(callee, (next(times),) * 2)

    def run(*arguments):
        command = [sys.executable, tmp_path / "caller.py", *arguments]
        return subprocess.check_output(command, text=True).split()

    (tmp_path / "caller.py").write_text(CALLER)
    write_callee(1)
    assert run() == ["1", "compiled"]
    write_callee(1)
    assert run() == ["1", "loaded"]
    write_callee(2)
    assert "2" not in run("interrupted")
    assert run() == ["2", "compiled"]


SLOW = """
import sys, time
from numba.core import event
from gpexact.jit import kernel

@kernel
def answer() -> int:
    return 42

class Slow(event.Listener):
    def on_start(self, _):
        print("compiling", flush=True)
        time.sleep(float(sys.argv[1]))

    def on_end(self, _):
        pass

event.register("numba:compile", Slow())
print(answer())
"""


def test_a_second_process_waits_for_the_first_and_a_long_wait_is_announced_once(tmp_path):
    (script := tmp_path / "slow.py").write_text(SLOW)
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, script, "3"], **pipes) as first:
        assert first.stdout.readline() == "compiling\n"
        assert subprocess.run([sys.executable, script, "0"], check=True, **pipes).stdout == "42\n"
        assert first.communicate()[1].count("compiling kernels") == 1
    assert subprocess.run([sys.executable, script, "0"], check=True, **pipes).stderr == ""


def test_helpers_start_only_when_a_kernel_is_missing_and_end_with_the_block(tmp_path, monkeypatch):
    mark = tmp_path / "started"
    module = f"import os, time\nopen({str(mark)!r}, 'w').write(str(os.getpid()))\ntime.sleep(99)"
    (tmp_path / "endless.py").write_text(module)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(compiling, "_has_announced", True)
    with compiling.ahead(lambda: pytest.fail("nothing is missing"), 1):
        pass
    with compiling.ahead(lambda: ["endless"], 1), compiling.waiting():
        while not (mark.exists() and mark.read_text()):
            time.sleep(0.05)
    with pytest.raises(ProcessLookupError):
        os.kill(int(mark.read_text()), 0)


def test_precompiling_leaves_nothing_to_compile():
    assert gp.precompile().is_dir()
    assert all(kernel.signatures for kernel in kernels_of(compiling.kernel_modules()))


def test_the_forecast_names_only_modules_with_kernels():
    graph = nx.cycle_graph(300)
    problems = [
        gp.MaxCut(graph),
        gp.Modularity(graph),
        gp.Partitioning([(0, 1, -1)]),
        *(gp.Partitioning(graph, gp.Balanced(parts)) for parts in (2, 5)),
    ]
    named = {
        module
        for problem, method in itertools.product(problems, METHODS)
        for module in expected_kernels(problem.working_form, method)
    }
    assert len(named) > 10
    assert named <= set(compiling.kernel_modules())


@pytest.mark.parametrize("compiles", [False, True])
def test_a_study_counts_a_wait_for_the_compiler_and_not_a_slow_import(
    compiles, tmp_path, monkeypatch
):
    (tmp_path / "sluggish.py").write_text("import time\ntime.sleep(0.6)")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(compiling, "count_wait", (waits := []).append)

    def heuristic(graph):
        import contextlib

        from gpexact.runtime.compiling import waiting

        with waiting() if compiles else contextlib.nullcontext():
            __import__("sluggish")
        return [set(graph)]

    instances = {"edge": gp.Partitioning([("a", "b")])}
    table = gp.study.run(instances, {"mine": heuristic}, reference=None, workers=1).table
    assert table.feasible.all()
    assert bool(waits) == compiles
