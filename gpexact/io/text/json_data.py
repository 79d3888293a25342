"""JSON with its faults named."""

import json
from typing import Any

from gpexact.io.text.decoding import Text
from gpexact.io.text.xml_elements import MAX_DEPTH


def parse_json(text: Text, *, checks_depth: bool = True) -> Any:
    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        found: dict[str, Any] = {}
        for key, value in pairs:
            if key in found:
                raise ValueError(f"the key {key!r} is given twice")
            found[key] = value
        return found

    try:
        data = json.loads(text.data, object_pairs_hook=unique)
    except (ValueError, RecursionError) as error:
        cause, line = getattr(error, "msg", error), getattr(error, "lineno", None)
        raise text.error(line, f"the JSON is broken or truncated ({cause}); correct it") from error
    if checks_depth and isinstance(data, dict | list) and _nests_too_deep(data):
        raise text.error(None, f"lists and objects nest over {MAX_DEPTH} deep; flatten them")
    return data


def _nests_too_deep(data: Any) -> bool:
    level = [data]
    for _ in range(MAX_DEPTH):
        inner = (each.values() if isinstance(each, dict) else each for each in level)
        level = [item for items in inner for item in items if isinstance(item, dict | list)]
    return bool(level)
