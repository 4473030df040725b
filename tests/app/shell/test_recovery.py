"""What a reloaded browser tab gets back."""

from dataclasses import replace

from senet_explorer import graphs
from senet_explorer.app.session.files import Files
from senet_explorer.app.session.state import State
from senet_explorer.app.shell import recovery
from tests.data.examples import example

CSV = b"y,a,b\n1,2,3\n2,1,5\n4,4,4\n3,0,1\n"


def new_tab(after=None):
    files = Files(State())
    memory = recovery.TabMemory(files)
    files.state.load_sample("outliers")
    if after is not None:
        memory._handle_msg({"token": after.token, "work": after.work})
    files.state.jobs.wait()
    return files, memory


def test_a_graph_drawn_on_a_sample_survives_two_reloads():
    files, memory = new_tab()
    assert not memory.work
    graph = graphs.cycle(len(files.state.dataset.feature_names))
    files.state.set_structure(graph)
    files.state.close()
    second, memory = new_tab(after=memory)
    third, _ = new_tab(after=memory)
    assert third.state.structure is graph
    second.state.move(s=0.123)
    second.state.close()
    assert third.state.s != 0.123


def test_a_project_made_from_another_sample_counts_as_own_work():
    files, memory = new_tab()
    project = replace(example(), view={"sample": "weather"})
    files.load_project(project)
    files.state.close()
    assert new_tab(after=memory)[0].state.structure is project.structure


def test_an_upload_under_review_comes_back_with_its_choices():
    files, memory = new_tab()
    files.open("mine.csv", CSV)
    files.state.jobs.wait()
    files.edit(lambda draft: draft.with_role(["a"], "response"))
    files.edit(lambda draft: draft.with_role(["b"], "ignore"))
    files.state.jobs.wait()
    again, _ = new_tab(after=memory)
    assert (again.draft.dataset.response_name, again.draft.dataset.feature_names) == ("a", ("y",))
    assert (again.state.tab, again.state.sample) == ("Data", "outliers")


def test_work_that_is_gone_is_named(monkeypatch):
    files, memory = new_tab()
    files.open("mine.csv", CSV)
    files.state.jobs.wait()
    files.state.close()
    monkeypatch.setattr(recovery, "KEEP_SECONDS", -1)
    assert "(mine.csv) could not be restored" in new_tab(after=memory)[0].state.error
