"""Nothing that replaces the data loses the user's work."""

import pytest

from senet_explorer import Model, graphs, losses
from senet_explorer.app.session.files import MOST_ASIDE, Files
from senet_explorer.app.session.state import State
from senet_explorer.data.project import write_project


@pytest.fixture
def files():
    files = Files(State())
    yield files
    files.state.close()


def use(files, name, header="a,b,y"):
    files.open(name, f"{header}\n1,2,3\n2,1,5\n4,4,4\n0,3,1\n".encode())
    files.state.jobs.wait()
    files.apply()


def names(files):
    return [work.name for work in files.aside]


def test_a_sample_sets_the_work_aside_and_it_comes_back_whole(files):
    use(files, "mine.csv")
    state, model, graph = files.state, Model(losses.Squared(), "fused"), graphs.chain(2)
    state.set_structure(graph)
    state.set_model(model, s=0.4, weight=0.2)
    dataset, draft = state.dataset, files.applied
    files.open_sample("outliers")
    files.open_sample("bump")
    assert names(files) == ["mine.csv"]
    files.take_back(files.aside[0])
    assert (state.dataset, state.structure, state.model, state.s, state.weight) == (
        dataset,
        graph,
        model,
        0.4,
        0.2,
    )
    assert files.applied is draft and not files.aside


def test_other_features_and_projects_set_it_aside_but_new_rows_do_not(files):
    use(files, "first.csv")
    use(files, "corrected.csv")
    assert names(files) == []
    saved = write_project(files.project())
    use(files, "other.csv", "c,d,y")
    files.open("saved.senet", saved)
    files.state.jobs.wait()
    assert names(files) == ["corrected.csv", "other.csv"]


def test_the_oldest_work_goes_first(files):
    for number in range(MOST_ASIDE + 2):
        use(files, f"{number}.csv", f"a,other{number},y")
    assert names(files) == [f"{number}.csv" for number in range(1, MOST_ASIDE + 1)]
