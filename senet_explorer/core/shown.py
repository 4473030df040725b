"""How a result prints and plots. The work is done in higher layers, which the package's door names."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

# Filled in by the package's door: "summary" and "plot", each a function of a result.
presenters: dict[str, Callable[..., Any]] = {}


class Shown:
    """Gives a result `plot()`, and a short table from `print` and in a notebook."""

    def plot(self, dataset: Any = None) -> Any:
        """The page's own figures of this result. They show in a notebook, and have `show()` and `save(file)`.

        A `Dataset`, if the problem came from one, supplies the features' names and places.
        """
        return presenters["plot"](self, dataset)

    def __str__(self) -> str:
        return str(presenters["summary"](self))

    def _repr_html_(self) -> str:
        return str(presenters["summary"](self).html())
