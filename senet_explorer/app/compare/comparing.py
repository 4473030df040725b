"""The fits that one browser tab has pinned or tuned for comparison."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import partial
from typing import Any

import param

from ... import selection
from ...core.outputs import Pairs
from ...data.project import Project
from ...data.records import Record
from ...errors import InputError
from ...selection import records
from ...selection.comparison import PENALTIES, Standing
from ...selection.records import Contender
from ..session.selecting import Selecting, reporter

OUTER_FOLDS = 5
MAX_PINS = 8


class Comparing(param.Parameterized):
    """Contenders outlive changes of model and graph, which they are there to compare, but not of data."""

    tuned = param.List(doc="The penalties, and then the baselines.")
    pinned = param.List()
    notes = param.List(doc="What the last tuning had to leave out.")
    nested = param.Boolean(doc="Whether to estimate the test error by nested cross-validation.")

    def __init__(self, selecting: Selecting) -> None:
        super().__init__()
        self.state, self._selecting = selecting.state, selecting
        self._record: Record | None = None
        self.state.param.watch(self._follow, ["kept", "dataset"])
        self._follow()

    @property
    def has_test_rows(self) -> bool:
        return self.state.dataset is not None and not self.state.dataset.training.all()

    def tune(self) -> None:
        """Start tuning the usual four penalties, the one in use and the baselines, on the same folds."""
        state, settings = self.state, self._selecting
        model, structure, splitting = state.model, state.structure, settings.splitting
        penalties = list(dict.fromkeys([*PENALTIES, model.penalty]))
        make = self._compare(
            self.nested, penalties=penalties, baselines=True, weights=settings.grid_size or None
        )

        def show(result: selection.Comparison) -> None:
            self.notes = list(result.notes)
            self._set(records.contenders_in(result, model, structure, splitting), self.pinned)

        self._set([], self.pinned)
        state.error = ""
        state.jobs.start(
            "compare", lambda job: make(progress=reporter(job, show)), show, label="Tuning penalties"
        )

    def pin(self) -> None:
        """Keep the fit at the cursor, and start scoring it on the folds."""
        state, score = self.state, self._selecting.score
        if state.fit is None:
            raise InputError("The fit at the cursor is still being found. Pin it in a moment.")
        if len(self.pinned) >= MAX_PINS:
            raise InputError(f"At most {MAX_PINS} fits can be pinned. Remove one first.")
        if state.alpha is not None and isinstance(state.outputs, Pairs):
            raise InputError(
                "Pins are scored at one s, and at a fixed mix each pair has its own. Clear the mix α first."
            )
        taken = {pin.standing.label.partition(":")[0] for pin in self.pinned}
        name = next(name for number in range(1, MAX_PINS + 1) if (name := f"Pin {number}") not in taken)
        label, model = f"{name}: {state.model.preset.label}", state.model
        params = Project(state.dataset, None, model, state.s, state.weight).weights
        standing = Standing(label, params, state.fit.coef, score, model.loss, (math.nan, None), None, None)
        pin = Contender(standing, model, state.structure)
        self._set(self.tuned, [*self.pinned, pin])
        # A grid of one point leaves nothing to tune, so this only scores the fit.
        make = self._compare(penalties=[model.penalty], s=[params.get("s", 0)], weights=[state.weight or 0])

        def show(result: selection.Comparison) -> None:
            found = replace(result.standings[model.penalty], label=label, params=params, coef=standing.coef)
            self._set(
                self.tuned, [replace(pin, standing=found) if each is pin else each for each in self.pinned]
            )

        state.jobs.start(
            label, lambda job: make(progress=reporter(job)), show, label=f"Scoring {name.lower()}"
        )

    def remove(self, label: str) -> None:
        self.state.jobs.cancel(label)
        self._set(
            *([each for each in some if each.standing.label != label] for some in (self.tuned, self.pinned))
        )

    def use(self, contender: Contender) -> None:
        """Put the page's model, graph and sliders where this fit was made."""
        state, model, params = self.state, contender.model, contender.standing.params
        assert model is not None
        if contender.structure is not state.structure:
            state.set_structure(contender.structure)
        state.set_model(model, s=params.get("s"), weight=params.get(model.preset.second or ""))
        if contender.map is not None:
            state.keep("map", contender.map)

    def _set(self, tuned: list[Contender], pinned: list[Contender]) -> None:
        self._record = records.comparison_record([*tuned, *pinned]) if tuned or pinned else None
        self.state.keep("comparison", self._record)
        self.param.update(tuned=tuned, pinned=pinned)

    def _follow(self, *events: Any) -> None:
        """Drop what other data have outdated, and take up what a project or a reload has brought."""
        state, record = self.state, self.state.kept.get("comparison")
        if record is self._record and not any(event.name == "dataset" for event in events):
            return
        state.jobs.cancel("compare", *(pin.standing.label for pin in self.pinned))
        self._record, found = record, []
        try:
            found = records.contenders_of(record, len(state.dataset.feature_names)) if record else []
        except InputError as error:
            state.error = str(error)
        pinned = [each for each in found if each.is_pinned]
        self.param.update(tuned=[each for each in found if not each.is_pinned], pinned=pinned, notes=[])

    def _compare(self, nested: bool = False, **options: Any) -> partial[selection.Comparison]:
        settings = self._selecting
        given = settings.data(every_row=True) | settings.fold_options(every_row=True)
        outer = selection.Folds(OUTER_FOLDS, time_order=settings.scheme == "time") if nested else None
        test = self.state.dataset.held_out if self.has_test_rows else outer
        return partial(selection.compare, **given, test=test, score=settings.score, **options)
