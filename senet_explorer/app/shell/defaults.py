"""Has Bokeh remember its constant defaults. Working them out afresh takes a quarter of the event loop."""

from __future__ import annotations

from functools import cache
from typing import Any

from bokeh.core.property import descriptors

_IMMUTABLE = (type(None), bool, int, float, str)
_UNKNOWN = object()


@cache
def remember_defaults() -> None:
    """Bokeh has no public means for this, so a version without these parts is left alone."""
    kind: Any = descriptors.PropertyDescriptor
    if not all(hasattr(kind, part) for part in ("_get_default", "has_unstable_default")):
        return
    work_out = kind._get_default
    known: dict[tuple[type, str], object] = {}

    def default(descriptor: Any, model: Any) -> object:
        if (themed := model.themed_values()) and descriptor.name in themed:
            return work_out(descriptor, model)
        key = type(model), descriptor.name
        if (value := known.get(key, _UNKNOWN)) is _UNKNOWN:
            value = work_out(descriptor, model)
            if type(value) in _IMMUTABLE and not descriptor.has_unstable_default(model):
                known[key] = value
        return value

    kind._get_default = default
