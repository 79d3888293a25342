import itertools
import os
import subprocess
import sys
import time

import networkx as nx
import pytest

import gpexact as gp
from gpexact.jit.ahead import kernels_of
from gpexact.methods import METHODS
from gpexact.methods.forecast import expected_kernels
from gpexact.runtime import compiling

CALLER = """
import os, sys
from callee import value
from numba.core import event
from gpexact.jit import kernel

@kernel
def call():
    return value()

def die_before_writing(scratch, name, replace=os.replace):
    return os._exit(0) if str(name).endswith(".nbc") else replace(scratch, name)

if "interrupted" in sys.argv:
    os.replace = die_before_writing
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


DAMAGED = """
import sys
from pathlib import Path
from gpexact.jit import kernel

def answer() -> int:
    return 0x1122334455667788

def flipped(content):
    # In the machine code this changes the answer.
    constant = answer().to_bytes(8, sys.byteorder)
    return content.replace(constant, b"\\x99" * 8)

damages = [
    lambda content: b"",
    lambda content: content[: len(content) // 2],
    lambda content: b"garbage" * 99,
    flipped,
]
kernel(answer)()
for damage in damages:
    (file,) = Path(sys.argv[1]).rglob("*answer*.nb?")
    content = file.read_bytes()
    assert damage(content) != content
    file.write_bytes(damage(content))
    for compiled in (kernel(answer), kernel(answer)):
        print(compiled() == answer(), "loaded" if compiled.stats.cache_hits else "compiled")
"""


def test_a_damaged_cache_is_compiled_again_and_mended(tmp_path, monkeypatch):
    (script := tmp_path / "damaged.py").write_text(DAMAGED)
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    printed = subprocess.check_output([sys.executable, script, tmp_path], text=True)
    assert printed.splitlines() == ["True compiled", "True loaded"] * 4


FULL = """
import resource
resource.setrlimit(resource.RLIMIT_FSIZE, (0, 0))
from gpexact.jit import start_up
from gpexact.runtime import compiling

from gpexact.methods import precompiling
precompiling.kernel_modules = lambda: ["gpexact.jit"]
from gpexact.checker.compiling import entry
# A small function stands in for the checker's search, which takes long to compile.
precompiling._compile_the_checker = entry(start_up.py_func)
print(start_up(), precompiling.precompile())
"""


@pytest.mark.skipif(os.name != "posix", reason="it limits the size of files")
def test_a_cache_that_takes_no_data_is_done_without_and_not_said_to_be_kept(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    ended = subprocess.run([sys.executable, "-B", "-c", FULL], capture_output=True, text=True)
    assert (ended.returncode, ended.stdout) == (0, "None None\n")
    assert not list(tmp_path.rglob("*.nb?"))


SLOW = """
import sys
from numba.core import event
from gpexact.jit import kernel
from gpexact.runtime import compiling

compiling._PATIENCE_SECONDS = 0.01

@kernel
def answer() -> int:
    return 42

class Slow(event.Listener):
    def on_start(self, _):
        print("compiling", flush=True)
        sys.stdin.read()

    def on_end(self, _):
        pass

event.register("numba:compile", Slow())
print(answer())
"""


def test_a_second_process_waits_for_the_first_and_a_long_wait_is_announced_once(tmp_path):
    (script := tmp_path / "slow.py").write_text(SLOW)
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    command, hurried = [sys.executable, script], {"stdin": subprocess.DEVNULL, **pipes}
    with subprocess.Popen(command, stdin=subprocess.PIPE, **pipes) as first:
        assert first.stdout.readline() == "compiling\n"
        second = subprocess.Popen(command, **hurried)
        assert "compiling kernels" in second.stderr.readline()
        assert first.communicate()[1].count("compiling kernels") == 1
    assert second.communicate() == ("42\n", "")
    assert subprocess.run(command, check=True, **hurried).stderr == ""


@pytest.mark.usefixtures("no_pending_work")
def test_helpers_start_only_when_a_kernel_is_missing_and_end_with_the_block(tmp_path, monkeypatch):
    mark = tmp_path / "started"
    module = f"import os, time\nopen({str(mark)!r}, 'w').write(str(os.getpid()))\ntime.sleep(3600)"
    (tmp_path / "endless.py").write_text(module)
    monkeypatch.syspath_prepend(tmp_path)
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


# Its import lasts until the worker has sent a whole report on the state of the run.
SLUGGISH = """
import threading
from gpexact.runtime import compiling

reports, is_waiting = threading.Semaphore(0), compiling.is_waiting
compiling.is_waiting = lambda: reports.release() or is_waiting()
for _ in range(3):
    reports.acquire()
"""


@pytest.mark.usefixtures("no_pending_work")
@pytest.mark.parametrize("compiles", [False, True])
def test_a_study_counts_a_wait_for_the_compiler_and_not_a_slow_import(
    compiles, tmp_path, monkeypatch
):
    (tmp_path / "sluggish.py").write_text(SLUGGISH)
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
