"""Labels as JSON holds them."""

import math
from collections.abc import Hashable
from typing import Any

import numpy as np


def label_to_json(label: Hashable) -> Any:
    """Tuples become lists. A label of a type that JSON lacks becomes its text."""
    plain = label.item() if isinstance(label, np.generic) else label
    if isinstance(plain, tuple):
        return [label_to_json(item) for item in plain]
    if plain is None or isinstance(plain, str | int):
        return plain
    return plain if isinstance(plain, float) and math.isfinite(plain) else str(plain)


def label_from_json(value: Any) -> Any:
    return tuple(map(label_from_json, value)) if isinstance(value, list) else value
