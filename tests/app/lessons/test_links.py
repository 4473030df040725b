from dataclasses import replace
from urllib.parse import parse_qs, parse_qsl

import pytest

from senet_explorer import Model, losses
from senet_explorer.app.lessons.syllabus import LESSONS
from senet_explorer.app.shell.links import Link, read_link, write_link
from senet_explorer.app.shell.opening import open_first

EVERYTHING = Model(losses.Huber(0.25), "adaptive", True, False, 2.0, "generalised-ridge", 1e22, (0, 7))


@pytest.mark.parametrize(
    "link",
    [
        Link("weather", Model(losses.Check(0.9)), 0.1 + 0.2, 1000.0, view="Events"),
        Link("weather", Model(), 0.1, 1000.0, view="Quantiles"),
        Link("digits-4-9", Model(losses.Logistic(8), "fused"), 3.0, 0.0),
        Link("outliers", Model(losses.Huber(1.0), "ridge"), None, 5.0),
        Link("bump", EVERYTHING, 1e-9, 2.5),
        Link("counts", Model(losses.Squared(), "l1-linf"), 1.0, 2.0, place=(1, 3)),
        Link("weather", Model(losses.Check(0.5), "elastic-net"), 0.003, 7.0, place=(1, 0)),
    ],
)
def test_a_link_reads_back_as_written(link):
    assert read_link(dict(parse_qsl(write_link(link)))) == link


def test_the_usual_links_are_short():
    assert write_link(read_link({})) == ""
    for i, lesson in enumerate(LESSONS):
        for k, step in enumerate(lesson.steps):
            link = Link(step.sample, step.model, step.s, step.weight, (i, k))
            assert write_link(link) == f"lesson={i + 1}.{k + 1}"
            assert read_link({"lesson": f"{i + 1}.{k + 1}"}) == link
    assert write_link(replace(read_link({"lesson": "1"}), s=0.5)) == "lesson=1.1&s=0.5"


@pytest.mark.parametrize(
    ("query", "cause"),
    [
        ("lesson=9.1", "no lesson step"),
        ("lesson=1.7", "no lesson step"),
        ("sample=nothing", "no sample"),
        ("sample=digits-3-3", "different digits"),
        ("s=abc", "must be a number"),
        ("s=nan", "must be a number"),
        ("lambda2=-1", "0 or more"),
        ("tau=1", "between 0 and 1"),
        ("loss=hinge", "does not suit"),
        ("loss=%ff", "loss must be one of"),
        ("penalty=<b>", "Unknown penalty"),
        ("standardize=1", "yes, no"),
        ("unpenalized=365", "only 365"),
        ("unpenalized=1,,2", "positions"),
        ("sample=fmri&loss=logistic&knots=1000000", "knots must be"),
    ],
)
def test_a_malformed_link_gives_its_cause_and_the_first_page(workspace, query, cause):
    open_first(workspace, None, _arguments(query))
    state = workspace.state
    assert cause in state.error and "could not be followed" in state.error
    assert (state.sample, state.model, state.s, state.tab) == ("weather", Model(), 0.1, "Explore")


def _arguments(query):
    return {key: [values[0].encode("latin-1")] for key, values in parse_qs(query, encoding="latin-1").items()}
