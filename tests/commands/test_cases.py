"""Small inputs that are easy to fit wrongly in silence, through the command line."""

import json
import math
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.io import savemat

from senet_explorer.cli import main

OLS = "--loss squared --lambda1 0"


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    shutil.copytree(Path(__file__).with_name("cases"), tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)

    def run(line, fails=False, **files):
        for name, text in files.items():
            Path(f"{name}.csv").write_text(text.replace(" ", "\n"))
        status = main(["fit", *line.split()])
        out, err = capsys.readouterr()
        assert status == (2 if fails else 0), err
        return err if fails else json.loads(out) | {"said": err}

    return run


@pytest.mark.parametrize(
    ("line", "response", "coef"),
    [
        ("join-x.csv --add-columns join-y.csv --response y --id id", "y", {"g1": 2, "g2": 0}),
        ("join-x.csv --add-columns join-y.csv --response y", "y", {"g1": 2, "g2": 0}),
        ("typed-and-text.xlsx", None, {"a": 2}),
        ("index.parquet", "price", {"a": 2}),
        ("level-na.csv --keep-na", "y", {"x": 1}),
        ("orange-roles.tab", "dose", {"a": 2, "b": 0}),
    ],
)
def test_least_squares_finds_the_true_coefficients(run, line, response, coef):
    result = run(f"{line} {OLS}")
    assert {name: result["coef"][name] for name in coef} == pytest.approx(coef, abs=1e-8)
    assert response in (None, result["response"]) and "plate" not in result["coef"]


@pytest.mark.parametrize(
    ("line", "rows", "features"),
    [
        ("series_matrix.txt --add-columns series_pheno.csv --response state", 6, 12),
        ("series_matrix.txt --add-columns series_pheno.csv --response state --transpose", 6, 12),
        ("series_matrix.txt", 6, 12),
        ("small.arff", 12, 2),
        ("small.svm", 6, 3),
        ("spaces-then-tab.data", 6, 2),
    ],
)
def test_the_field_s_formats_give_their_rows_and_features(run, line, rows, features):
    result = run(f"{line} --lambda1 0.1")
    assert (result["training"]["rows"], len(result["coef"])) == (rows, features)


@pytest.mark.parametrize(
    ("file", "responses", "features"),
    [
        ("genes-in-rows.gct", "id,y S4,1 S3,2 S2,4 S1,3", 6),
        ("spectra-in-columns.csv", "id,fat s3,1 s1,2 s2,4", 5),
    ],
)
def test_features_in_rows_ask_for_a_response(run, file, responses, features):
    assert "Choose the response" in run(f"{file} --lambda1 0.1", fails=True)
    result = run(f"{file} --lambda1 0.1 --add-columns r.csv", r=responses)
    assert len(result["coef"]) == features and "matched by" in result["said"]


def test_merged_cells_fill_their_rows(run):
    result = run(f"merged.xlsx {OLS} --categorical site")
    assert sum(name.startswith("site=") for name in result["coef"]) == 3 and result["training"]["rows"] == 12


def test_a_short_first_row_lacks_its_last_value(run):
    assert "1 in 'column 4' (line 1)" in run("short-first-row.csv --lambda1 0.1 --missing impute")["said"]


def test_a_missing_level_is_pointed_out(run):
    assert "--keep-na" in run(f"level-na.csv {OLS}", fails=True)


def test_numbers_as_names_match_in_any_spelling(run):
    result = run("spectra.csv --response protein --lambda1 0.1 --predict spectra-new.csv")
    row = np.array([1, 1.2, 1.1]) @ list(result["coef"].values()) + result["intercept"]
    assert result["predictions"]["prediction"][0] == pytest.approx(row)


def test_classes_match_across_files_or_are_refused(run):
    result = run("case-control.csv --lambda1 0.1 --held-out case-control-held-out.csv")
    assert result["held_out"]["rows"] == 3 and "'Case' as 'case'" in result["said"]
    assert "No row of h.csv" in run("case-control.csv --held-out h.csv", fails=True, h="x,status 1,no 7,yes")


