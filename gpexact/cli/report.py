"""Handing over an answer: as text or strict JSON on standard output, and in files."""

import contextlib
import json
import math
import os
import re
import shutil
import sys
import unicodedata
from collections.abc import Hashable, Iterable, Mapping
from pathlib import Path
from typing import Any

from gpexact.runtime.files import replacing
from gpexact.support.errors import InputError
from gpexact.support.precision import percent, show
from gpexact.support.text import harmless

Record = Mapping[str, Any]
_MARGIN = 12


def emit(text: str) -> None:
    """Print to standard output. A reader that has left, as `head` does, stops nothing."""
    try:
        print(text, flush=True)
    except OSError as error:
        # Otherwise the flush at exit would fail again.
        with contextlib.suppress(OSError), open(os.devnull, "w") as nowhere:
            os.dup2(nowhere.fileno(), sys.stdout.fileno())
        if not isinstance(error, BrokenPipeError):
            raise InputError(f"cannot print the answer: {error.strerror}; use --output") from error


def deliver(record: Record, as_json: bool, output: Path | None, text: str | None = None) -> None:
    """Print the record, and write it as JSON if asked. If either fails, the other still happens."""
    try:
        emit(strict_json(record) if as_json else text or aligned(record))
    finally:
        if output:
            with replacing(output) as scratch:
                scratch.write_text(strict_json(record) + "\n", encoding="utf-8")


def strict_json(record: Record) -> str:
    """JSON that every parser reads: a number that is not finite becomes null."""
    finite = {
        key: None if isinstance(value, float) and not math.isfinite(value) else value
        for key, value in record.items()
    }
    return json.dumps(finite, allow_nan=False)


def aligned(record: Record) -> str:
    """One fact a line, leaving out what is unknown. A list takes a line for each item."""
    facts = {key: value for key, value in record.items() if value is not None and value != []}
    width = max([10, *map(len, facts)])
    lines = [
        f"{'' if position else key.replace('_', ' '):<{width}} {_fact(key, item)}"
        for key, value in facts.items()
        for position, item in enumerate(value if isinstance(value, list) else [value])
    ]
    return "\n".join(map(harmless, lines))


def _fact(key: str, value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if not isinstance(value, float):
        return str(value)
    if key == "seconds":
        return f"{value:.2f}"
    return percent(value) if key == "gap" else show(value)


def listed_parts(
    members: Mapping[Hashable, Iterable[Hashable]], separator: Iterable[Hashable] | None = None
) -> str:
    """Each part's labels in node order. A label with a space or a quote in it is quoted.

    A terminal would break a long line inside a label, so there it is broken between two.
    """
    parts = {f"part {part}": list(map(_quoted, labels)) for part, labels in members.items()}
    parts["separator"] = list(map(_quoted, separator or ()))
    width = shutil.get_terminal_size().columns - _MARGIN if sys.stdout.isatty() else math.inf
    return aligned({part: _filled(names, width) for part, names in parts.items()})


def _quoted(label: Hashable) -> str:
    name = str(label)
    return name if re.fullmatch(r'[^\s"]+', name) else json.dumps(name, ensure_ascii=False)


def _filled(names: list[str], width: float) -> list[str]:
    lines: list[list[str]] = []
    room = 0.0
    for name in map(harmless, names):
        size = len(name) + sum(unicodedata.east_asian_width(letter) in "WF" for letter in name)
        if size > room:
            lines.append([])
            room = width
        lines[-1].append(name)
        room -= size + 1
    return list(map(" ".join, lines))
