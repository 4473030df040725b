"""Warnings reach the user in time, and no file is lost."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from senet_explorer.cli import main
from tests.commands.test_cases import OLS, run  # noqa: F401

DOUBTFUL = f"a.csv --add-columns b.csv {OLS}"


@pytest.fixture(autouse=True)
def files(run):  # noqa: F811
    Path("a.csv").write_text("id,x\na,1\nb,2\nc,4\n")
    Path("b.csv").write_text("tube,y\np,2\nq,4\nr,8\n")
    return run


def test_a_warning_is_listed_saved_and_reported_until_it_is_settled(files):
    (warning,) = files(f"{DOUBTFUL} --save-project p.senet")["warnings"]
    assert "in order" in warning and "--match-by" in warning
    assert "in order" in files("p.senet --report r.html")["warnings"][0]
    assert "in order" in Path("r.html").read_text().partition("<h2>Warnings</h2>")[2].partition("<h2>")[0]
    assert files(f"{DOUBTFUL} --in-order --strict --report r.html")["warnings"] == []
    assert "--in-order" in Path("r.html").read_text() and "<h2>Warnings" not in Path("r.html").read_text()


def test_warnings_and_checks_come_before_the_work(files, monkeypatch, capsys):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("senet_explorer.commands.fit.command._find", interrupt)
    assert main(["fit", *DOUBTFUL.split()]) == 130 and "warning: The rows" in capsys.readouterr().err
    Path("link.csv").hardlink_to("b.csv")
    for more, words in {
        "--strict": "Stopped by --strict",
        "--save-coef link.csv": "also reads",
        "--save-project p.senet --report p.senet": "also reads or writes",
        "--save-project absent/p.senet": "no folder",
    }.items():
        assert words in files(f"{DOUBTFUL} {more}", fails=True)


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
def test_one_failed_output_costs_neither_the_others_nor_the_result(capsys):
    assert main(["fit", *f"{DOUBTFUL} --save-coef /dev/full --save-project p.senet".split()]) == 2
    out, err = capsys.readouterr()
    assert json.loads(out)["coef"]["x"] == pytest.approx(2) and "Cannot write /dev/full" in err
    assert main(["fit", "p.senet", "--save-project", "p.senet"]) == 0


def test_a_project_remembers_its_decimal_mark(files):
    Path("comma.csv").write_text("x;y\n1,5;3\n2,25;4,5\n4;8\n")
    Path("new.csv").write_text("id;x\nn;1,250\n")
    files(f"comma.csv {OLS} --save-project p.senet")
    assert files("p.senet --predict new.csv")["predictions"]["prediction"] == pytest.approx([2.5])


def test_a_zero_to_predict_survives_the_logarithm_with_a_warning(files):
    pd.DataFrame({"x": [2, 4, 8], "y": np.log([2, 4, 8])}).to_csv("logs.csv", index=False)
    with pytest.warns(UserWarning, match="no zeros"):
        result = files(f"logs.csv {OLS} --preprocess log --predict n.csv", n="x 0")
    assert (
        result["predictions"]["prediction"] == pytest.approx([np.log(2)])
        and "no zeros" in result["warnings"][0]
    )
