"""A solve's partition, bound and trees in a file, from which the same call goes on.

The file is a zip archive, whose checksums show damage. `search.json` describes the state, and
refers to `arrays.bin` for its arrays. docs/proofs.md has the layout.
"""

import contextlib
import json
import math
import os
import time
import zipfile
import zlib
from collections.abc import Callable, Iterator
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np

from gpexact.method.run import Run
from gpexact.problems import Problem
from gpexact.problems.digest import own_code, problem_digest
from gpexact.runtime.files import replacing
from gpexact.search.bounder import Cost
from gpexact.search.checkpoint.fields import require_fields, seal
from gpexact.search.checkpoint.packing import ChangedLayoutError, Packer, Unpacker
from gpexact.search.frontier import Node
from gpexact.search.tree import Tree, TreeState
from gpexact.support.code_digest import UnknownCodeError, code_digest
from gpexact.support.errors import InputError, warn_of_input
from gpexact.support.version import __version__

FORMAT, VERSION = "gpexact checkpoint", 1
_UNKNOWN = "unknown"
_INTERVAL_SECONDS = 30.0
# A large tree is written less often, so that writing takes at most this share of the time.
_WRITING_SHARE = 0.03
_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    ArithmeticError,
    EOFError,
    LookupError,
    TypeError,
    ValueError,
)


