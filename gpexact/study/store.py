"""The folder in which a study keeps its finished runs, one JSON file each."""

import dataclasses
import json
import math
import os
import warnings
from pathlib import Path

from gpexact.errors import InputError, InputWarning
from gpexact.study.tasks import Record, Task
from gpexact.support.files import replacing

FORMAT = "gpexact-run"
VERSION = 1


class Store:
    """A file's name is its task's key, so any number of studies may share a folder."""

    def __init__(self, folder: str | os.PathLike[str]) -> None:
        self.folder = Path(folder)
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(
                f"cannot keep runs in {folder}: {error.strerror}; name a writable folder"
            ) from error

    def save(self, task: Task, record: Record) -> None:
        fields = dict(vars(record))
        if record.bound is not None and not math.isfinite(record.bound):
            fields["bound"] = str(record.bound)  # JSON has no infinity.
        names = {"instance": task.instance, "method": task.label, "seed": task.seed}
        content = {"format": FORMAT, "version": VERSION, **names, "record": fields}
        with replacing(self.path(task)) as scratch:
            scratch.write_text(json.dumps(content), encoding="utf-8")

    def load(self, task: Task) -> Record | None:
        """The stored outcome, or None if the run is still to do."""
        path = self.path(task)
        if not path.exists():
            return None
        try:
            content = json.loads(path.read_bytes())
            found = content["format"], content["version"]
            if found == (FORMAT, VERSION):
                record = Record(**content["record"])
                bound = None if record.bound is None else float(record.bound)
                return dataclasses.replace(record, bound=bound)
        except (OSError, ValueError, KeyError, TypeError):
            warnings.warn(f"{path} is damaged, so its run is repeated", InputWarning, stacklevel=2)
            return None
        raise InputError(
            f"{path} is {found[0]} version {found[1]}, and this gpexact reads {FORMAT} version "
            f"{VERSION}; upgrade gpexact, or name another folder"
        )

    def path(self, task: Task) -> Path:
        return self.folder / f"{task.key}.json"
