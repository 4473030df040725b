"""Sliders over a problem, and the jobs that keep the paths and the fit up with them."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Hashable, Iterable, Mapping
from functools import partial
from typing import Any, ClassVar

import param

from ..._problems.warmup import is_warm, warm_up
from ...core.wording import LABELS
from ...errors import InputError
from ...plots.scrubbing.feeding import TAU_RANGE
from .jobs import Job, Jobs

SECOND_WEIGHTS = ("lambda2", "lambda_inf", "lambda_tv")
_FIRST_GLIMPSE_SECONDS = 0.7


class Tracing(param.Parameterized):
    """What the page's `State` and the Curves tab's have in common. Change it only through its methods.

    Each change is atomic. It drops the results that no longer hold, so `problem`, `paths` and `fit` are
    never stale, and starts whichever job is missing: the problem, then the s path and the fit, then the
    crossing paths. A subclass says what the cursor is, how to build the problem, and where a path pauses.
    """

    dataset = param.Parameter(doc="The Dataset, or None while there is none.")
    s = param.Number(default=None, allow_None=True, doc="None until a path suggests a value.")
    weight = param.Number(default=None, allow_None=True, doc="The second weight, if the model has one.")
    problem = param.Parameter(doc="The problem on the training rows. Solve it with `**cursor`.")
    weight_range = param.Parameter(doc="(low, high): the interesting stretch of `weight`.")
    paths = param.Dict(default={}, doc="The paths through the cursor, by the name of what moves.")
    fit = param.Parameter(doc="The exact fit at the cursor, or None while it is being found.")

    # What the names of its jobs start with, and what the page calls them.
    prefix: ClassVar = ""
    labels: ClassVar = {
        "problem": "Preparing the problem",
        "fit": "Solving at the cursor",
        **{f"path {along}": f"Tracing the path in {label}" for along, label in LABELS.items()},
    }
    # What every path is traced with.
    path_options: ClassVar[dict[str, Any]] = {}
    # Whether a slow s path is shown while it grows.
    shows_growth: ClassVar = True

    def __init__(self, jobs: Jobs) -> None:
        super().__init__()
        self.jobs = jobs
        # A sensible s on the latest s path, and whether that path is a glimpse of one still growing.
        self.anchor, self.glimpsed = 0.0, False
        # For each path that is traced or under way, where the other sliders stood.
        self._fixed: dict[str, dict[str, float]] = {}
        self._fit_cursor: dict[str, float] | None = None
        self._last_fit: Any = None

    @property
    def cursor(self) -> dict[str, Any]:
        """Where the sliders stand, as keywords for the problem's `solve`."""
        raise NotImplementedError

    @property
    def sliders(self) -> dict[str, Any]:
        """The sliders that apply and their values: the cursor's, unless one slider moves two weights."""
        return self.cursor

    def move(self, *, s: float | None = None, weight: float | None = None, **others: float | None) -> None:
        """Move the cursor; what is not named stays. `others` are further sliders, such as tau."""
        further = {name: new for name, new in others.items() if new is not None and name in self.sliders}
        require_weights(s=s, weight=weight, **{name: further[name] for name in further.keys() - {"tau"}})
        wanted = {"s": s, "weight": weight} | self._with(further)
        if changes := {name: new for name, new in wanted.items() if new not in (None, getattr(self, name))}:
            self._moved(changes)

    def go_to(self, point: Mapping[str, float]) -> None:
        """The same, with the second weight under its own name."""
        second = next((name for name in self.cursor if name in SECOND_WEIGHTS), "")
        self.move(weight=point.get(second), **{name: point[name] for name in point.keys() - {second}})

    @property
    def busy(self) -> bool:
        """Whether the problem, the fit or a path is being worked on."""
        return any(self.prefix + name in self.jobs.running for name in self.labels)

    @property
    def incomplete(self) -> bool:
        """Whether something is missing that no job is working on: cancelled, failed or at a limit."""
        whole = self.fit is not None and self.paths.keys() == self.sliders.keys()
        cut = "s" in self.paths and not self.paths["s"].finished
        return self.dataset is not None and not self.busy and (cut or not whole)

    def carry_on(self) -> None:
        """Take up whatever is incomplete."""
        self._fixed = {along: fixed for along, fixed in self._fixed.items() if along in self.paths}
        self._fit_cursor = None
        if (path := self.paths.get("s")) is not None and not path.finished:
            self._start_path("s", partial(path.resume, **self._limits(path)), self.once("resumed", path))
        self._update(**self._no_trouble())

    def follow(
        self, callback: Callable[[], object], *names: str, also: Iterable[param.Parameter] = ()
    ) -> None:
        """Call `callback()` soon, and again after the named parameters change, or others' in `also`.

        Changes made together give one call, and it holds the document's lock, so that it may change
        Bokeh models.
        """
        waiting = False

        def call() -> None:
            nonlocal waiting
            waiting = False
            callback()

        def request(*_: object) -> None:
            nonlocal waiting
            if not waiting:
                waiting = True
                self.jobs.call_soon(call)

        for parameter in (*(self.param[name] for name in names), *also):
            parameter.owner.param.watch(request, parameter.name)
        request()

    def once(self, *key: Hashable) -> Callable[[Callable[[], Any], Job], Any]:
        """How a job gets the present problem's result of this name: by making it, unless it is shared."""
        return lambda make, job: make()

    def _build_problem(self) -> None:
        """Start the job "problem", whose result goes to `_update`."""
        raise NotImplementedError

    def _limits(self, paused: Any = None) -> dict[str, Any]:
        """The options of a first s path, or those with which to resume a `paused` one."""
        raise NotImplementedError

    def _opening_budget(self, path: Any) -> float:
        """A sensible s on this path. It is called from a job."""
        raise NotImplementedError

    def _with(self, sliders: dict[str, float]) -> dict[str, Any]:
        """The change of parameters that moves these further sliders."""
        return sliders

    def stretch(self, along: str) -> tuple[float, float] | None:
        """The interesting range of a slider other than s, once there is a problem."""
        return TAU_RANGE if along == "tau" else self.weight_range

    def _held(self, along: str) -> dict[str, Any]:
        """The keywords of the problem's `path` that keep the other sliders still."""
        return {name: value for name, value in self.cursor.items() if name != along}

    def _reached(self, fit: Any) -> dict[str, Any]:
        """The change of parameters that comes with a fit."""
        return {"fit": fit}

    def _no_trouble(self) -> dict[str, Any]:
        """The change of parameters that takes back what `_failed` said."""
        raise NotImplementedError

    def _failed(self, job: str, message: str) -> None:
        raise NotImplementedError

    def _solved(self, problem: Any, **options: Any) -> Any:
        return problem.solve(**options)

    def _starts_between(self, path: Any) -> bool:
        """Whether a point between the solves of this crossing path is a better start than the last fit."""
        return False

    def _restart(self, **changes: Any) -> None:
        self._reset()
        # Param reports any two data sets or graphs as different, even one and the same.
        changes = {name: new for name, new in changes.items() if new is not getattr(self, name)}
        self._update(**changes, problem=None, weight_range=None, paths={}, fit=None, **self._no_trouble())

    def _reset(self) -> None:
        self._cancel(*self.labels)
        self._fixed, self._fit_cursor, self._last_fit, self.anchor = {}, None, None, 0.0

    def _moved(self, changes: dict[str, Any]) -> None:
        with param.parameterized.batch_call_watchers(self):
            self.param.update(**changes, fit=None, **self._no_trouble())
            stale = [along for along in self._fixed if not self._still_holds(along)]
            self._cancel("fit", *(f"path {along}" for along in stale))
            self._fit_cursor = None
            for along in stale:
                del self._fixed[along]
            self.paths = {along: path for along, path in self.paths.items() if along not in stale}
        self._update()

    def _update(self, **changes: Any) -> None:
        """Make the changes, and start what is then missing."""
        self.param.update(**changes)
        if self.problem is None:
            if self.prefix + "problem" not in self.jobs.running:
                self._build_problem()
            return
        cursor, sliders = self.cursor, self.sliders
        if self.fit is None and None not in cursor.values() and self._fit_cursor != cursor:
            self._solve()
        # After a move the user waits for the fit, so it has the processor to itself.
        is_awaited = (
            self.fit is None and self._last_fit is not None and self.prefix + "fit" in self.jobs.running
        )
        if "s" in sliders and "s" not in self._fixed and not is_awaited:
            self._trace("s")
        if self.fit is not None:
            for along in sliders.keys() - self._fixed.keys():
                self._trace(along)

    def _start(self, name: str, work: Callable[[Job], Any], done: Callable[[Any], object]) -> None:
        label = self.labels[name]

        def warmed(job: Job) -> Any:
            # A problem needs no compiled code, and with one the page can already draw the rows.
            if name != "problem" and not is_warm():
                job.report(label="Loading the solver (the first run compiles it)")
                warm_up()
                job.report(label=label)
            return work(job)

        def failed(message: str) -> None:
            self._failed(name, message)
            if name == "fit":
                self._update()

        self.jobs.start(self.prefix + name, warmed, done, label=label, failed=failed)

    def _cancel(self, *names: str) -> None:
        self.jobs.cancel(*(self.prefix + name for name in names))

    def _still_holds(self, along: str) -> bool:
        if self._fixed[along] != self._held(along):
            return False
        path, value = self.paths.get(along), self.sliders[along]
        return along == "s" or value == 0 or (path is not None and _covers(path, value))

    def _solve(self) -> None:
        problem, paths, cursor, last = self.problem, self.paths, self.cursor, self._last_fit
        self._fit_cursor, sliders = cursor, self.sliders
        once = self.once("fit", *cursor.items())

        def solved(job: Job) -> Any:
            # A local optimum depends on where the search starts, and a saved project must find the same.
            start, near = (last, paths) if getattr(problem, "is_convex", True) else (None, {})
            for along, path in near.items():
                if (path.exact or along == "s" or self._starts_between(path)) and _covers(
                    path, sliders[along]
                ):
                    start = path.at(**{along: sliders[along]})
                    if start.exact:
                        return start
            with job.turn(fit=True):
                return self._solved(
                    problem,
                    **cursor,
                    start=start,
                    progress=lambda report: job.report(report.fraction or None),
                )

        def done(fit: Any) -> None:
            self._last_fit = fit
            self._update(**self._reached(fit))

        self._start("fit", lambda job: once(partial(solved, job), job), done)

    def _trace(self, along: str) -> None:
        self._fixed[along] = self._held(along)
        options = self._limits()
        if along != "s":
            low, high = self.stretch(along)  # type: ignore[misc]
            value = self.sliders[along] or low
            options = {"between": (min(low, value), max(high, value)), "start": self.fit}
        trace = partial(self.problem.path, along, **self._fixed[along], **options, **self.path_options)
        self._start_path(along, trace, self.once(along, *self._fixed[along].items(), options.get("between")))

    def _start_path(self, along: str, trace: Callable[..., Any], once: Callable[..., Any]) -> None:
        def anchored(path: Any) -> tuple[Any, float]:
            return path, self._opening_budget(path) if along == "s" else 0.0

        def show(traced: tuple[Any, float], glimpse: bool = False) -> None:
            changes: dict[str, Any] = {"paths": {**self.paths, along: traced[0]}}
            if along == "s":
                self.anchor, self.glimpsed = traced[1], glimpse
                changes["s"] = self.anchor if self.s is None else self.s
            self._update(**changes)

        def traced(job: Job) -> Any:
            wait = _FIRST_GLIMPSE_SECONDS

            def progress(report: Any) -> None:
                nonlocal wait
                job.report(report.fraction or None)
                if along == "s" and self.shows_growth and time.monotonic() - began > wait:
                    # Ever longer waits keep the cost of the glimpses a small share of the whole.
                    wait = 1.6 * (time.monotonic() - began)
                    so_far = report.path()
                    if so_far is not None and len(so_far) > 1:
                        job.post(show, anchored(so_far), True)

            with job.turn():
                began = time.monotonic()
                return trace(progress=progress)

        self._start(f"path {along}", lambda job: anchored(once(partial(traced, job), job)), show)


def require_weights(**values: float | None) -> None:
    for name, value in values.items():
        if value is not None and not 0 <= value < math.inf:
            raise InputError(f"{name} must be a finite number, 0 or more, not {value!r}.")


def _covers(path: Any, value: float) -> bool:
    return path.values[0] <= value <= path.values[-1] or (path.along == "s" and path.finished)
