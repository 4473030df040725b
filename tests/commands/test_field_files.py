"""Made-up imitations of the files of spectroscopy, genomics and imaging, each with its right result."""

import json
import shutil
from glob import glob
from pathlib import Path

import nibabel
import numpy as np
import pandas as pd
import pytest

from senet_explorer.cli import main
from senet_explorer.data.readers import bundle_paths, read_table

FILES = Path(__file__).with_name("field_files")
G = "--add-columns samples.csv --response condition"
F = "--add-columns reference.csv --response fat"
SPECTRA, GENES = "processed_only.csv --response fat", f"symbols.tsv {G}"
P = f"{SPECTRA} --predict"


@pytest.fixture
def run(monkeypatch, capsys):
    monkeypatch.chdir(FILES)

    def run(line, fails=False, weights="--lambda1 0.01 --lambda2 0.01"):
        words = [each for word in f"{line} {weights}".split() for each in sorted(glob(word)) or [word]]
        status = main(["fit", *words])
        out, err = capsys.readouterr()
        assert status == (2 if fails else 0), err
        return err if fails else json.loads(out) | {"said": err}

    return run


def coef(result):
    return list(result["coef"].values())


def table_in(*names):
    return read_table(*bundle_paths([FILES / name for name in names])[::-1])


@pytest.mark.parametrize(
    ("line", "same_as"),
    [
        (f"counts_with_summary_rows.tsv {G}", GENES),
        ("featurecounts_paths.txt --add-columns samples_sorted.csv --response condition", GENES),
        (f"featurecounts.txt {G}", GENES),
        (f"symbol_and_entrez.txt {G}", GENES),
        ("symbols.tsv --add-columns clinical_hash_header.txt --response CONDITION", GENES),
        (f"per_sample/* {G}", GENES),
        ("jcamp_dark_reference/* --add-columns reference_by_file.csv --response fat", SPECTRA),
        (f"spectra_in_columns.csv {F}", SPECTRA),
        ("axis_named_wl.mat --add-columns fat_only.csv --response fat --in-order", SPECTRA),
        ("dataset_objects.mat --response fat", SPECTRA),
        (f"jcamp_comma/* {F}", SPECTRA),
        ("other_writer.mat", SPECTRA),
        (f"one_spectrum_each/* {F}", SPECTRA),
        ("x_and_y_matrix.mat --response Y1", SPECTRA),
        ("several_analytes.csv --response fat --ignore protein", SPECTRA),
    ],
)
def test_every_layout_gives_the_same_fit_and_no_warning(run, line, same_as):
    result, plain = run(line), run(same_as)
    assert coef(result) == pytest.approx(coef(plain), abs=1e-6) and np.any(coef(plain))
    assert result["training"]["rows"] == plain["training"]["rows"]
    assert "warning" not in result["said"]
    if same_as == SPECTRA and "x1" not in result["coef"]:
        assert list(map(float, result["coef"])) == list(map(float, plain["coef"]))


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("x_and_y_matrix.mat", "'Y1', 'Y2' and 'Y3'"),
        ("axis_named_wl.mat", "Choose the response"),
        (
            f"jcamp_absorbance/* {F} --predict new_other_units.jdx",
            "in transmittance, but the model was fitted to abs",
        ),
        ("named_samples.csv --add-columns one_id_twice.csv --response dose", "repeats 'P00'"),
        ("bold.nii.gz --add-columns events.tsv --response trial_type", "events by their onsets"),
        ("stray_note.xlsx", "CQ1048576"),
        ("more/knots.senet", "knots"),
    ],
)
def test_a_refusal_names_the_cause(run, line, words):
    assert words in run(line, fails=True)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("several_analytes.csv --response fat", "'protein' is fitted as a feature"),
        ("named_samples.csv --add-columns swapped.cls", "0 is 'tumour' and 1 is 'normal'"),
        ("labelled_scale.sav --response y", "'region' is declared a scale"),
        ("genes.csv --held-out held_out_overlap.csv", "'P02', 'P03' and 'P04'"),
        (f"{P} new_shifted.csv", "The axes differ"),
        ("two_masks/* --add-columns two_masks.csv --response score", "were taken as masks"),
    ],
)
def test_a_doubt_is_a_warning(run, line, words):
    assert any(words in warning for warning in run(line)["warnings"])


@pytest.mark.parametrize(
    ("line", "rows", "classes"),
    [
        ("missing_code.gct --response dose --missing drop-rows", 3, None),
        ("orange_missing.tab --missing drop-rows", 4, ["no", "yes"]),
        ("sparse_comment.arff", 4, ["x", "y"]),
        ("geo_packed.txt --response arm", 8, ["ctrl", "drug"]),
        ("geo_units.txt --response age", 8, None),
        ("geo_return_in_cell.txt --response arm", 8, ["ctrl", "drug"]),
        ("two_masks/* --add-columns two_masks.csv --response score", 12, None),
        ("more/workspace.RData --response y", 20, None),
        ("more/cellnum73.mat --response y", 20, None),
    ],
)
def test_declared_codes_give_the_right_rows_and_classes(run, line, rows, classes):
    result = run(line)
    assert (result["training"]["rows"], result.get("classes")) == (rows, classes)


