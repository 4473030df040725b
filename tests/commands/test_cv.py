import json

import numpy as np
import pandas as pd
import pytest

from senet_explorer import graphs, losses
from senet_explorer.commands.fit import main
from senet_explorer.presets import Model
from senet_explorer.selection import cross_validate


@pytest.fixture
def run(data, tmp_path, capsys):
    X, y = data(losses.Check())
    pd.DataFrame(X, columns=list("abcdef")).assign(y=y).to_csv(tmp_path / "rows.csv", index=False)

    def run(options):
        code = main([str(tmp_path / "rows.csv"), "--response", "y", "--graph", "chain", *options.split()])
        out, err = capsys.readouterr()
        return json.loads(out) if code == 0 else None, err

    return run


def test_cv_fits_the_library_s_choice_and_shows_progress(run, data):
    result, err = run("--cv 3 --grid 4 --seed 5 --rule one-se")
    tuning = cross_validate(*data(losses.Check()), Model(), graphs.chain(6), folds=3, weights=4, seed=5)
    assert np.array([*result["coef"].values()]) == pytest.approx(tuning.fit(tuning.one_se).coef)
    assert result["cv"]["best"]["score"] == pytest.approx(tuning.best.score)
    assert "12/12 paths" in err
    assert "not a test error" in err


def test_a_named_weight_stays_fixed(run):
    result, err = run("--cv loo --lambda2 7 --quiet")
    assert (result["lambda2"], result["cv"]["folds"]) == (7, 36)
    assert "%" not in err


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--cv ten", "number of folds or loo"),
        ("--cv 99", "at least 99 rows"),
        ("--cv 3 --score auc", "does not suit"),
        ("--cv 3 --lambda1 1", "--lambda1 cannot be fixed"),
        ("--cv 3 --lambda2 1 --lambda-tv 1", "--lambda2 cannot be added"),
        ("--s 1 --rule best", "--rule applies only with --cv"),
    ],
)
def test_bad_options_are_named(run, options, message):
    result, err = run(options)
    assert result is None
    assert message in err


def test_the_page_has_the_plane_and_the_map(run, tmp_path):
    file = tmp_path / "page.html"
    for options, has_map in (("--cv 2 --grid 2 --quiet", True), ("--lambda1 1", False)):
        assert run(f"--loss squared {options} --html {file}")[0] is not None
        page = file.read_text(encoding="utf-8")
        assert '"thinned"' in page and ('"score-map"' in page) == has_map
    assert "also reads" in run(f"--s 1 --html {tmp_path / 'rows.csv'}")[1]
