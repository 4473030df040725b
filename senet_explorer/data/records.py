"""Trees of plain values and arrays, as JSON with the arrays set apart."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

# Dictionaries and lists of texts, numbers, None, arrays of numbers, bytes, models and structures.
Record: TypeAlias = dict[str, Any]


def pack(value: Any, arrays: dict[str, Any], special: Callable[[Any], Record]) -> Any:
    """JSON values. Arrays are added to `arrays`, and `special` describes any other object."""
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, dict):
        return {key: pack(each, arrays, special) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [pack(each, arrays, special) for each in value]
    if isinstance(value, float) and not math.isfinite(value):
        return {"$number": repr(value)}
    if value is None or isinstance(value, str | int | float):
        return value
    if not isinstance(value, np.ndarray | bytes):
        return special(value)
    name = f"kept/{len(arrays)}"
    arrays[name] = np.frombuffer(value, np.uint8) if isinstance(value, bytes) else value
    return {"$bytes" if isinstance(value, bytes) else "$array": name}


def unpack(value: Any, readers: dict[str, Callable[[Any], Any]]) -> Any:
    """Undo `pack`. `readers` has a function for "$array", and for each key that `special` writes."""
    if isinstance(value, list):
        return [unpack(each, readers) for each in value]
    if not isinstance(value, dict):
        return value
    known = readers | {"$number": float, "$bytes": lambda name: readers["$array"](name).tobytes()}
    if len(value) == 1 and (key := next(iter(value))) in known:
        return known[key](value[key])
    return {key: unpack(each, readers) for key, each in value.items()}