def test_the_positive_class_is_named_chosen_and_saved(run):
    line = "case-control.csv --loss logistic --lambda1 0.1"
    usual, chosen = (
        run(line),
        run(f"{line} --positive Case --save-project p.senet --predict n.csv", n="x 1 8"),
    )
    assert "positive class is 'control'" in usual["said"] and chosen["positive"] == "case"
    assert (usual["coef"]["x"], chosen["coef"]["x"]) == pytest.approx((-1.213, 1.213), abs=1e-3)
    assert chosen["predictions"]["prediction"] == ["control", "case"]
    assert run("p.senet")["coef"] == pytest.approx(chosen["coef"], abs=1e-5)
    tuned = run(
        "case-control.csv --loss logistic --penalty lasso --positive case --cv 2 --jobs 1 --score auc"
    )
    assert tuned["coef"]["x"] > 0 and tuned["cv"]["best"]["score"] > 0.5


def test_an_exposure_is_an_offset(run):
    result = run(
        "exposure.csv --loss poisson --lambda1 0 --exposure exposure --predict n.csv", n="x,exposure 1,7"
    )
    assert (result["coef"], result["intercept"]) == (
        pytest.approx({"x": math.log(2)}),
        pytest.approx(0, abs=1e-7),
    )
    assert result["predictions"]["prediction"] == pytest.approx([14])
    assert result["predictions"]["rate"] == pytest.approx([2])


@pytest.mark.parametrize(
    ("file", "edges"), [("multi-target.sif", 4), ("sets.gmt", 6), ("sets-ragged.gmt", 7)]
)
def test_networks_keep_every_edge(run, file, edges):
    assert (
        f"6 of the 6 features, with {edges} edges"
        in run(f"genes.csv --graph {file} --loss squared --lambda2 10")["said"]
    )


def test_string_s_download_is_translated_and_cut_at_a_score(run):
    links = ["9606.P1 9606.P2 900", "9606.P2 9606.P1 900", "9606.P2 9606.P3 300", "9606.P1 9606.P9 990"]
    Path("links.txt").write_text("\n".join(["protein1 protein2 combined_score", *links]))
    names = "".join(f"9606.P{j}\tG{j}\n" for j in (1, 2, 3, 9))
    Path("info.txt").write_text("#string_protein_id\tpreferred_name\n" + names)
    line = "genes.csv --loss squared --lambda2 1 --graph links.txt"
    assert "protein.info" in run(line, fails=True)
    assert (
        "2 of the 6 features, with 1 edge." in run(f"{line} --graph-names info.txt --min-score 700")["said"]
    )


def test_unusable_matlab_variables_are_skipped(run):
    X = np.arange(12.0).reshape(6, 2) ** 2
    extras = {"I": sparse.eye(12000, format="csc"), "c": np.array([{"a": 1}, [1, 2]], dtype=object)}
    savemat("d.mat", {"data": X, "y": 2 * X[:, 0], "z": np.ones(6) * 1j, **extras})
    result = run(f"d.mat {OLS}")
    assert result["coef"] == pytest.approx({"x1": 2, "x2": 0}, abs=1e-8)
    assert all(words in result["said"] for words in ("Skipped 'c'", "I (12000 × 12000)", "Skipped 'z'"))


def test_a_second_file_is_read_like_the_first_or_by_its_own_options(run):
    files = {"a": "1:2:5 2:1:4 3:7:13 4:2:10", "b": "5:5:15 6:1:13"}
    assert run(f"a.csv --separator : --no-header --held-out b.csv {OLS}", **files)["held_out"]["rows"] == 2
    with pd.ExcelWriter("book.xlsx") as book:
        for sheet in "xy":
            pd.read_csv(f"join-{sheet}.csv").to_excel(book, sheet_name=sheet, index=False)
    result = run(f"book.xlsx --sheet x --add-columns book.xlsx --other-sheet y {OLS}")
    assert result["coef"]["g1"] == pytest.approx(2)
    assert "--other-decimal" in run(
        "a.csv --predict b.csv", fails=True, a="x,y 1,2 2,5 4,6", b='x,y "1,234",1'
    )


def test_libsvm_files_agree_on_features_that_one_never_mentions(run):
    Path("new.svm").write_text("+1 1:2\n-1 2:-2\n")
    result = run("small.svm --lambda1 0.1 --held-out new.svm --predict new.svm --standardize")
    assert result["held_out"]["rows"] == len(result["predictions"]["prediction"]) == 2


def test_rows_to_predict_stay_sparse(run, monkeypatch):
    Path("wide.svm").write_text("".join(f"{i} {i + 1}:1 60:{i}\n" for i in range(50)))
    monkeypatch.setattr("senet_explorer.data.limits.MAX_CELLS", 1000)
    result = run("wide.svm --loss squared --lambda1 0.01 --predict wide.svm")
    assert result["predictions"]["prediction"] == pytest.approx(range(50), abs=0.01)
