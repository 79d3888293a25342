"""What each field of a checkpoint must hold. All are checked before any is believed."""

import hashlib
import json
import math
from collections.abc import Callable, Iterable
from fractions import Fraction
from typing import Any

from gpexact.search.checkpoint.packing import Unpacker

_Test = Callable[[Any], bool]


def seal(state: dict[str, Any], arrays: Iterable[bytes]) -> str:
    """A digest of all that a proof rests on. It shows an edit, and stops no forger."""
    kept = {name: value for name, value in state.items() if name not in ("seal", "release")}
    digest = hashlib.sha256(json.dumps(kept).encode())
    for chunk in arrays:
        digest.update(chunk)
    return digest.hexdigest()


def require_fields(state: dict[str, Any], arrays: bytes) -> None:
    """Raise a `ValueError` or a `KeyError` that names the first field that is wrong."""
    entries = state["entries"]
    _require({"entries": entries}, entries=_is(list))
    unpacker = Unpacker(entries, arrays)
    for number, entry in enumerate(entries):
        _require({"entry": entry}, entry=_is(dict))
        if "fields" in entry:
            _require(entry, fields=_is(dict))
            # An entry refers only to earlier ones, so there is no circle.
            _require(entry["fields"], **dict.fromkeys(entry["fields"], _is_packed_below(number)))
        else:
            _require(entry, dtype=_is(str), at=_is_count, shape=_each(_is_count))
            unpacker.unpack({"entry": number})
    is_reference = _is_reference_below(len(entries))
    is_partition = _or_none(lambda value: is_reference(value) and "at" in entries[value["entry"]])
    _require(
        state,
        version=lambda value: _is_count(value) and value > 0,
        method=_is(str),
        partition=is_partition,
        objective=_or_none(_is_number),
        bound=_or_none(lambda value: _is_number(value) and math.isfinite(value)),
        infeasible=_is(bool),
        trees=_is(dict),
    )
    for tree in state["trees"].values():
        _require({"tree": tree}, tree=_is(dict))
        _require(
            tree,
            seed=_is_count,
            visits=_is_count,
            work=lambda value: _is_number(value) and 0 <= value < math.inf,
            undecided=_is_number,
            partition=is_partition,
            cost=_or_none(lambda value: isinstance(value, str) and Fraction(value) < math.inf),
            open=_each(lambda node: isinstance(node, list) and len(node) == 5),
        )
        for node in tree["open"]:
            _require(
                dict(zip(("bound", "rank", "depth", "decisions", "start"), node, strict=True)),
                bound=_is_number,
                rank=_is_number,
                depth=_is_count,
                decisions=_is_packed_below(len(entries)),
                start=_is_packed_below(len(entries)),
            )


def _require(record: dict[str, Any], /, **tests: _Test) -> None:
    for name, holds in tests.items():
        if not holds(record[name]):
            raise ValueError(f"its {name} is {json.dumps(record[name])[:40]}")


def _is(kind: type) -> _Test:
    return lambda value: isinstance(value, kind)


def _each(test: _Test) -> _Test:
    return lambda values: isinstance(values, list) and all(map(test, values))


def _or_none(test: _Test) -> _Test:
    return lambda value: value is None or test(value)


def _is_count(value: Any) -> bool:
    return type(value) is int and value >= 0


def _is_number(value: Any) -> bool:
    return type(value) in (int, float) and not math.isnan(value)


def _is_reference_below(count: int) -> _Test:
    return lambda value: (
        isinstance(value, dict) and _is_count(value.get("entry")) and value["entry"] < count
    )


def _is_packed_below(count: int) -> _Test:
    is_reference = _is_reference_below(count)
    return _or_none(lambda value: type(value) is bool or _is_number(value) or is_reference(value))
