"""Reruns the benchmarks of the manual, and writes each one's table to a file.

    python models/run_all.py DATA REAL [--output results] [--match 'dense*'] [--list]

The commands are those that docs/benchmarks.md gives. A table that exists is kept, so a run that was
stopped goes on where it was. All of it takes several hours, and wants an idle machine.
"""

import argparse
import fnmatch
import os
import platform
import re
import shlex
import subprocess
import sys
from pathlib import Path

import gpexact as gp
from gpexact.runtime.files import replacing

ROOT = Path(__file__).parents[1]
_COMMAND = re.compile(r"`python ((?:models|heuristics)/\w+\.py[^`]*)`")
_LEFT_TO_THE_READER = re.compile(r"FILE|CHECKOUT|SIZE|…")


def commands():
    """{name: command}, and the commands with an argument that the reader must choose."""
    listed = dict.fromkeys(_COMMAND.findall((ROOT / "docs" / "benchmarks.md").read_text("utf-8")))
    listed = [each for each in listed if "run_all" not in each]
    whole = [each for each in listed if not _LEFT_TO_THE_READER.search(each)]
    names = (re.sub(r"\W+", "-", re.sub(r"^\w+/|\.py|DATA|REAL", "", each)) for each in whole)
    named = {name.strip("-"): each for name, each in zip(names, whole, strict=True)}
    return named, [each for each in listed if each not in whole]


def run(command, folders, path):
    words = [re.sub("^(DATA|REAL)", lambda a: folders[a[1]], word) for word in shlex.split(command)]
    done = subprocess.run([sys.executable, *words], cwd=ROOT, text=True, stdout=subprocess.PIPE)
    if done.returncode:
        print(done.stdout)
        return False
    machine = f"{os.cpu_count()} cores of {processor()}, Python {platform.python_version()}"
    with replacing(path) as scratch:
        heading = f"# python {command}\n\ngpexact {gp.__version__}, on {machine}.\n"
        scratch.write_text(f"{heading}\n```text\n{done.stdout}```\n", "utf-8")
    return True


def processor():
    info = Path("/proc/cpuinfo")
    found = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    return found[1] if found else platform.processor() or platform.machine()


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("data", type=Path)
    parser.add_argument("real", type=Path)
    parser.add_argument("--output", type=Path, default=ROOT / "results")
    parser.add_argument("--match", default="*", help="a pattern for the names of the tables")
    parser.add_argument("--list", action="store_true", help="name the tables, and run nothing")
    args = parser.parse_args()
    folders = {"DATA": str(args.data.resolve()), "REAL": str(args.real.resolve())}
    (named, skipped), failed = commands(), []
    for name in fnmatch.filter(named, args.match):
        path = args.output / f"{name}.md"
        print(f"{name}{' (kept)' * path.exists()}", flush=True)
        if not (args.list or path.exists()):
            args.output.mkdir(parents=True, exist_ok=True)
            failed += [name] * (not run(named[name], folders, path))
    for command in skipped:
        print(f"Not run, since it needs an argument of yours: python {command}")
    sys.exit(f"These failed: {', '.join(failed)}" if failed else 0)


if __name__ == "__main__":
    main()
