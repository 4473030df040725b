"""The JavaScript and CSS that lie beside the plots."""

from functools import cache
from pathlib import Path


@cache
def script(*names: str) -> str:
    """Files named by their paths within this package, joined into one module."""
    return "\n".join((Path(__file__).parent / name).read_text(encoding="utf-8") for name in names)
