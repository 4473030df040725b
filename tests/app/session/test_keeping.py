"""What a project keeps beside the fit, and leaving rows out."""

import numpy as np
import pandas as pd
import pytest

from senet_explorer.app.compare.comparing import Comparing
from senet_explorer.app.curves.state import CurvesState
from senet_explorer.app.session.data_edits import DataEdits
from senet_explorer.app.session.state import State
from senet_explorer.app.session.workspace import Workspace
from senet_explorer.data.project import read_project, write_project
from senet_explorer.export.sheets import comparison_in_words

RANDOM = np.random.default_rng(0)
TABLE = pd.DataFrame(RANDOM.normal(size=(24, 6)), columns=[f"{400 + j} nm" for j in range(6)])
TABLE = TABLE.assign(
    y=TABLE.iloc[:, 1:3].sum(axis=1) + RANDOM.normal(0, 0.3, 24), id=[f"s{i}" for i in range(24)]
)


def opened(name, content):
    workspace = Workspace(State(), None)
    workspace.files.open(name, content)
    workspace.state.jobs.wait()
    return workspace


def after(workspace, *actions):
    for act in actions:
        act()
        workspace.state.jobs.wait()
        assert not workspace.state.error


@pytest.fixture
def work():
    workspace = opened("spectra.csv", TABLE.to_csv(index=False).encode())
    after(workspace, workspace.files.apply)
    workspace.selecting.param.update(folds=2, grid_size=2, resamples=10, seed=3)
    after(workspace, workspace.selecting.run)
    return workspace


def table(comparing):
    return comparison_in_words(comparing.outcome.value)


def test_a_project_keeps_maps_comparisons_pins_stability_and_curves(work):
    state, comparing, curves = work.state, Comparing(work.selecting), CurvesState(work.state)
    graph, found = state.structure, work.selecting.scores
    after(work, lambda: state.set_structure(None), comparing.pin, lambda: state.set_structure(graph))
    after(work, comparing.tune, work.selecting.run, work.selecting.bootstrap)
    after(work, lambda: curves.change(method="radial"), curves.cross_validate)

    again = opened("work.senet", write_project(work.files.project()))
    selecting, compared, curved = again.selecting, Comparing(again.selecting), CurvesState(again.state)
    after(again, lambda: None)
    assert selecting.map.finished and (selecting.folds, selecting.seed) == (2, 3)
    assert selecting.scores.one_se == found.one_se
    np.testing.assert_array_equal(selecting.stability.value.coefs, work.selecting.stability.value.coefs)
    assert table(compared) == table(comparing) and len(table(compared).rows) == 9
    assert (curved.choice, curved.cursor, curved.scores.best) == (
        curves.choice,
        curves.cursor,
        curves.scores.best,
    )
    assert curved.scores.notes == curves.scores.notes

    for row in (*compared.pinned.values(), compared.rows["lasso"]):
        after(again, lambda row=row: compared.use(row))
        assert again.state.fit.coef == pytest.approx(row.coef, abs=1e-7)
    assert selecting.scores.best.params == compared.rows["lasso"].params and selecting.stability.value is None


def test_a_project_keeps_enough_to_change_a_role(work):
    after(work, lambda: work.part(DataEdits).set_steps("snv"), lambda: work.part(DataEdits).leave_out(3))
    again = opened("work.senet", write_project(work.files.project()))
    files = again.files
    after(
        again, files.reopen_source, lambda: files.edit(lambda draft: draft.with_role(["405 nm"], "response"))
    )
    after(again, files.apply)
    dataset = again.state.dataset
    assert dataset.y == pytest.approx(TABLE["405 nm"].drop(3).to_numpy())
    assert (str(dataset.steps[0]), dataset.left_out) == ("snv", (3,))


def test_leaving_a_row_out_can_be_undone(work):
    state, edits, best, coef = (
        work.state,
        work.part(DataEdits),
        work.selecting.scores.best,
        work.state.fit.coef,
    )
    after(work, lambda: edits.leave_out(2))
    assert "s2" not in state.dataset.row_names and work.selecting.scores is None
    assert state.fit.coef != pytest.approx(coef)
    after(work, edits.put_back)
    assert state.fit.coef == pytest.approx(coef) and work.selecting.scores.best == best
    after(work, lambda: edits.leave_out(2), lambda: edits.leave_out(2))
    assert state.dataset.left_out == (2, 3) and "'s2' and 's3'" in state.dataset.notes[-1]


def test_a_damaged_result_does_not_cost_the_project(work):
    project = read_project(write_project(work.files.project()))
    project.kept["map"]["values"] = np.zeros(3)
    again = opened("work.senet", write_project(project))
    assert again.selecting.scores is None and "map could not be restored" in again.state.error
    assert again.state.fit.coef == pytest.approx(work.state.fit.coef)
