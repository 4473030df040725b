"""Running independent tasks through joblib, with progress and prompt cancelling."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import cache
from numbers import Integral
from typing import Any, TypeAlias

import numpy as np

from ..errors import InputError

# Tasks hand this to the tracer as its `progress`, so that a long path can be stopped midway.
Pulse: TypeAlias = Callable[..., None]
PULSE_SECONDS = 0.2


@dataclass(frozen=True)
class Progress:
    """What a `progress` callback receives. Raise any exception inside the callback to cancel.

    `partial()` builds the result from the tasks finished so far, or gives None.
    """

    done: int
    total: int
    partial: Callable[[], Any] = lambda: None

    @property
    def fraction(self) -> float:
        return self.done / self.total


OnProgress: TypeAlias = Callable[[Progress], object] | None


@dataclass(frozen=True)
class Failure:
    """What a task gives in place of a result when its fit could not be made."""

    message: str


def waiting(progress: OnProgress) -> Pulse:
    """A pulse for the work that comes before the tasks, so that it can be cancelled too."""

    def pulse(_report: object = None) -> None:
        if progress is not None:
            progress(Progress(0, 1))

    return pulse


def report_batch(progress: Callable[[Progress], object], before: int, total: int, batch: Progress) -> None:
    """Pass on a batch's progress as part of the whole."""
    progress(Progress(before + batch.done, total))


def run_tasks(
    work: Callable[[Any, Pulse], Any],
    tasks: Sequence[Any],
    assemble: Callable[[list[Any]], Any],
    *,
    n_jobs: int | None,
    cluster: Any,
    progress: OnProgress,
) -> Any:
    """`assemble` of every `work(task, pulse)`, in the order of `tasks` however they finish.

    The list that `assemble` receives holds a `Failure` for each task that failed and, for a
    progress report, None for each that is unfinished.
    """
    from joblib import Parallel, delayed
    from joblib.parallel import get_active_backend

    if n_jobs is not None and (not isinstance(n_jobs, Integral) or n_jobs == 0):
        raise InputError(f"n_jobs must be a whole number of workers, or -1 for all cores, not {n_jobs!r}.")
    results: list[Any] = [None] * len(tasks)
    monitor = _Monitor(progress, len(tasks), lambda: assemble(list(results)))
    with _single_threaded_blas(), _backend(cluster):
        # The multiprocessing backend cannot hand results back as they come, so threads take its place.
        streams = get_active_backend(prefer="threads")[0].supports_return_generator
        backend = None if streams else "threading"
        pool = Parallel(n_jobs, backend, prefer="threads", return_as="generator_unordered", batch_size=1)
        finishing = pool(delayed(_attempt)(work, task, index, monitor) for index, task in enumerate(tasks))
        try:
            for index, result in finishing:
                results[index] = result
                monitor.advance()
        except BaseException as error:
            monitor.stop(error)
            # Thrown in, not closed: joblib then drops the queued tasks without a warning.
            finishing.throw(error)
    return assemble(results)


def _attempt(work: Callable[[Any, Pulse], Any], task: Any, index: int, monitor: _Monitor) -> tuple[int, Any]:
    with monitor.working(), _single_threaded_blas():
        try:
            monitor.pulse()
            return index, work(task, monitor.pulse)
        except _Stopped:
            return index, None
        except (InputError, ArithmeticError, np.linalg.LinAlgError) as error:
            return index, Failure(str(error))


class _Stopped(Exception):
    """Unwinds a task after a cancel."""


class _Monitor:
    """Calls `progress` from one thread at a time, and tells every task once it has raised."""

    def __init__(
        self, progress: OnProgress = None, total: int = 1, partial: Callable[[], Any] = lambda: None
    ):
        self._progress, self._total, self._partial = progress, total, partial
        self._done = self._busy = 0
        self._reported = time.monotonic()
        self._error: BaseException | None = None
        self._lock = threading.Condition()

    def __reduce__(self) -> tuple[type, tuple]:
        # In another process there is nobody to report to.
        return _Monitor, ()

    def advance(self) -> None:
        with self._lock:
            self._done += 1
            self._report()
            if self._error is not None:
                raise self._error

    def pulse(self, _report: object = None) -> None:
        if time.monotonic() - self._reported > PULSE_SECONDS:
            with self._lock:
                self._report()
        if self._error is not None:
            raise _Stopped

    def stop(self, error: BaseException) -> None:
        """Tell the running tasks to stop, and wait until they have."""
        with self._lock:
            self._error = error
            self._lock.wait_for(lambda: self._busy == 0)

    @contextmanager
    def working(self) -> Iterator[None]:
        with self._lock:
            self._busy += 1
        try:
            yield
        finally:
            with self._lock:
                self._busy -= 1
                self._lock.notify_all()

    def _report(self) -> None:
        if self._progress is not None and self._error is None:
            try:
                self._progress(Progress(self._done, self._total, self._partial))
            except BaseException as error:
                self._error = error
        self._reported = time.monotonic()


_blas_lock = threading.Lock()
_blas_users = 0
_blas_limit = ExitStack()


@cache
def _thread_pools() -> Any:
    import scipy.linalg  # noqa: F401  (its BLAS must be loaded to be found)
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


@contextmanager
def _single_threaded_blas() -> Iterator[None]:
    """The limit is process-wide, so overlapping runs share it and the last one out lifts it."""
    global _blas_users
    with _blas_lock:
        if _blas_users == 0:
            _blas_limit.enter_context(_thread_pools().limit(limits=1, user_api="blas"))
        _blas_users += 1
    try:
        yield
    finally:
        with _blas_lock:
            _blas_users -= 1
            if _blas_users == 0:
                _blas_limit.close()


@contextmanager
def _backend(cluster: Any) -> Iterator[None]:
    """Send joblib's tasks to `cluster`: a Dask client, a cluster object or a scheduler's address."""
    if cluster is None:
        yield
        return
    from joblib import parallel_config

    try:
        from distributed import Client
    except ImportError as error:
        raise InputError("Running on a cluster needs Dask: pip install 'dask[distributed]'.") from error
    with ExitStack() as stack:
        client = cluster
        if not isinstance(cluster, Client):
            try:
                client = stack.enter_context(Client(cluster, set_as_default=False))
            except (OSError, TypeError, ValueError) as error:
                raise InputError(f"No Dask scheduler could be reached at {cluster!r}: {error}") from error
        with parallel_config(backend="dask", client=client):
            yield


def address_of(cluster: Any) -> str | None:
    """Where a cluster's scheduler listens. Unlike a client, an address can be pickled."""
    if cluster is None or isinstance(cluster, str):
        return cluster
    return getattr(cluster, "scheduler_address", None) or getattr(
        getattr(cluster, "scheduler", None), "address", None
    )