class Checkpoint:
    """Opening one gives the run what the file holds, or makes the file if there is none."""

    def __init__(self, path: str | os.PathLike[str], run: Run) -> None:
        if not isinstance(path, str | os.PathLike):
            raise InputError(f"the checkpoint is {path!r}; give the name of a file")
        self._path, self._run = Path(path), run
        self._digest = problem_digest(run.working_form)
        self._code = _digests_of_code(run.working_form)
        self._trees: dict[str, Tree] = {}
        self._waiting: dict[str, Any] = {}
        self._entries: list[dict[str, Any]] = []
        self._data, self._is_refused = b"", False
        self._due = time.monotonic() + _INTERVAL_SECONDS
        if self._path.exists():
            self._load()
        else:
            self._write()
        self.holds_a_search = bool(self._waiting)

    def attach(self, number: int, tree: Tree) -> bool:
        """Keep this tree from now on. Return whether it was given a saved state to go on from.

        A tree is known by its piece and its kind of decisions, whichever method asks for it.
        """
        decisions = type(tree.bounder.root()).__name__
        key = f"{decisions} {number} {problem_digest(tree.bounder.problem)}"
        if saved := self._waiting.get(key):
            self._is_refused = True
            with self._refusing_damage():
                tree.take_in(self._snapshot(saved, tree))
            self._is_refused = False
            tree.seed = saved["seed"]
        self._trees[key] = tree
        return saved is not None

    @contextlib.contextmanager
    def keeping_up(self, watch: Callable[[], None]) -> Iterator[Callable[[], None]]:
        """Yield a watch that also writes the file, since a solver may never hand back control."""

        def save_and_watch() -> None:
            if time.monotonic() >= self._due:
                self.save()
            watch()

        try:
            yield save_and_watch
        finally:
            self.save()

    def save(self) -> None:
        """A file that cannot be written any more is no reason to lose the run as well."""
        began = time.monotonic()
        try:
            if not self._is_refused:
                self._write()
        except InputError as error:
            warn_of_input(f"the checkpoint was not updated: {error}")
        ended = time.monotonic()
        self._due = ended + max(_INTERVAL_SECONDS, (ended - began) / _WRITING_SHARE)

    def _write(self) -> None:
        trees = dict(self._trees)
        # A tree of another method stays in the file, for the day that method is asked again.
        packer, unpacker = Packer(), Unpacker(self._entries, self._data)
        records = {key: saved for key, saved in self._waiting.items() if key not in trees}
        records = packer.repack(records, unpacker)
        for key, tree in trees.items():
            if (snapshot := tree.snapshot()).visits:
                records[key] = _record(snapshot, tree.seed, packer)
        # Last, so that it is as good as any partition against which the trees were pruned.
        run = self._run
        bound, partition = None if run.infeasible else run.bound, run.assignment
        state = {
            "format": FORMAT,
            "version": VERSION,
            "release": __version__,
            "problem": self._digest,
            **({"code": self._code} if self._code else {}),
            "method": run.method,
            "partition": packer.pack(partition),
            "objective": None if partition is None else run.working_form.objective(partition),
            "bound": bound,
            "infeasible": run.infeasible,
            "trees": records,
            "entries": packer.entries,
        }
        state["seal"] = seal(state, packer.chunks)
        with replacing(self._path) as scratch, scratch.open("wb") as file:
            with zipfile.ZipFile(file, "w") as archive:
                archive.writestr("search.json", json.dumps(state), zipfile.ZIP_DEFLATED, 1)
                with archive.open("arrays.bin", "w", force_zip64=True) as arrays:
                    arrays.writelines(packer.chunks)
            file.flush()
            os.fsync(file.fileno())

    def _load(self) -> None:
        run = self._run
        with self._refusing_damage():
            with zipfile.ZipFile(self._path) as archive:
                state = json.loads(archive.read("search.json"))
                self._require_ours(state)
                self._entries, self._data = state["entries"], archive.read("arrays.bin")
            require_fields(state, self._data)
            self._waiting = state["trees"]
            partition = Unpacker(self._entries, self._data).unpack(state["partition"])
            if partition is not None:
                _require_partition(partition, run.working_form)
                if run.working_form.violations(partition):
                    raise ValueError("its partition breaks a constraint")
                if run.working_form.objective(partition) != state["objective"]:
                    raise ValueError("its partition does not have the stated cut")
                run.offer(partition)
            bound = run.working_form.sense * math.inf if state["infeasible"] else state["bound"]
            if bound is not None and run.is_refuted(bound):
                raise ValueError("a verified partition refutes its bound")
            if "seal" in state and state["seal"] != seal(state, [self._data]):
                raise ValueError("it has been changed since it was written")
            if bound is not None:
                run.prove(bound)
            if run.should_stop() or run.method == "auto":
                run.method = str(state["method"])

    def _require_ours(self, state: dict[str, Any]) -> None:
        if state["format"] != FORMAT:
            raise ValueError("it is another kind of file")
        if state["version"] > VERSION:
            raise InputError(
                f"{self._path} is a checkpoint of format {state['version']} from release "
                f"{state.get('release', '?')}, and this release reads up to {VERSION}; "
                "upgrade gpexact"
            )
        if state["problem"] != self._digest:
            raise InputError(
                f"the checkpoint {self._path} belongs to another problem; give the same graph and "
                "constraints as when it was written, or name another file"
            )
        if self._code:
            self._require_same_code(state)

    def _require_same_code(self, state: dict[str, Any]) -> None:
        """A digest covers the base classes by their release, so an upgrade changes it too."""
        stored = state.get("code", [_UNKNOWN])
        if state.get("release") != __version__ or _UNKNOWN in (*stored, *self._code):
            warn_of_input(
                f"the checkpoint {self._path} cannot tell whether the code of your rule or cost "
                "has changed; if it has, its bounds are void, so name another file"
            )
        elif stored != self._code:
            raise InputError(
                f"the checkpoint {self._path} was written with other code for your rule or cost, "
                "or for what that reads; restore the code, or name another file"
            )

    def _snapshot(self, saved: dict[str, Any], tree: Tree) -> TreeState:
        bounder, unpacker = tree.bounder, Unpacker(self._entries, self._data)
        partition = unpacker.unpack(saved["partition"])
        cost: Cost = math.inf
        if partition is not None:
            _require_partition(partition, bounder.problem)
            if (cost := bounder.cost(partition)) != Fraction(saved["cost"]):
                raise ValueError("the partition of one of its trees does not have the stated cut")
        nodes, root = [], bounder.root()
        for bound, rank, depth, decisions, packed_start in saved["open"]:
            start = None
            # A start from another release may be of no use, and is only a help.
            with contextlib.suppress(ChangedLayoutError):
                start = unpacker.unpack(packed_start, bounder.start_type)
            decisions = unpacker.unpack(decisions, type(root))
            if not isinstance(decisions, type(root)):
                raise ValueError("one of its open nodes has no decisions")
            nodes.append(Node(bound, rank, depth, decisions, start))
        return TreeState(nodes, partition, cost, saved["undecided"], saved["visits"], saved["work"])

    @contextlib.contextmanager
    def _refusing_damage(self) -> Iterator[None]:
        try:
            yield
        except InputError:
            raise
        except OSError as error:
            raise InputError(
                f"cannot read the checkpoint {self._path}: {error.strerror or error}; "
                "name a file that can be read, or a new one"
            ) from error
        except (*_DAMAGE, NotImplementedError, RuntimeError) as error:
            cause = f"it lacks {error}" if isinstance(error, KeyError) else error
            raise InputError(
                f"{self._path} is damaged, or is no checkpoint ({cause}); it was left as it is, "
                "so restore it from a copy, or name another file to start again"
            ) from error


def _digests_of_code(problem: Problem) -> list[str]:
    try:
        return sorted(code_digest(each, "it") for each in own_code(problem))
    except UnknownCodeError:
        return [_UNKNOWN]


def _record(snapshot: TreeState, seed: int, packer: Packer) -> dict[str, Any]:
    return {
        "seed": seed,
        "visits": snapshot.visits,
        "work": snapshot.work,
        "undecided": snapshot.undecided,
        "partition": packer.pack(snapshot.partition),
        "cost": None if snapshot.partition is None else str(Fraction(snapshot.cost)),
        "open": [[packer.pack(each) for each in node] for node in snapshot.open],
    }


def _require_partition(partition: Any, problem: Problem) -> None:
    if np.shape(partition) != (problem.graph.n,) or partition.dtype.kind != "i":
        raise ValueError("its partition does not fit the graph")
