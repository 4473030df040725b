"""The server, and the page around the tabs."""

from typing import Any

__all__ = ["create_page"]


def __getattr__(name: str) -> Any:
    # The server checks its port and tunes the garbage collector before it imports Panel.
    if name == "create_page":
        from .page import create_page

        return create_page
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
