import os
import subprocess
import sys

CALLER = """
from callee import value
from gpexact.runtime import clock
from gpexact.jit import kernel

@kernel
def call():
    return value()

clock.pause = lambda: print("compiling")
clock.resume = lambda: None
print(call())
"""


def test_the_cache_is_used_until_a_callee_in_another_file_changes(tmp_path):
    def write_callee(value):
        callee = tmp_path / "callee.py"
        callee.write_text(
            f"from gpexact.jit import leaf\n@leaf\ndef value():\n    return {value}\n"
        )
        os.utime(callee, (value * 10**6, value * 10**6))

    def run():
        return subprocess.check_output([sys.executable, tmp_path / "caller.py"], text=True).split()

    (tmp_path / "caller.py").write_text(CALLER)
    write_callee(1)
    assert run() == ["compiling", "compiling", "1"]
    assert run() == ["1"]
    write_callee(2)
    assert run()[-1] == "2"
