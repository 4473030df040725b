"""A result of the analysis as one browser tab has it, with the job that finds it."""

from __future__ import annotations

import time
from collections.abc import Callable
from typing import Any

import param

from ...data.records import Record
from ...errors import InputError
from ...selection import Progress
from ...selection.tuning import Tuning
from ...workflow.results import RESULTS
from .jobs import Job
from .state import INPUTS, State

_REDRAW_SECONDS = 0.35
_CHANGED = {"dataset": "the data", "structure": "the graph", "model": "the model"}


class Outcome(param.Parameterized):
    """`value` belongs to the present analysis, or is None. The state keeps its record."""

    value = param.Parameter(doc="The result, finished or not.")
    finished = param.Boolean()
    why = param.String(default="", doc="What outdated the last result, or why it could not be found.")

    def __init__(self, state: State, name: str, job: str) -> None:
        super().__init__()
        self.state, self.key, self.job = state, name, job
        self._record: Record | None = None
        self._found: Record | None = None
        self._otherwise = "absent"
        state.param.watch(
            self._outdate, [each for each, part in INPUTS.items() if part in RESULTS[name].inputs]
        )
        state.param.watch(self._restore, ["kept", "problem"])
        self._restore()

    @property
    def status(self) -> str:
        """One of "current", "computing", "stale", "stopped", "failed" and "absent"."""
        if self.job in self.state.jobs.running:
            return "computing"
        if self.finished:
            return "current" if getattr(self.value, "finished", True) else "stopped"
        return self._otherwise

    def start(
        self,
        label: str,
        tuning: Tuning,
        find: Callable[[Job, Callable[[Progress], None]], Any],
        *,
        grows: bool = False,
        then: Callable[[], object] = lambda: None,
    ) -> None:
        """Run `find(job, progress)`. A result that `grows` is shown as it does."""

        def done(result: Any) -> None:
            self.keep(result, tuning)
            then()

        def work(job: Job) -> Any:
            return find(job, reporter(job, (lambda value: self.param.update(value=value)) if grows else None))

        self.keep(None, tuning)
        self.run(label, work, done)

    def run(self, label: str, work: Callable[[Job], Any], done: Callable[[Any], object]) -> None:
        def failed(message: str) -> None:
            self._otherwise, self.why = "failed", message

        self._otherwise, self.why = "stopped", ""
        self.state.jobs.start(self.job, work, done, label=label, failed=failed)

    def keep(self, result: Any, tuning: Tuning) -> None:
        save = RESULTS[self.key].save
        self._record = self._found = None if result is None or save is None else save(result, tuning)
        self.state.keep(self.key, self._record)
        self._otherwise = "absent"
        self.param.update(value=result, finished=result is not None)

    def is_own(self, record: Record | None) -> bool:
        """Whether it was found here, rather than brought."""
        return record is self._found

    def drop(self, changed: str = "") -> None:
        """If it is told what has `changed`, it says that it is stale."""
        was_there = self.status != "absent"
        self.state.jobs.cancel(self.job)
        self.keep(None, Tuning())
        if was_there and changed:
            self._otherwise = "stale"
        self.why = changed

    def _outdate(self, *events: Any) -> None:
        first = min(events, key=lambda event: list(INPUTS).index(event.name))
        is_new = first.name == "dataset" and (
            first.old is None or first.new is None or first.old.raw is not first.new.raw
        )
        self.drop("" if is_new else _CHANGED.get(first.name, "the sliders"))

    def _restore(self, *_: object) -> None:
        """Take up the record that a project, a reload or another tab has brought."""
        state, record = self.state, self.state.kept.get(self.key)
        if record is self._record or (record is not None and state.problem is None):
            return
        state.jobs.cancel(self.job)
        self._otherwise = "absent" if self.value is None else "stale"
        self._record, found = record, None
        try:
            found = record and state.analysis().result(self.key)
        except InputError as error:
            state.error = str(error)
            self.drop()
        self.param.update(value=found, finished=found is not None)


def reporter(job: Job, show: Callable[[Any], object] | None = None) -> Callable[[Progress], None]:
    """A `progress` callback that drives the job's bar and now and then shows the result so far."""
    shown, when = 0, 0.0

    def report(progress: Progress) -> None:
        nonlocal shown, when
        job.report(progress.fraction if progress.done else None)
        if show is not None and progress.done > shown and time.monotonic() - when > _REDRAW_SECONDS:
            job.post(show, progress.partial())
            shown, when = progress.done, time.monotonic()

    return report
