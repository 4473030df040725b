import io
import json
import zipfile
from dataclasses import asdict, replace
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from scipy import sparse

from senet_explorer import InputError, losses
from senet_explorer.data.preprocessed import preprocessed
from senet_explorer.data.project import is_project, read_project, write_project
from senet_explorer.presets import Model
from tests.data.examples import example

# Written by the first release. Never write it again: later releases must open it as it is.
FIXTURE = Path(__file__).parent / "fixtures" / "version-1.senet"


def assert_same(project, expected):
    np.testing.assert_equal(asdict(project.dataset), asdict(expected.dataset))
    for part in ("model", "s", "second", "view"):
        assert getattr(project, part) == getattr(expected, part)
    assert dict(project.structure.adjacency()) == dict(expected.structure.adjacency())
    assert dict(project.structure.nodes) == dict(expected.structure.nodes)
    assert project.structure.graph["normalized"]


def altered(edit=lambda manifest: None, **arrays):
    out = io.BytesIO()
    with zipfile.ZipFile(FIXTURE) as old, zipfile.ZipFile(out, "w") as new:
        manifest = json.loads(old.read("project.json"))
        edit(manifest)
        new.writestr("project.json", json.dumps(manifest))
        for name in old.namelist()[1:]:
            with new.open(name, "w") as member:
                np.save(member, arrays.get(name[:-4], np.load(io.BytesIO(old.read(name)))))
    return out.getvalue()


def test_a_project_reopens_as_it_was():
    assert_same(read_project(write_project(example())), example())


def test_the_first_format_still_opens():
    assert_same(read_project(FIXTURE.read_bytes()), example())
    assert_same(read_project(altered()), example())


@pytest.mark.parametrize("labels", [("no", "yes"), (9, 10), (False, True)])
def test_classes_and_a_matrix_survive(labels):
    dataset = replace(example().dataset, y=np.array(labels * 7), task="classification")
    matrix = np.eye(6) + 0.25
    model = Model(losses.HuberizedHinge(-0.5), "l1-linf", fit_intercept=False)
    project = read_project(write_project(replace(example(), dataset=dataset, structure=matrix, model=model)))
    np.testing.assert_array_equal(project.dataset.y, dataset.y, strict=True)
    np.testing.assert_array_equal(project.structure.toarray(), matrix)
    assert (project.model, project.weights) == (model, {"s": 1.25, "lambda_inf": 0.75})


def sparse_example():
    return replace(example(), dataset=replace(example().dataset, X=sparse.csr_array(example().dataset.X)))


@pytest.mark.parametrize(
    "content", [lambda: write_project(sparse_example()), FIXTURE.with_name("version-2.senet").read_bytes]
)
def test_sparse_data_stay_sparse_and_give_the_same_fit(content):
    project = read_project(content())
    assert sparse.issparse(project.dataset.filled)
    np.testing.assert_array_equal(project.dataset.X.toarray(), example().dataset.X)
    fit, expected = (each.problem().solve(**each.weights) for each in (project, example()))
    np.testing.assert_allclose(fit.coef, expected.coef, atol=1e-9)


def test_a_named_multigraph_is_saved_as_it_is_fitted():
    names = example().dataset.feature_names
    graph = nx.MultiGraph([(names[4], names[1], {"weight": 1}), (names[1], names[4], {"weight": 2})])
    graph.add_nodes_from(names)
    project = replace(example(), structure=graph)
    reopened = read_project(write_project(project))
    assert list(reopened.structure.edges(data="weight")) == [(1, 4, 3.0)]
    assert (reopened.problem().laplacian != project.problem().laplacian).nnz == 0


def test_a_newer_file_says_to_upgrade():
    with pytest.raises(InputError, match=r"newer senet-explorer \(project format 99"):
        read_project(altered(lambda manifest: manifest.update(version=99, data=None)))


def flipped():
    content = bytearray(FIXTURE.read_bytes())
    content[content.index(b"X.npy") + 120] ^= 0xFF
    return bytes(content)


DAMAGE = {
    "cut short": lambda: FIXTURE.read_bytes()[:900],
    "flipped byte": flipped,
    "no model": lambda: altered(lambda manifest: manifest.pop("model")),
    "too few names": lambda: altered(lambda manifest: manifest["data"]["feature_names"].pop()),
    "negative s": lambda: altered(lambda manifest: manifest["cursor"].update(s=-1)),
    "bad tau": lambda: altered(lambda manifest: manifest["model"]["loss"].update(tau=2)),
    "edge to nowhere": lambda: altered(edges=np.full((6, 2), 6)),
    "short weights": lambda: altered(weights=np.ones(3)),
    "pickle": lambda: altered(truth=np.array([{}] * 6)),
}


@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_file_is_refused(damage):
    content = DAMAGE[damage]()
    assert is_project(content, "renamed.zip")
    with pytest.raises(InputError, match=r"work\.senet is damaged"):
        read_project(content, "work.senet")


def treated_example():
    project = example()
    dataset = preprocessed(replace(project.dataset, offset=np.arange(14) / 10), "msc savgol:3:1", [2])
    return replace(project, dataset=dataset, kept={"stability": {"coefs": np.eye(6), "failures": []}})


def test_the_third_format_keeps_steps_offsets_and_results():
    project, expected = read_project(FIXTURE.with_name("version-3.senet").read_bytes()), treated_example()
    np.testing.assert_equal(project.kept, expected.kept)
    fit, same = (each.problem().solve(**each.weights) for each in (project, expected))
    np.testing.assert_allclose(fit.coef, same.coef, atol=1e-9)
    assert fit.coef.any() and len(project.dataset.y) == 13


@pytest.mark.parametrize(("make", "version"), [(example, 1), (sparse_example, 2), (treated_example, 3)])
def test_a_project_has_the_oldest_version_that_holds_it(make, version):
    assert (
        json.loads(zipfile.ZipFile(io.BytesIO(write_project(make()))).read("project.json"))["version"]
        == version
    )


def test_a_loss_of_the_user_s_own_is_refused_when_saving():
    class Own(losses.Squared):
        pass

    project = example()
    with pytest.raises(InputError, match="only the built-in losses"):
        write_project(replace(project, model=replace(project.model, loss=Own())))
