"""Numba settings for the compiled loops."""

import hashlib
import warnings
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

from numba import njit

Function = TypeVar("Function", bound=Callable[..., Any])

# Sums may be reordered, so that they vectorise; infinities keep their meaning. Nothing allocates,
# which lets reference counting go.
_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "fastmath": {"reassoc", "contract", "nsz"},
    "error_model": "numpy",
    "_nrt": False,
    "no_cfunc_wrapper": True,
}
_NOT_FOR_PYTHON: dict[str, Any] = {"no_cpython_wrapper": True}


@cache
def _digest(folder: Path) -> str:
    sources = b"".join(file.read_bytes() for file in sorted(folder.glob("*.py")))
    return hashlib.sha256(sources).hexdigest()[:12]


@cache
def _warn_of_no_cache() -> None:
    warnings.warn(
        "No folder for compiled code is writable, so the solver is compiled afresh in every process. "
        "Set NUMBA_CACHE_DIR to a writable folder to compile it only once.",
        RuntimeWarning,
        stacklevel=1,
    )


def inner(function: Function) -> Function:
    """Compile a function that only compiled code calls."""
    return cast(Function, njit(**(_OPTIONS | _NOT_FOR_PYTHON))(function))


def entry(function: Function) -> Function:
    """Compile a function that Python calls, and cache it on disk where that is possible."""
    # Numba's cache misses changes to callees in other files, so their text goes into the cache's name.
    function.__qualname__ += "_" + _digest(Path(function.__code__.co_filename).parent)
    try:
        return cast(Function, njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:
        _warn_of_no_cache()
        return cast(Function, njit(**_OPTIONS)(function))