@pytest.mark.parametrize(
    ("scans", "labels", "response"),
    [
        ("bids/*", "participants.tsv", "age"),
        ("bids/*", "participants_one_more.tsv", "age"),
        ("by_folder/*/*", "by_folder.csv", "score"),
        ("more/subjects.zip", "more/participants.csv", "y"),
    ],
)
def test_scans_find_their_subjects_by_file_or_folder(run, tmp_path, scans, labels, response):
    table = pd.read_csv(FILES / labels, sep=None, engine="python")
    table = table.sort_values(table.columns[0]).query(f"{table.columns[0]} != 'sub-99'")
    table[[response]].to_csv(tmp_path / "sorted.csv", index=False)
    result = run(f"{scans} --add-columns {labels} --response {response}")
    in_order = run(f"{scans} --add-columns {tmp_path / 'sorted.csv'} --response {response} --in-order")
    assert coef(result) == pytest.approx(coef(in_order), abs=1e-6) and "matched by" in result["said"]
    assert ("sub-99" in result["said"]) == ("one_more" in labels)


def test_numbers_in_a_header_are_matched(run):
    result = run("numbered_samples.csv --add-columns numbered_labels.csv --response dose")
    assert result["coef"]["KRAS"] == pytest.approx(2, abs=0.01) and not result["warnings"]


@pytest.mark.parametrize(
    ("data", "graph"),
    [
        ("versioned_ids.tsv", "ensembl_edges.tsv"),
        ("id_and_symbol.tsv", "symbol_edges.tsv"),
        ("symbols.tsv", "names_and_accessions.csv"),
        ("symbols.tsv", "biogrid.tab.txt"),
    ],
)
def test_a_network_finds_its_genes(run, data, graph):
    result, plain = run(f"{data} {G} --graph {graph}"), run(f"{GENES} --graph symbol_edges.tsv")
    assert "with 11 edges" in result["said"] and coef(result) == pytest.approx(coef(plain), abs=1e-6)


def test_the_signs_of_edges_are_kept(run, tmp_path):
    edges = pd.read_csv(FILES / "signed.sif", sep=" ", names=["source", "weight", "target"])
    edges.to_csv(tmp_path / "edges.csv", index=False)
    graphs = "signed.sif", tmp_path / "edges.csv", "symbol_edges.tsv"
    weights = "--loss logistic --lambda1 0.001 --lambda2 100"
    signed, listed, unsigned = (coef(run(f"{GENES} --graph {graph}", weights=weights)) for graph in graphs)
    assert signed == pytest.approx(listed) and signed != pytest.approx(unsigned, rel=0.01)


@pytest.mark.parametrize(
    ("file", "rows", "error"),
    [("instrument_header.csv", 1, 0.01), ("new_r_names.csv", 3, 0.01), ("new_shifted.csv", 3, 0.1)],
)
def test_new_spectra_are_predicted(run, file, rows, error):
    predictions = run(f"{P} {file}")["predictions"]["prediction"]
    assert len(predictions) == rows and predictions[0] == pytest.approx(8.87, abs=error)


def test_new_rows_may_lack_only_what_the_model_does_not_use(run, tmp_path):
    result, new = run("genes.csv --predict new_fewer_genes.csv"), pd.read_csv(FILES / "new_fewer_genes.csv")
    expected = result["intercept"] + sum(new[gene] * result["coef"][gene] for gene in new.columns[1:])
    assert (
        result["predictions"]["prediction"] == pytest.approx(expected.tolist()) and "'BRAF'" in result["said"]
    )
    needed = max(result["coef"], key=result["coef"].get)
    new.drop(columns=needed).to_csv(tmp_path / "new.csv", index=False)
    assert repr(needed) in run(f"genes.csv --predict {tmp_path / 'new.csv'}", fails=True)


def test_replicates_stay_in_one_fold(run):
    line = "replicates.csv --response fat --loss squared --penalty lasso --cv 4 --jobs 1"
    scores = [run(f"{line} {more}", weights="")["cv"]["best"]["score"] for more in ("", "--id sample")]
    assert scores == pytest.approx([0.749, 0.749], abs=1e-3)


def test_spss_weights_its_cases(run):
    result = run("more/weighted.sav --loss squared --s 0", weights="")
    assert result["intercept"] == pytest.approx(-0.306, abs=1e-3)


def test_a_map_claims_no_orientation_that_the_scans_lack(run, tmp_path):
    shutil.copy(FILES / "more/nocode.nii", tmp_path)
    run(f"more/nocode.nii --add-columns more/nocode_labels.csv --save-coef {tmp_path / 'out.nii'}")
    given, saved = (nibabel.load(tmp_path / name) for name in ("nocode.nii", "out.nii"))
    assert (saved.header["sform_code"], saved.header["qform_code"]) == (0, 0)
    assert saved.affine == pytest.approx(given.affine)


def test_leaving_one_out_does_not_reverse_the_ranking(run):
    line = "more/leave_one_out.csv --loss logistic --penalty ridge --lambda2 100 --cv loo --jobs 1"
    assert run(line, weights="")["scores"]["out_of_fold"]["auc"] > 0.5


def test_formats_are_read_by_their_own_rules():
    spectra = table_in("more/spectra.RData")
    assert len(spectra) == 20 and sum(name.replace(".", "").isdecimal() for name in spectra.columns) == 6
    analytes = table_in("more/analyte_names.jdx")
    names = ["1,1,1-trichloroethane", "1,4-dioxane", "protein (dry)"]
    assert [analytes[name].numbers[0] for name in names] == [2, 4, 6]
    assert len(table_in("more/cm1.jdx", "more/new_abs.jdx")) == 2
    assert table_in("more/numeric.cls")["dose"].numbers.tolist() == [0.5, 1, 1.5, 2, 2.5, 3, 3.5, 4]
    genes = table_in("more/quote.gct")
    assert (len(genes), len(genes.columns), genes["G2"].numbers[0]) == (8, 6, 1.402)
    assert table_in("geo_units.txt")["age"].numbers.tolist() == list(range(30, 52, 3))
