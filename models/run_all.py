"""Reruns the benchmarks of the manual, and writes each one's table to a file.

    python models/run_all.py DATA REAL [--cases FILE] [--release CHECKOUT] [--match 'dense*' ...]

The commands are those that docs/benchmarks.md gives. A table that exists is kept, so a run that was
stopped goes on where it was. All of it takes about seven hours, and wants an idle machine.
"""

import argparse
import fnmatch
import glob
import os
import platform
import re
import shlex
import subprocess
import sys
import time
from pathlib import Path

import gpexact as gp
from gpexact.runtime.files import replacing

ROOT = Path(__file__).resolve().parents[1]
_COMMAND = re.compile(r"`python ((?:models|heuristics)/(?!run_all)\w+\.py[^`]*)`")
_PLACE = re.compile(r"\b(DATA|REAL|CASES|CHECKOUT)\b")
_LONGEST_NAME = 70


def commands():
    """{name: command}, in the order of the page."""
    named = {}
    for command in _COMMAND.findall((ROOT / "docs" / "benchmarks.md").read_text("utf-8")):
        words = re.findall(r"[a-z\d]+", re.sub(r"^\w+/|\.py", "", command))
        if named.setdefault("-".join(words)[:_LONGEST_NAME], command) != command:
            raise ValueError(f"another command has the same first words as {command}")
    return named


def arguments(command, places):
    """As a shell would give them, with the user's paths in the place of DATA and the others."""
    for word in shlex.split(command):
        if place := _PLACE.match(word):
            path = glob.escape(str(places[place[1]].resolve())) + word[place.end() :]
            yield from sorted(glob.glob(path)) or [path]
        else:
            yield word


def run(command, places, path):
    began, words = time.perf_counter(), [sys.executable, *arguments(command, places)]
    done = subprocess.run(words, cwd=ROOT, text=True, stdout=subprocess.PIPE)
    if done.returncode:
        print(done.stdout)
        return False
    machine = f"{os.cpu_count()} cores of {processor()}, with Python {platform.python_version()}"
    took = f"gpexact {gp.__version__} took {time.perf_counter() - began:.0f} s on {machine}."
    path.parent.mkdir(parents=True, exist_ok=True)
    with replacing(path) as scratch:
        scratch.write_text(f"# python {command}\n\n{took}\n\n```text\n{done.stdout}```\n", "utf-8")
    return True


def processor():
    info = Path("/proc/cpuinfo")
    found = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    return found[1] if found else platform.processor() or platform.machine()


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("DATA", type=Path)
    parser.add_argument("REAL", type=Path)
    parser.add_argument("--cases", dest="CASES", type=Path, help="problems with named parts")
    parser.add_argument("--release", dest="CHECKOUT", type=Path, help="a checkout of 0.2.0")
    parser.add_argument("--output", type=Path, default=ROOT / "results")
    parser.add_argument("--match", nargs="+", default=["*"], help="patterns of tables, in order")
    parser.add_argument("--list", action="store_true", help="name the tables, and run nothing")
    args, named, failed = parser.parse_args(), commands(), []
    if not args.list:
        gp.precompile()
    for name in dict.fromkeys(a for each in args.match for a in fnmatch.filter(named, each)):
        path = args.output / f"{name}.md"
        lacking = [place for place in _PLACE.findall(named[name]) if not vars(args)[place]]
        note = " (kept)" if path.exists() else f" (needs {lacking[0]})" if lacking else ""
        print(name + note, flush=True)
        if not (args.list or note or run(named[name], vars(args), path)):
            failed.append(name)
    sys.exit(f"These failed: {', '.join(failed)}" if failed else 0)


if __name__ == "__main__":
    main()
