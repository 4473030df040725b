"""Gets the compiled loops ready before they are needed."""

import threading

_LOADING = threading.Lock()
_READY = threading.Event()


def is_warm() -> bool:
    return _READY.is_set()


def warm_up() -> None:
    """Load the compiled loops from the cache, or compile them on the first ever run."""
    with _LOADING:
        if not is_warm():
            from ..problem import Problem

            Problem([[0.0], [1.0], [3.0]], [0.0, 1.0, 2.0]).path("s", lambda2=1.0)
            _READY.set()
