"""The manual's first examples run, and its links lead somewhere."""

import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]


def blocks(page, language="python"):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text(encoding="utf-8"), re.DOTALL)


@pytest.mark.parametrize("page", ["README.md", "docs/library.md"])
def test_the_example_runs(page):
    names = {}
    exec(blocks(page)[0], names)
    assert names["fit"].coef.any() and names["fit"].kkt_error < 1e-8


@pytest.mark.filterwarnings("error::UserWarning")
def test_the_pipeline_keeps_the_names():
    first, *others = blocks("docs/library.md")
    names = {}
    exec(first + next(block for block in others if "make_pipeline" in block), names)
    assert list(names["pipeline"][-1].feature_names_in_) == list(names["genes"])


@pytest.mark.filterwarnings("error::UserWarning")
def test_the_further_models_run():
    names = {}
    exec("".join(blocks("docs/models.md")), names)
    assert names["pairs"].coef.shape == (3, 12) and names["joint"].exact and names["mixed"].exact
    assert (names["positive"].coef >= 0).all() and names["sparse_fit"].local


def test_links():
    for page in [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]:
        for target in re.findall(r"\]\((?!http)([^)#\s]+)", page.read_text(encoding="utf-8")):
            assert (page.parent / target).exists(), (page.name, target)


@pytest.mark.filterwarnings("ignore")
def test_the_examples_of_scores_and_comparisons_run():
    first, *others = blocks("docs/selection.md")
    names = {}
    wanted = [block for block in others if "selection.assess" in block or "baselines=True" in block]
    exec("".join([first, *wanted]).replace("folds=10", "folds=3"), names)
    assert names["found"].scores["r2"] > 0.5 and "pls" in names["comparison"].baselines


def test_the_example_of_the_tests_of_significance_runs():
    names = {}
    exec(blocks("docs/significance.md")[0], names)
    assert names["analysis"].permutation.p_value == 0.05 and names["analysis"].confirmation.splits == 20
