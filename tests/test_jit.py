import os
import subprocess
import sys

CALLER = """
import os, sys
from numba.core.caching import IndexDataCacheFile
from callee import value
from gpexact.runtime import clock
from gpexact.jit import kernel

@kernel
def call():
    return value()

def die_before_writing(files, name, data, write=IndexDataCacheFile._save_data):
    return os._exit(0) if name.startswith("caller") else write(files, name, data)

if "interrupted" in sys.argv:
    IndexDataCacheFile._save_data = die_before_writing
clock.pause = lambda: print("compiling")
clock.resume = lambda: None
print(call())
"""


def test_the_cache_is_used_until_a_callee_changes_even_if_a_write_is_interrupted(tmp_path):
    def write_callee(value):
        callee = tmp_path / "callee.py"
        callee.write_text(
            f"from gpexact.jit import leaf\n@leaf\ndef value():\n    return {value}\n"
        )
        os.utime(callee, (value * 10**6, value * 10**6))

    def run(*arguments):
        command = [sys.executable, tmp_path / "caller.py", *arguments]
        return subprocess.check_output(command, text=True).split()

    (tmp_path / "caller.py").write_text(CALLER)
    write_callee(1)
    assert run() == ["compiling", "compiling", "1"]
    assert run() == ["1"]
    write_callee(2)
    assert "2" not in run("interrupted")
    assert run() == ["compiling", "2"]
