"""The folder in which a study keeps its finished runs, one JSON file each."""

import json
import math
import os
from pathlib import Path
from typing import Any, get_args

from gpexact.runtime.files import replacing
from gpexact.study.entries import CutScale, Outline, StudyEntry
from gpexact.study.stable_names import FIRST_RELEASE
from gpexact.study.tasks import RunRecord, RunStatus, RunTask
from gpexact.support.errors import InputError, warn_of_input
from gpexact.support.labels import label_from_json, label_to_json

FORMAT = "gpexact-run"
VERSION = 2
_RUN_FILES = "[0-9a-f]" * 32 + ".json"
_NUMBERS = ("objective", "bound", "seconds", "seconds_to_best", "memory_mb")


class Store:
    """A file's name is its task's key, so any number of studies may share a folder."""

    def __init__(self, folder: str | os.PathLike[str]) -> None:
        self.folder = Path(folder)

    def create(self) -> None:
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(
                f"cannot keep runs in {self.folder}: {error.strerror}; name a writable folder"
            ) from error

    def save(self, task: RunTask, record: RunRecord) -> None:
        content = {"format": FORMAT, "version": VERSION, **_to_json(StudyEntry.of(task, record))}
        with replacing(self._path(task)) as scratch:
            scratch.write_text(json.dumps(content), encoding="utf-8")

    def find(self, task: RunTask) -> RunRecord | None:
        """The stored outcome, or None if the run is still to do."""
        path = self._path(task)
        entry = _read(path, "is repeated", task.problem.graph.n) if path.exists() else None
        return entry.record if entry else None

    def entries(self) -> list[StudyEntry]:
        """Every run in the folder. Other files, such as a saved table, may lie beside them."""
        read = (_read(path, "is left out") for path in sorted(self.folder.glob(_RUN_FILES)))
        return [entry for entry in read if entry]

    def _path(self, task: RunTask) -> Path:
        return self.folder / f"{task.key}.json"


def _read(path: Path, if_damaged: str, nodes: int | None = None) -> StudyEntry | None:
    try:
        content = json.loads(path.read_bytes())
        found = content["format"], content["version"]
        if found in ((FORMAT, 1), (FORMAT, VERSION)):
            entry = _from_json(path.stem, _upgraded(content))
            _check_partition(entry.record, entry.nodes if nodes is None else nodes)
            return entry
    except (OSError, ValueError, KeyError, TypeError, OverflowError):
        warn_of_input(f"{path} is damaged, so its run {if_damaged}")
        return None
    raise InputError(
        f"{path} is {found[0]} version {found[1]}, and this gpexact reads {FORMAT} up to version "
        f"{VERSION}; upgrade gpexact, or name another folder"
    )


def _to_json(entry: StudyEntry) -> dict[str, Any]:
    record, outline = _without_empty(vars(entry.record), "traceback"), entry.outline
    assert outline is not None
    if entry.record.bound is not None and not math.isfinite(entry.record.bound):
        record["bound"] = str(entry.record.bound)  # JSON has no infinity.
    return {
        "instance": entry.instance,
        "method": entry.label,
        "seed": entry.seed,
        "relaxation": entry.relax,
        "trusted": entry.trusted,
        "problem": {
            "identity": outline.identity,
            "edges": outline.edges,
            "scale": _without_empty(vars(outline.scale), "origin", "seeks_most_parts"),
            "labels": [label_to_json(label) for label in outline.labels],
            **(
                {"part_names": label_to_json(tuple(names))} if (names := outline.part_names) else {}
            ),
        },
        "record": record,
    }


def _without_empty(fields: dict[str, Any], *optional: str) -> dict[str, Any]:
    return {name: value for name, value in fields.items() if name not in optional or value}


def _upgraded(content: dict[str, Any]) -> dict[str, Any]:
    """Only one release wrote version 1. It kept nothing of the problem, nor whose bound it was."""
    if content["version"] > 1:
        return content
    record = {**content["record"], "release": FIRST_RELEASE}
    relaxation = record["status"] == "bounded"
    return {
        **content,
        "relaxation": relaxation,
        "trusted": False,
        "problem": None,
        "record": record,
    }


def _from_json(key: str, content: dict[str, Any]) -> StudyEntry:
    fields = content["record"]
    if fields["status"] not in get_args(RunStatus):
        raise ValueError("no such status")
    numbers = {name: float(fields[name]) for name in _NUMBERS if fields[name] is not None}
    record = RunRecord(**fields | numbers | {"release": str(fields["release"])})
    outline = None
    if problem := content["problem"]:
        labels, scale = label_from_json(problem["labels"]), CutScale(**problem["scale"])
        parts = label_from_json(problem.get("part_names"))
        outline = Outline(str(problem["identity"]), labels, int(problem["edges"]), scale, parts)
    names = label_from_json(content["instance"]), label_from_json(content["method"])
    kind = bool(content["relaxation"]), bool(content["trusted"])
    return StudyEntry(key, *names, int(content["seed"]), *kind, outline, record)


def _check_partition(record: RunRecord, nodes: int | None) -> None:
    parts = record.assignment
    if parts is None and not record.feasible:
        return
    if parts is None or len(parts) != nodes or not all(type(part) is int for part in parts):
        raise ValueError("the partition does not give each node a part")
