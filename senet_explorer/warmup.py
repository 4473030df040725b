"""Gets the compiled loops ready before they are needed."""

from .problem import Problem


def warm_up() -> None:
    """Load the compiled loops from the cache, or compile them on the first ever run."""
    Problem([[0.0], [1.0], [3.0]], [0.0, 1.0, 2.0]).path("s", lambda2=1.0)
