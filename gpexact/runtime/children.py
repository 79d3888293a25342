"""Child processes that never outlive this one, even if it is killed."""

import contextlib
import os
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, Self

from gpexact.support.errors import SolverError

# A terminal that is closed can report its end before its last lines. So it stays open until this
# mark, written after them, has come through.
_END_OF_OUTPUT = "<end of the output for gpexact>"

# The guard's input closes when this process ends, however it ends.
_GUARD = """
import os, sys
sys.stdin.buffer.read()
import shutil, signal
shutil.rmtree(sys.argv[1], ignore_errors=True)
os.killpg(0, signal.SIGKILL)
"""


class Workspace:
    """A scratch folder and a process group, which end together.

    The group also keeps the terminal's Ctrl-C from them: the parent decides when they stop.
    """

    def __init__(self) -> None:
        try:
            self.folder = Path(tempfile.mkdtemp(prefix="gpexact-"))
        except OSError as error:
            raise SolverError(
                f"a child process needs a scratch folder ({error}); set TMPDIR"
            ) from error
        self._processes: list[subprocess.Popen[bytes]] = []
        self._terminals: list[tuple[int, threading.Thread]] = []
        self._group: int | None = None
        if os.name == "posix":
            guard = [sys.executable, "-I", "-S", "-c", _GUARD, str(self.folder)]
            quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
            self._group = 0
            self._group = self.launch(guard, stdin=subprocess.PIPE, **quiet).pid

    def launch(self, command: Sequence[str], **options: Any) -> subprocess.Popen[bytes]:
        # On Windows it takes this flag to keep the console's Ctrl-C from a process.
        options["creationflags"] = getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0)
        try:
            process = subprocess.Popen(command, process_group=self._group, **options)
        except OSError as error:
            raise SolverError(f"cannot run {command[0]}: {error.strerror}") from error
        self._processes.append(process)
        return process

    def launch_heard(
        self, command: Sequence[str], hear: Callable[[str], None]
    ) -> subprocess.Popen[bytes]:
        """Run a program in the folder, passing on each line that it prints as it is printed."""
        # A C program holds its output back unless it writes to a terminal.
        try:
            reading, writing = os.openpty()
        except (AttributeError, OSError):
            reading, writing = os.pipe()

        def listen() -> None:
            with open(reading, errors="replace") as lines:
                for line in lines:
                    words, end, _ = line.partition(_END_OF_OUTPUT)
                    hear(words)
                    if end:
                        return

        listener = threading.Thread(target=listen, daemon=True)
        listener.start()
        self._terminals.append((writing, listener))
        streams = {"stdin": subprocess.DEVNULL, "stdout": writing, "stderr": writing}
        return self.launch(command, cwd=self.folder, **streams)

    def hear_out(self) -> None:
        """Wait for the last lines of programs that have ended."""
        while self._terminals:
            writing, listener = self._terminals.pop()
            # The write fails if the listener has failed, and has closed its end.
            with contextlib.suppress(OSError):
                os.write(writing, f"{_END_OF_OUTPUT}\n".encode())
            listener.join()
            os.close(writing)

    def kill(self) -> None:
        if self._group and self._processes:
            with contextlib.suppress(ProcessLookupError, PermissionError):
                os.killpg(self._group, signal.SIGKILL)
        for process in self._processes:
            process.kill()

    def close(self) -> None:
        self.kill()
        while self._processes:
            # Leaving the block closes the pipes, where a write may be left over, and reaps.
            with contextlib.suppress(OSError), self._processes.pop():
                pass
        self.hear_out()
        shutil.rmtree(self.folder, ignore_errors=True)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
