"""The guide's three walk-throughs as they are written, and the options that they leave out."""

import json
import re
import shlex
from pathlib import Path

import nibabel
import numpy as np
import pandas as pd
import pytest

from senet_explorer.cli import main
from senet_explorer.data.project import read_project
from tests.data import scans
from tests.data.studies import MARKUP, spectra, write_genes
from tests.test_docs import blocks

SPECTRA, NEXT_WEEK, BRAIN, GENES = (text.replace("\\\n", "") for text in blocks("docs/guide.md", "sh")[:4])
QUICK = " --jobs 1 --grid 3 --quiet"


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    spectra().to_csv("meat.csv", index=False)

    def run(line, status=0):
        code = main(["fit", *shlex.split(line.removeprefix("senet-explorer fit"))])
        out, err = capsys.readouterr()
        assert code == status, err
        return err if status else json.loads(out)

    return run


def test_spectra(run):
    result = run(f"{SPECTRA} {QUICK} --save-map map.csv --save-comparison versus.svg --leave-out s7")
    scores, fits = result["scores"]["out_of_fold"], {row["fit"]: row for row in result["comparison"]}
    assert scores["r2"] > 0.9 and scores["rmse"] == pytest.approx(np.sqrt(2 * result["cv"]["best"]["score"]))
    assert fits["Structured elastic net"]["rmse"] == pytest.approx(scores["rmse"])
    assert (
        fits["Intercept alone"]["difference"] > 2 * fits["Intercept alone"]["difference_error"]
        and "PLS" in fits
    )
    regions = [
        re.fullmatch(r"(\d+) to (\d+) nm, positive, in \d+% of resamples", text) for text in result["regions"]
    ]
    assert any(int(found[1]) <= 870 <= int(found[2]) for found in regions if found)
    assert pd.read_csv("map.csv")["loss"].min() == pytest.approx(result["cv"]["best"]["score"])
    assert Path("versus.svg").read_text().count("PLS")

    report = Path("meat.html").read_text(encoding="utf-8")
    wanted = ("Barnes", "Slawski", "We chose the best", "5-fold", "Shuffled graph", "<td>s7</td>", "Seed 0")
    assert [words for words in (*wanted, result["regions"][0]) if words not in report] == []
    assert set(read_project(Path("meat.senet").read_bytes()).kept) == {
        "source",
        "tuning",
        "map",
        "out_of_fold",
        "stability",
        "comparison",
    }
    again = run("meat.senet --predict meat.csv --report again.html")
    assert Path("again.html").read_text(encoding="utf-8") == report
    assert "regions" not in run("meat.senet --s 0.01")
    assert again["coef"] == pytest.approx(result["coef"], abs=1e-6)
    assert np.corrcoef(again["predictions"]["prediction"], spectra()["fat"])[0, 1] > 0.95

    spectra().drop(columns="fat").to_csv("monday.csv", index=False)
    assert main(shlex.split(NEXT_WEEK)[1:]) == 0
    assert pd.read_csv("monday-fat.csv")["prediction"].tolist() == pytest.approx(
        again["predictions"]["prediction"]
    )


def test_the_python_example(run):
    names = {}
    exec(blocks("docs/guide.md")[0].replace("folds=5", "folds=2, weights=2"), names)
    assert names["analysis"].out_of_fold.scores["r2"] > 0.8
    assert np.corrcoef(names["fitted"].predict(names["X"]), names["y"])[0, 1] > 0.95


def test_brain_images(run, tmp_path):
    scans.write_study(tmp_path)
    result = run(BRAIN + QUICK)
    weights = nibabel.as_closest_canonical(nibabel.load("weights.nii.gz")).get_fdata()
    assert weights[scans.VOXEL] == np.abs(weights).max() and result["preprocess"] == ["detrend", "zscore"]
    assert result["scores"]["out_of_fold"]["confusion"] == [[12, 0], [0, 12]]
    assert "whole groups held out" in Path("brain.html").read_text(encoding="utf-8")


def test_genes_with_a_network(run, tmp_path):
    write_genes(tmp_path)
    result = run(GENES + QUICK)
    assert (result["positive"], result["preprocess"]) == ("ill", ["log:1"])
    assert result["scores"]["out_of_fold"]["auc"] > 0.9
    assert {"Linear SVM", "Shuffled graph"} < {
        row["fit"] for row in result["comparison"] if row["balanced_accuracy"]
    }
    first = pd.read_csv("modules.csv").iloc[0]
    assert first["sign"] == "positive" and {"TP53", "MYC"} <= set(first["features"].split("; "))


@pytest.mark.parametrize(
    "options",
    [
        "--loss logistic --response grade --ignore fat --penalty lasso",
        "--response fat --ignore grade --quantiles 0.25 0.75 --penalty ridge --time-order",
    ],
)
def test_a_report_of_several_predictors_keeps_the_user_s_text_as_text(run, options):
    table = spectra().iloc[:30, :8].rename(columns={"850 nm": MARKUP})
    table.assign(grade=[MARKUP, "$b$", "=c"] * 10).to_csv("t.csv", index=False)
    run(f"t.csv {options} --held-out-share 0.2 --cv 2 --compare --resamples 3 --report r.html {QUICK}")
    report = Path("r.html").read_text(encoding="utf-8")
    assert "&lt;img src=x" in report and "<img src=x" not in report and "Held-out" in report


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--compare", "only with --cv"),
        ("--cv 3 --nested 3", "only with --compare"),
        ("--cv 3 --time-order --repeats 2", "nothing to shuffle"),
        ("--preprocess zscore", "--group"),
        ("--leave-out s99", "no single row is called 's99'"),
        ("--loss squared --class-weight balanced", "needs a loss for classes"),
        ("--report meat.csv", "also reads or writes it"),
    ],
)
def test_what_does_not_apply_is_refused(run, options, words):
    assert words in run(f"meat.csv --response fat {options}", status=2)


def test_the_methods_name_the_positive_class_the_filling_and_the_graph_s_reach(run):
    table = spectra().iloc[:20, 2:6].assign(state=["ill", "well"] * 10)
    table.iloc[0, 0] = None
    table.to_csv("t.csv", index=False)
    Path("g.csv").write_text("from,to,weight\n850 nm,852 nm,0.7\n852 nm,854 nm,0.9\n")
    run("t.csv --positive ill --missing impute --graph g.csv --s 1 --report r.html")
    methods = Path("r.html").read_text(encoding="utf-8").partition("<h2>Methods")[2]
    assert "The positive class was ill, against well. Missing values were filled" in methods
    assert "2 edges of weights 0.7 to 0.9, reaching 3 of the 4 features" in methods
