"""`explore` with a page's state in place of the browser."""

from urllib.request import urlopen

import networkx as nx
import numpy as np
import pandas as pd
import panel_material_ui as pmui
import pytest

from senet_explorer import InputError, Model, Problem, explore, graphs, losses
from senet_explorer.app.session.state import State
from senet_explorer.app.session.workspace import Workspace
from senet_explorer.app.shell.late_choice import ignore_late_choices
from senet_explorer.plots.scrubbing.scrubber import Scrubber

NAMES = list("uvwxyz")


def test_the_fit_and_the_graph_follow_the_page(data):
    X, y = data(losses.Hinge())
    X, graph = pd.DataFrame(X, columns=NAMES), nx.path_graph("zuyvxw")
    explorer = explore(X, y, graph, losses.Hinge(), browser=False)
    assert explorer.structure is graph and explorer.fit.coef.any()

    state = State()
    explorer._open(Workspace(state, Scrubber()))
    state.move(s=0.7, weight=2.0)
    wanted = Problem(X, y, losses.Hinge(), graph).solve(s=0.7, lambda2=2.0)
    np.testing.assert_allclose(explorer.fit.coef, wanted.coef, atol=1e-9)
    assert (explorer.fit.predict(X[NAMES[::-1]]) == wanted.predict(X)).all()

    state.set_structure(graphs.chain(6))
    assert nx.utils.edges_equal(explorer.structure.edges, nx.path_graph(NAMES).edges)
    state.jobs.wait()
    np.testing.assert_allclose(explorer.fit.coef, state.fit.coef, atol=1e-9)


def test_named_classes_get_the_hinge_and_numbers_the_check_loss(data):
    X, y = data(losses.Check())
    high = y > np.median(y)
    for labels, loss in ((np.where(high, "ill", "well"), "hinge"), (high, "hinge"), (y, "check")):
        explorer = explore(X, labels, browser=False)
        explorer.close()
        assert explorer.model.loss.name == loss


def test_a_page_is_served_only_at_its_own_address_and_until_closed(data):
    explorer = explore(*data(losses.Check()), browser=False)

    def is_served(url):
        with urlopen(url) as answer:
            return b"panel-material-ui" in (page := answer.read()) and b'data-theme-managed="true"' in page

    assert is_served(explorer.url) and not is_served(explorer.url.split("?")[0])
    explorer.close()
    assert not is_served(explorer.url)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"structure": graphs.chain(5)}, "5 nodes"),
        ({"penalty": "nice"}, "Unknown penalty"),
        ({"s": -1}, "0 or more"),
    ],
)
def test_mistakes_are_raised_in_the_callers_code(data, options, words):
    with pytest.raises(InputError, match=words):
        explore(*data(losses.Check()), **options, browser=False)


def test_an_option_that_was_just_withdrawn_is_ignored():
    ignore_late_choices()
    select = pmui.Select(options={"Hinge": "hinge", "Logistic": "logistic"})
    select._process_events({"value": "Huber"})
    assert select.value == "hinge"
    select._process_events({"value": "Logistic"})
    assert select.value == "logistic"


def test_many_classes_can_be_explored():
    X = np.random.default_rng(0).normal(size=(30, 3))
    y = np.array(list("abc"))[X.argmax(axis=1)]
    explorer = explore(X, y, loss=losses.Hinge(), s=2, weight=1, browser=False)
    wanted = Model(losses.Hinge()).problem(X, y).solve(s=2, lambda2=1)
    np.testing.assert_allclose(explorer.fit.coef, wanted.coef)
    explorer.close()
