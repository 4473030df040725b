"""What is equal between browser tabs is made once: the samples, and their problems, paths, fits and maps.

All of it is read-only. Nothing that comes from an upload or an edit may be put here.
"""

from __future__ import annotations

import threading
import weakref
from collections import deque
from collections.abc import Callable, Hashable
from functools import lru_cache
from typing import TYPE_CHECKING, Any, TypeVar

from ...data.neighbourhoods.placement import is_graph
from .jobs import Job

if TYPE_CHECKING:
    from ...data.samples import Sample

Result = TypeVar("Result")

_POLL_SECONDS = 0.1


@lru_cache(maxsize=12)
def sample(key: str) -> Sample:
    import networkx as nx

    from ...data.samples import load_sample

    loaded = load_sample(key)
    if is_graph(loaded.structure):
        nx.freeze(loaded.structure)
    return loaded


class Results:
    """A result lives while any tab holds it. The last few that were asked for twice live on."""

    def __init__(self, lingering: int) -> None:
        self._made: weakref.WeakValueDictionary[Hashable, Any] = weakref.WeakValueDictionary()
        self._popular: deque[Any] = deque(maxlen=lingering)
        self._making: set[Hashable] = set()
        self._changed = threading.Condition()

    def get(self, key: Hashable, make: Callable[[], Result], job: Job) -> Result:
        """While another job makes it this one waits, and takes over if that fails or is cancelled."""
        with self._changed:
            while key in self._making:
                self._changed.wait(_POLL_SECONDS)
                job.check()
            if (found := self._made.get(key)) is not None:
                if not any(found is each for each in self._popular):
                    self._popular.append(found)
                return found
            self._making.add(key)
        try:
            found = make()
            return found
        finally:
            with self._changed:
                if found is not None:
                    self._made[key] = found
                self._making.remove(key)
                self._changed.notify_all()


RESULTS = Results(lingering=16)
