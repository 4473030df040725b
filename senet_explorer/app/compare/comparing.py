"""The fits that one browser tab has pinned or tuned for comparison."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import param

from ...core.outputs import Pairs
from ...errors import InputError
from ...selection.comparison import Comparison, ComparisonRow
from ...workflow import results
from ..session.outcomes import Outcome, reporter
from ..session.selecting import Selecting

OUTER_FOLDS = 5
MAX_PINS = 8


class Comparing(param.Parameterized):
    """Its rows outlive changes of model and graph, which they are there to compare, but not of data."""

    nested = param.Boolean(doc="Whether to estimate the test error by nested cross-validation.")

    def __init__(self, selecting: Selecting) -> None:
        super().__init__()
        self.state, self._selecting = selecting.state, selecting
        self.outcome = Outcome(self.state, "comparison", "compare")

    @property
    def has_test_rows(self) -> bool:
        return self.state.dataset is not None and not self.state.dataset.training.all()

    @property
    def rows(self) -> dict[str, ComparisonRow]:
        return self.outcome.value.rows if self.outcome.value else {}

    @property
    def pinned(self) -> dict[str, ComparisonRow]:
        return {name: row for name, row in self.rows.items() if row.model and row.tuning is None}

    def tune(self) -> None:
        """Start tuning the usual four penalties, the one in use and the baselines, on the same folds."""
        analysis, nested = self._analysis(), OUTER_FOLDS if self.nested else None

        def show(found: Comparison) -> None:
            # As records, the maps say which tuning made them, and let go of their problems.
            rows = {
                name: replace(
                    row, fit=None, tuning=row.tuning and results.map_record(row.tuning, analysis.tuning)
                )
                for name, row in found.rows.items()
            }
            self._set(rows | self.pinned, found)

        def work(job: Any) -> Any:
            return analysis.compared(nested, progress=reporter(job, show)).comparison

        self._set(self.pinned, None)
        self.state.error = ""
        self.outcome.run("Tuning penalties", work, show)

    def pin(self) -> None:
        """Keep the fit at the cursor, and start scoring it on the folds."""
        state, model, analysis = self.state, self.state.model, self._analysis()
        if state.fit is None:
            raise InputError("The fit at the cursor is still being found. Pin it in a moment.")
        if len(self.pinned) >= MAX_PINS:
            raise InputError(f"At most {MAX_PINS} fits can be pinned. Remove one first.")
        if state.alpha is not None and isinstance(state.outputs, Pairs):
            raise InputError(
                "Pins are scored at one s, and at a fixed mix each pair has its own. Clear the mix α first."
            )
        taken = {name.partition(":")[0] for name in self.pinned}
        name = next(name for number in range(1, MAX_PINS + 1) if (name := f"Pin {number}") not in taken)
        label, params = f"{name}: {model.preset.label}", replace(state.project(), alpha=None).weights
        pin = ComparisonRow(
            label, params, state.fit.coef, analysis.tuning.fold_score, model.loss, (math.nan, None)
        )
        pin = replace(pin, model=model, structure=state.structure)
        self._set(self.rows | {label: pin}, self.outcome.value)
        # A grid of one point leaves nothing to tune, so this only scores the fit.
        point = {"s": [params.get("s", 0)], "weights": [state.weight or 0]}

        def work(job: Any) -> ComparisonRow:
            return analysis.compare([model.penalty], None, **point, progress=reporter(job))[model.penalty]

        def show(found: ComparisonRow) -> None:
            if label in self.rows and self.rows[label].coef is pin.coef:
                scored = {key: getattr(found, key) for key in ("tuned", "tested", "assessment", "notes")}
                self._set(self.rows | {label: replace(pin, **scored)}, self.outcome.value)

        state.jobs.start(label, work, show, label=f"Scoring {name.lower()}")

    def remove(self, name: str) -> None:
        self.state.jobs.cancel(name)
        self._set({key: row for key, row in self.rows.items() if key != name}, self.outcome.value)

    def use(self, row: ComparisonRow) -> None:
        """Put the page's model, graph and sliders where this fit was made."""
        state, model = self.state, row.model
        assert model is not None
        with state.history.step():
            state.set_structure(row.structure)
            state.set_model(model, s=row.params.get("s"), weight=row.params.get(model.preset.second or ""))
        if row.tuning is not None:
            state.keep("map", row.tuning)

    def _analysis(self) -> Any:
        """With the folds that the controls show, and the rule that led to the cursor."""
        analysis = self.state.analysis()
        return analysis.changed(tuning=replace(self._selecting.tuning, rule=analysis.rule or "best"))

    def _set(self, rows: dict[str, ComparisonRow], like: Comparison | None) -> None:
        about = (like.reference, like.notes, like.finished, like.units) if like else (None,)
        found = Comparison.of(rows, *about) if any(row.model for row in rows.values()) else None
        self.outcome.keep(found, self._selecting.tuning)
