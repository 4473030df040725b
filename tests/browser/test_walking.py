"""Each check of the random walk can fail."""

from dataclasses import replace

import pytest

from senet_explorer import InputError, Model, losses
from senet_explorer.data.project import Project
from senet_explorer.data.samples import load_sample
from tests.browser import walking
from tests.browser.driving import choose
from tests.browser.walking import Walk, advances, is_expected


def project_of(key, model):
    sample = load_sample(key)
    return Project(sample.dataset, sample.structure, model, second=0.0)


def test_a_refusal_is_expected_only_of_a_project_that_deserves_it():
    fused = project_of("block", Model(losses.Squared(), "fused"))
    counts = project_of("counts", Model(losses.Poisson()))
    joint = project_of("twins", Model(losses.Hinge(), multi_class="joint"))
    ridge = Model(losses.Logistic(), "ridge")
    for innocent, guilty in [
        (fused, replace(fused, structure=None, s=1.0, second=1.0)),
        (counts, project_of("block", Model(losses.Poisson()))),
        (joint, replace(joint, model=replace(joint.model, non_negative=True))),
        (project_of("flipped", ridge), project_of("digits-4-9", ridge)),
    ]:
        with pytest.raises(InputError) as refusal:
            guilty.problem().solve(**guilty.weights)
        assert is_expected(str(refusal.value), guilty)
        assert not is_expected(str(refusal.value), innocent)
        assert not is_expected("This model is not for you.", guilty)


@pytest.mark.parametrize(
    ("earlier", "latest", "expected"),
    [
        ([], [("a", 0.1), ("a", 0.1), ("a", 0.2)], True),
        ([], [("a", 0.9), ("b", 0)], True),
        ([], [("a", 0.1), ("a", 0.1)], False),
        ([], [("a", 0.1), ("a", 0.3), ("a", 0), ("a", 0.4)], False),
        ([], [("a", 0), ("b", 0), ("a", 0), ("b", 0)], False),
        ([("a", 0.5)], [("a", 0.1), ("a", 0.4)], False),
    ],
)
def test_only_work_that_gets_further_advances(earlier, latest, expected):
    assert advances(earlier, latest) == expected


def test_a_job_that_keeps_restarting_fails_the_walk(blank_page, monkeypatch):
    for name, milliseconds in {"PATIENCE": 1200, "LONG_WORK": 600, "GLANCE": 10}.items():
        monkeypatch.setattr(walking, name, milliseconds)
    bar = """<div class="bar" role="status"><progress max="1e6"></progress><span>Tracing</span>
        <button onclick="this.hidden = true">Cancel</button></div>
        <script>{let reads = 0
        Object.defineProperty(document.querySelector("progress"), "value", {get: () => %s})}</script>"""
    blank_page.set_content(bar % "++reads % 2")
    with pytest.raises(AssertionError, match="No progress"):
        Walk(blank_page, 0)._work_ends()
    blank_page.set_content(bar % "reads++")
    assert Walk(blank_page, 0)._work_ends() is False


def test_a_failure_of_the_solver_fails_the_walk(blank_page):
    blank_page.set_content("<p>No result could be certified as optimal.</p>")
    with pytest.raises(AssertionError, match="certified"):
        Walk(blank_page, 0)._check_for_faults()


def test_a_refusal_that_is_not_listed_fails_the_walk(page, monkeypatch):
    choose(page, "Data", "Block signal")
    choose(page, "Loss", "Poisson")
    page.get_by_text("needs counts").wait_for()
    monkeypatch.delitem(walking.REFUSALS, "Poisson loss needs counts")
    with pytest.raises(AssertionError, match="Wrongly refused: The Poisson loss needs counts"):
        Walk(page, 0)._comes_to_rest()
