"""Every change can be undone with its results, and a result says what has become of it."""

from dataclasses import replace

import numpy as np
import pytest

from senet_explorer import graphs, losses
from senet_explorer.app.compare.comparing import Comparing
from senet_explorer.app.graph.editing import GraphEditing
from senet_explorer.app.session import history
from senet_explorer.app.session.data_edits import DataEdits
from senet_explorer.data.project import write_project
from senet_explorer.export.sheets import comparison_in_words
from tests.app.session.test_keeping import TABLE, after, opened

RESULTS = {"map", "comparison", "stability"}


@pytest.fixture
def work():
    work = opened("spectra.csv", TABLE.to_csv(index=False).encode())
    after(work, work.files.apply, lambda: work.part(DataEdits).set_steps("snv"))
    work.selecting.param.update(folds=3, grid_size=2, resamples=10, seed=3)
    work.comparing = Comparing(work.selecting)
    after(work, work.selecting.run, work.comparing.pin, work.selecting.bootstrap)
    yield work
    work.state.close()


def shown(work):
    state, selecting = work.state, work.selecting
    found = selecting.scores.best, selecting.stability.value.coefs.tolist(), list(work.comparing.rows)
    return (
        *found,
        state.dataset.steps,
        state.model,
        state.cursor,
        selecting.tuning,
        state.fit.coef.round(8).tolist(),
    )


def another_file(work):
    after(
        work,
        lambda: work.files.open("second.csv", TABLE.iloc[3:].to_csv(index=False).encode()),
        work.files.apply,
    )
    assert str(work.state.dataset.steps[0]) == "snv" and work.files.aside[-1].name == "spectra.csv"


CHANGES = {
    "rows": lambda work: work.part(DataEdits).leave_out(2),
    "steps": lambda work: work.part(DataEdits).set_steps("msc"),
    "another file": another_file,
    "a sample": lambda work: work.files.open_sample("outliers"),
    "the graph": lambda work: work.state.set_structure(graphs.cycle(6)),
    "the model": lambda work: work.state.set_model(replace(work.state.model, loss=losses.Squared())),
    "tau": lambda work: work.state.move(tau=0.3),
    "the sliders": lambda work: work.state.move(s=0.01),
}


@pytest.mark.parametrize("name", CHANGES)
def test_a_change_is_undone_with_its_results_and_redone(work, name):
    before, steps = shown(work), work.state.history
    after(work, lambda: CHANGES[name](work))
    changed = work.state.fit.coef
    assert work.selecting.stability.value is None
    after(work, steps.undo)
    assert shown(work) == before
    after(work, steps.redo)
    assert work.state.fit.coef == pytest.approx(changed)
    after(work, steps.undo)
    assert shown(work) == before and not work.files.aside


def test_rows_are_put_back_with_the_results_and_the_folds_stay(work):
    before, edits = shown(work), work.part(DataEdits)
    after(work, lambda: edits.leave_out(2), lambda: edits.leave_out(5))
    assert work.selecting.folds == 3 and work.selecting.map.status == "stale"
    after(work, edits.put_back, edits.put_back)
    assert shown(work) == before


def test_an_action_that_changes_nothing_drops_nothing(work):
    again = opened("work.senet", write_project(work.files.project()))
    state, files, fit = again.state, again.files, again.state.fit
    after(again, files.reopen_source, files.apply, lambda: again.part(DataEdits).set_steps("snv"))
    after(again, lambda: state.set_model(replace(state.model)), lambda: state.set_structure(state.structure))
    assert state.fit is fit and state.kept.keys() >= RESULTS and not state.history.past
    after(work, lambda: GraphEditing(work.state).move([1], (1.0, 1.0)))
    assert work.state.kept.keys() >= RESULTS and work.selecting.map.status == "current"


def test_the_first_edge_of_a_lasso_is_one_step(work):
    state = work.state
    after(work, lambda: state.set_model(replace(state.model, penalty="lasso")))
    coef = state.fit.coef
    after(work, lambda: GraphEditing(state).join_or_part([0, 4], 1.0), state.history.undo)
    assert state.model.penalty == "lasso" and state.fit.coef == pytest.approx(coef)


def test_the_history_keeps_within_its_bounds(work, monkeypatch):
    state, edits = work.state, work.part(DataEdits)
    monkeypatch.setattr(history, "MOST_STEPS", 3)
    after(work, *[lambda: edits.leave_out(0)] * 5)
    assert [len(moment.project.dataset.left_out) for _, moment in state.history.past] == [2, 3, 4]
    monkeypatch.setattr(history, "MOST_BYTES", 5 * state.dataset.X.nbytes)
    after(work, lambda: edits.leave_out(0))
    assert len(state.history.past) == 2


def test_a_result_says_what_became_of_it(work):
    state, selecting = work.state, work.selecting
    scores = selecting.out_of_fold
    assert scores.status == "absent"
    selecting.assess()
    assert scores.status == "computing"
    state.jobs.cancel("assess")
    assert scores.status == "stopped"
    after(work, selecting.assess)
    assert scores.status == "current"
    after(work, lambda: state.move(s=0.02))
    assert (scores.status, scores.why, selecting.map.status) == ("stale", "the sliders", "current")
    selecting.folds = 500
    after(work, selecting.run)
    assert selecting.map.status == "failed" and "500 folds" in selecting.map.why


def test_stability_can_be_run_again_with_more_resamples(work):
    after(work, work.selecting.bootstrap)
    assert len(work.selecting.stability.value.coefs) == 20


def test_an_unfinished_comparison_says_so_and_keeps_its_reference(work):
    state, comparing = work.state, work.comparing
    work.selecting.param.update(seed=4, repeats=3)
    comparing.tune()
    state.jobs.wait(until=lambda: "structured" in comparing.rows)
    state.jobs.cancel("compare")
    found = comparing.outcome.value
    assert (comparing.outcome.status, found.reference) == ("stopped", "structured")
    assert "other folds" in comparison_in_words(found).rows[-1][4]


def test_the_shuffled_graph_is_judged_against_the_real_one(work):
    after(work, lambda: work.state.set_model(replace(work.state.model, penalty="ridge")), work.comparing.tune)
    found = work.comparing.outcome.value
    rmse = {name: row.measured("rmse") for name, row in found.rows.items()}
    assert found.reference == "ridge" and not np.isclose(rmse["ridge"], rmse["structured"], rtol=1e-9)
    assert found.difference("shuffled")[0] == pytest.approx(rmse["shuffled"] - rmse["structured"])
