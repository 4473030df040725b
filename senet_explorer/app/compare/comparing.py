"""The fits that one browser tab has pinned or tuned for comparison."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial
from itertools import count
from typing import Any

import param

from ... import selection
from ...core.outputs import Pairs
from ...core.types import Floats, Structure
from ...data.project import Project
from ...errors import InputError
from ...plots.selection.naming import score_name
from ...presets import PRESETS, Model
from ...selection.comparison import PENALTIES, Entry
from ..session.selecting import Selecting, reporter

OUTER_FOLDS = 5
MAX_PINS = 8


@dataclass(frozen=True, eq=False)
class Contender:
    """One fit of the comparison. Scores are (value, standard error), or None while there is none."""

    title: str
    model: Model
    structure: Structure
    params: dict[str, float]
    coef: Floats
    measure: str = ""
    notes: tuple[str, ...] = ()
    # The map it was chosen on; None for a pinned fit.
    tuning: selection.CrossValidation | None = None
    cross_validated: tuple[float, float | None] | None = None
    tested: tuple[float, float | None] | None = None


class Comparing(param.Parameterized):
    """Contenders outlive changes of model and graph, which they are there to compare, but not of data."""

    tuned = param.List()
    pinned = param.List()
    nested = param.Boolean(doc="Whether to estimate the test error by nested cross-validation.")

    def __init__(self, selecting: Selecting) -> None:
        super().__init__()
        self.state, self._selecting = selecting.state, selecting
        self._numbers = count(1)
        self.state.param.watch(lambda event: self.clear(), "dataset")

    @property
    def has_test_rows(self) -> bool:
        return self.state.dataset is not None and not self.state.dataset.training.all()

    def tune(self) -> None:
        """Start tuning the usual four penalties, and the one in use if it is another, on the same folds."""
        state = self.state
        model, structure = state.model, state.structure
        penalties = list(dict.fromkeys([*PENALTIES, model.penalty]))
        make = self._compare(penalties=penalties, nested=self.nested)

        def show(result: selection.Comparison) -> None:
            self.tuned = [
                Contender(
                    PRESETS[penalty].label,
                    replace(model, penalty=penalty),
                    structure,
                    entry.tuning.best.params,
                    entry.fit.coef,
                    tuning=entry.tuning,
                    **_scores(entry),
                )
                for penalty, entry in result.entries.items()
            ]

        self.tuned, state.error = [], ""
        state.jobs.start(
            "compare", lambda job: make(progress=reporter(job, show)), show, label="Tuning penalties"
        )

    def pin(self) -> None:
        """Keep the fit at the cursor, and start scoring it on the folds."""
        state = self.state
        if state.fit is None:
            raise InputError("The fit at the cursor is still being found. Pin it in a moment.")
        if len(self.pinned) >= MAX_PINS:
            raise InputError(f"At most {MAX_PINS} fits can be pinned. Remove one first.")
        if state.alpha is not None and isinstance(state.outputs, Pairs):
            raise InputError(
                "Pins are scored at one s, and at a fixed mix each pair has its own. Clear the mix α first."
            )
        number = next(self._numbers)
        params = Project(state.dataset, None, state.model, state.s, state.weight).weights
        title = f"Pin {number}: {state.model.preset.label}"
        pin = Contender(title, state.model, state.structure, params, state.fit.coef)
        self.pinned = [*self.pinned, pin]
        # A grid of one point leaves nothing to tune, so this only scores the fit.
        make = self._compare(
            penalties=[state.model.penalty], s=[params.get("s", 0)], weights=[state.weight or 0]
        )

        def show(result: selection.Comparison) -> None:
            scored = replace(pin, **_scores(result[pin.model.penalty]))
            self.pinned = [scored if other is pin else other for other in self.pinned]

        state.jobs.start(title, lambda job: make(progress=reporter(job)), show, label=f"Scoring pin {number}")

    def remove(self, contender: Contender) -> None:
        self.state.jobs.cancel(contender.title)
        self.param.update(
            tuned=[other for other in self.tuned if other is not contender],
            pinned=[other for other in self.pinned if other is not contender],
        )

    def clear(self) -> None:
        self.state.jobs.cancel("compare", *(pin.title for pin in self.pinned))
        self.param.update(tuned=[], pinned=[])

    def use(self, contender: Contender) -> None:
        """Put the page's model, graph and sliders where this fit was made."""
        state, params = self.state, contender.params
        if contender.structure is not state.structure:
            state.set_structure(contender.structure)
        state.set_model(
            contender.model, s=params.get("s"), weight=params.get(contender.model.preset.second or "")
        )
        if contender.tuning is not None:
            self._selecting.param.update(method="cv", score=contender.tuning.score)
            self._selecting.param.update(scores=contender.tuning, finished=True)

    def _compare(self, nested: bool = False, **options: Any) -> partial[selection.Comparison]:
        settings = self._selecting
        test = self.state.dataset.held_out if self.has_test_rows else OUTER_FOLDS if nested else None
        given = settings.data(every_row=True) | settings.fold_options(every_row=True)
        return partial(selection.compare, **given, test=test, score=settings.score, **options)


def _scores(entry: Entry) -> dict[str, Any]:
    tuning = entry.tuning
    return {
        "measure": score_name(tuning.score, tuning.problem.loss, tuning.problem.outputs),
        "cross_validated": (tuning.best.score, tuning.best.standard_error),
        "tested": None if entry.test_score is None else (entry.test_score, entry.test_standard_error),
        "notes": tuning.notes if tuning.values.size > 1 else tuning.failures,
    }
