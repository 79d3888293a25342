"""Named tuples of arrays and numbers as JSON and raw bytes. Nothing that is unpacked is code."""

import math
import typing
from functools import cache
from typing import Any

import numpy as np

_NUMERIC = "biuf"
# {name of a field in release 0.2.0: its name now}
_RENAMED = {"lessons": "statistics"}


class Packer:
    """Writes each tuple and array once, however many nodes share it."""

    def __init__(self) -> None:
        self.entries: list[dict[str, Any]] = []
        self.chunks: list[bytes] = []
        self._size = 0
        # The object is held, or its id could be used again.
        self._seen: dict[int, tuple[Any, dict[str, int]]] = {}

    def pack(self, value: Any) -> Any:
        """A number or None as it is; anything else as a reference to one of the entries."""
        if isinstance(value, np.generic):
            value = value.item()
        if value is None or isinstance(value, int | float):
            return value
        if id(value) not in self._seen:
            entry = self._entry(value)
            self._seen[id(value)] = value, {"entry": len(self.entries)}
            self.entries.append(entry)
        return self._seen[id(value)][1]

    def repack(self, packed: Any, source: "Unpacker") -> Any:
        """Take over JSON that refers to the entries of another file."""
        if isinstance(packed, list):
            return [self.repack(each, source) for each in packed]
        if not isinstance(packed, dict):
            return packed
        if "entry" in packed:
            return self.pack(source.unpack(packed, dict))
        return {key: self.repack(each, source) for key, each in packed.items()}

    def _entry(self, value: Any) -> dict[str, Any]:
        if isinstance(value, np.ndarray) and value.dtype.kind in _NUMERIC:
            entry = {"dtype": value.dtype.str, "shape": value.shape, "at": self._size}
            self.chunks.append(value.tobytes())
            self._size += value.nbytes
            return entry
        fields = value._asdict() if hasattr(value, "_asdict") else value
        if not isinstance(fields, dict):
            raise TypeError(
                f"a node holds a {type(value).__name__}; use named tuples of arrays and numbers"
            )
        return {"fields": {name: self.pack(each) for name, each in fields.items()}}


class ChangedLayoutError(ValueError):
    """A tuple was written with other fields than its class has now."""


class Unpacker:
    """The classes come from the caller and their annotations, never from the data."""

    def __init__(self, entries: list[dict[str, Any]], data: bytes) -> None:
        self._entries, self._data = entries, data
        self._seen: dict[int, Any] = {}

    def unpack(self, packed: Any, kind: Any = None) -> Any:
        value = packed
        if isinstance(packed, dict):
            if (number := packed["entry"]) not in self._seen:
                self._seen[number] = self._value(self._entries[number], kind)
            value = self._seen[number]
        if not _fits(value, kind):
            raise ChangedLayoutError(f"a node holds a {type(value).__name__} in the wrong place")
        return value

    def _value(self, entry: dict[str, Any], kind: Any) -> Any:
        if "fields" not in entry:
            dtype, shape = np.dtype(entry["dtype"]), entry["shape"]
            if dtype.kind not in _NUMERIC:
                raise ValueError(f"an array holds {dtype}")
            return (
                np.frombuffer(self._data, dtype, math.prod(shape), entry["at"])
                .reshape(shape)
                .copy()
            )
        fields = entry["fields"]
        if kind is dict:
            return {name: self.unpack(each, dict) for name, each in fields.items()}
        kind, hints = _tuple_class(kind)
        fields = {
            name if name in hints else _RENAMED.get(name, name): each
            for name, each in fields.items()
        }
        if kind is None or not set(hints) - set(kind._field_defaults) <= set(fields) <= set(hints):
            raise ChangedLayoutError(f"no class has the fields {', '.join(fields)}")
        return kind(**{name: self.unpack(each, hints[name]) for name, each in fields.items()})


def _fits(value: Any, hint: Any) -> bool:
    """Whether a number, an array and nothing each stand where the annotation has one."""
    if (typing.get_origin(hint) or hint) is np.ndarray:
        return isinstance(value, np.ndarray)
    return isinstance(value, int | float) if hint in (bool, int, float) else True


@cache
def _tuple_class(hint: Any) -> tuple[Any, dict[str, Any]]:
    """The named tuple in an annotation such as `Start | None`, and its own annotations."""
    for option in (hint, *typing.get_args(hint)):
        if hasattr(option, "_fields"):
            return option, typing.get_type_hints(option)
    return None, {}
