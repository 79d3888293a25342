"""An experiment's file: a line of JSON for each run, with its release, machine and command."""

import functools
import json
import os
import platform
import re
import subprocess
from collections.abc import Callable, Iterable
from pathlib import Path

from benchmarks.workers import Job, Row


def read_rows(path: Path) -> dict[Job, Row]:
    lines = path.read_text("utf-8").splitlines() if path.exists() else []
    return {Job(*map(row.get, Job._fields)): row for row in map(json.loads, lines)}


class Results:
    def __init__(self, path: Path, checkout: Path, command: str) -> None:
        self._path, self._checkout = path, checkout
        self._command = re.sub(r"--(data|real|cases|against|\S*results) \S+", _placeholder, command)
        self.rows = read_rows(path)

    def add(self, job: Job, row: Row) -> None:
        """By appending, so that commands on different sets can share the file."""
        self.rows[job] = job._asdict() | row | self._origin
        self._write([self.rows[job]], "a")

    def drop(self, is_dropped: Callable[[Job], bool]) -> None:
        self.rows = {job: row for job, row in self.rows.items() if not is_dropped(job)}
        self._write(self.rows.values(), "w")

    def _write(self, rows: Iterable[Row], mode: str) -> None:
        self._path.parent.mkdir(parents=True, exist_ok=True)
        with self._path.open(mode, encoding="utf-8") as stream:
            stream.write("".join(f"{json.dumps(row)}\n" for row in rows))

    @functools.cached_property
    def _origin(self) -> Row:
        version = next(self._checkout.glob("gpexact/**/version.py")).read_text("utf-8")
        describe = ["git", "describe", "--always", "--dirty"]
        commit = subprocess.run(describe, cwd=self._checkout, capture_output=True, text=True)
        python = platform.python_version()
        return {
            "release": re.findall(r'__version__ = "(.*)"', version)[0],
            "commit": commit.stdout.strip(),
            "machine": f"{os.cpu_count()} cores of {_processor()}, with Python {python}",
            "command": self._command,
        }


def _placeholder(option: re.Match[str]) -> str:
    """A path says nothing on another machine."""
    return f"--{option[1]} {option[1].upper()}"


def _processor() -> str:
    info = Path("/proc/cpuinfo")
    found = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    return found[1] if found else platform.processor() or platform.machine()
