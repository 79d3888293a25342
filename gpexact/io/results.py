"""A Result as versioned JSON."""

import json
import math
import operator
from dataclasses import asdict
from typing import Any, get_args

import numpy as np

from gpexact.io.text.json_data import parse_json
from gpexact.io.text.loading import FilePath, load_text
from gpexact.io.writing import write_lines
from gpexact.method.progress import MeasuredProgress, Progress, StopReason
from gpexact.method.provenance import Provenance
from gpexact.method.result import Result, Status, are_numbers
from gpexact.rules.separated import REMOVED
from gpexact.support.labels import label_from_json, label_to_json

SCHEMA = "gpexact-result"
VERSION = 3


def result_to_json(result: Result) -> dict[str, Any]:
    """The result as plain JSON data. Each part lists its labels in node order.

    Examples
    --------
    >>> gp.io.result_to_json(gp.solve(gp.MaxCut([("a", "b")])))["parts"]
    [['a'], ['b']]
    """
    labels = [label_to_json(label) for label in result.labels]
    parts = [list(map(label_to_json, part)) for part in result.members().values()]
    made, numbers = result.provenance, result.numbers_of_names
    removed = [label_to_json(a) for a in result.labels if a in (result.separator or ())]
    is_usual = numbers == _usual_numbers(result.part_names or [])
    return {
        "status": result.status,
        "objective": _finite(result.objective),
        "bound": _finite(result.bound),
        "gap": _finite(result.gap),
        "parts": None if result.part_numbers is None else parts,
        "part_names": result.part_names and list(map(label_to_json, result.part_names)),
        **({"numbers_of_names": numbers} if numbers and not is_usual else {}),
        **({"centres": list(map(label_to_json, result.centres))} if result.centres else {}),
        **_of_nets(result),
        **({} if result.separator is None else {"separator": removed}),
        "method": result.method,
        "seconds": _finite(result.seconds),
        "visited": result.visited,
        "stop_reason": result.stop_reason,
        "message": result.message,
        "nodes": labels,
        "history": [[_finite(value) for value in step[:3]] for step in result.history],
        **({"gap_origin": result.gap_origin} if result.gap_origin else {}),
        "provenance": made and asdict(made) | {"constraints": list(made.constraints)},
        "schema": SCHEMA,
        "version": VERSION,
    }


def _of_nets(result: Result) -> dict[str, Any]:
    """Like the problem itself, these are not read back."""
    if not (result.problem and (nets := result.problem.nets)):
        return {}
    cut = None if result.part_numbers is None else list(map(label_to_json, result.cut_nets()))
    return {"metric": nets.metric, "cut_nets": cut}


def save_result(result: Result, path: FilePath) -> None:
    """Write the result, without its problem, as JSON.

    Examples
    --------
    >>> gp.io.save_result(gp.solve(gp.MaxCut(nx.cycle_graph(5))), "cut.json")
    """
    entries = result_to_json(result).items()
    lines = [f'  "{key}": {json.dumps(value, allow_nan=False)}' for key, value in entries]
    write_lines(["{", ",\n".join(lines), "}"], path)


def load_result(path: FilePath) -> Result:
    """Read what `save_result` wrote. The file is believed: `gpexact.check` can verify it.

    Examples
    --------
    >>> gp.io.save_result(gp.solve(gp.MaxCut(nx.cycle_graph(5))), "cut.json")
    >>> gp.io.load_result("cut.json").objective
    4.0
    """
    text = load_text(path)
    data = parse_json(text)
    if not isinstance(data, dict) or data.get("schema") != SCHEMA:
        raise text.error(None, "this is not a saved result; write one with Result.save")
    if data.get("version") not in range(1, VERSION + 1):
        raise text.error(
            None,
            f"the result has version {data.get('version')!r}, and this gpexact reads up to "
            f"version {VERSION}; upgrade gpexact",
        )
    try:
        return _result_from(data)
    except (KeyError, TypeError, ValueError, OverflowError) as error:
        cause = f"{error} is missing" if isinstance(error, KeyError) else error
        raise text.error(None, f"the result is damaged ({cause}); save it again") from error


def _result_from(data: dict[str, Any]) -> Result:
    for key, kind in (("status", Status), ("stop_reason", StopReason)):
        if data[key] not in get_args(kind):
            raise ValueError(f"{key} cannot be {data[key]!r}")
    labels = tuple(map(label_from_json, data["nodes"]))
    part_numbers, numbers, names = None, None, data.get("part_names")
    removed = label_from_json(data.get("separator"))
    if data["parts"] is not None:
        parts = label_from_json(data["parts"])
        part_of = {label: number for number, part in enumerate(parts) for label in part}
        part_of |= dict.fromkeys(removed or (), REMOVED)
        listed = sum(map(len, parts)) + len(removed or ())
        if not (len(labels) == listed == len(part_of) and all(parts)) or (
            set(labels) != set(part_of)
        ):
            raise ValueError("the parts do not hold each node once")
        part_numbers = np.array([part_of[label] for label in labels], dtype=np.int64)
    if (centres := data.get("centres")) is not None:
        centres = list(map(label_from_json, centres))
        members = label_from_json(data["parts"])
        if len(centres) != len(members) or not all(map(operator.contains, members, centres)):
            raise ValueError("the parts do not each hold their centre")
    if names is not None:
        names = list(map(label_from_json, names))
        if not len(names) == len(set(names)) == len(data["parts"]):
            raise ValueError("the parts do not each have a name of their own")
        numbers = list(map(operator.index, data.get("numbers_of_names", _usual_numbers(names))))
        if not len(names) == len(numbers) == len(set(numbers)):
            raise ValueError("the parts do not each have a number of their own")
        part_numbers = np.array([*numbers, REMOVED], dtype=np.int64)[part_numbers]
    origin = _number(data.get("gap_origin")) or 0.0
    return Result(
        status=data["status"],
        objective=_number(data["objective"]),
        bound=_number(data["bound"]),
        labels=labels,
        part_numbers=part_numbers,
        method=str(data["method"]),
        seconds=float(data["seconds"]),
        stop_reason=data["stop_reason"],
        message=data["message"],
        history=tuple(
            MeasuredProgress.of(
                Progress(float(seconds), _number(objective), _number(bound)), origin
            )
            for seconds, objective, bound in data["history"]
        ),
        gap_origin=origin,
        part_names=names,
        provenance=provenance_from(data),
        numbers_of_names=numbers,
        centres=centres,
        separator=None if removed is None else set(removed),
        visited=None if data.get("visited") is None else operator.index(data["visited"]),
    )


def _usual_numbers(names: list[Any]) -> list[int]:
    """The numbers of the named parts, if none is empty."""
    return names if are_numbers(names) else list(range(len(names)))


def provenance_from(data: dict[str, Any]) -> Provenance | None:
    """Format 1 has none."""
    if (record := data.get("provenance")) is None:
        return None
    return Provenance(**{**record, "constraints": tuple(map(str, record["constraints"]))})


def _finite(value: float | None) -> float | None:
    return float(value) if value is not None and math.isfinite(value) else None


def _number(value: Any) -> float | None:
    if value is not None and not math.isfinite(value):
        raise ValueError(f"{value} is not a finite number")
    return _finite(value)
