"""The manual's command and script for brain images, on made-up scans and on real ones."""

import json
import re
import shlex
from pathlib import Path

import nibabel
import numpy as np
import pandas as pd
import pytest

from senet_explorer.cli import main
from tests import shared_data
from tests.data.scans import LABELS, MASK, PLACE, SCANS, VOXEL, content, write_study

MANUAL = (Path(__file__).parents[2] / "docs" / "brain-images.md").read_text(encoding="utf-8")
STUDY = "bold.nii.gz --add-columns labels.csv --response stimulus --graph auto --s 0.3 --lambda2 0.1"


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    write_study(tmp_path)

    def run(line, status=0):
        assert main(["fit", *shlex.split(line)]) == status
        out, err = capsys.readouterr()
        return err if status else json.loads(out)

    return run


def example(language):
    return re.search(f"```{language}\n(.*?)```", MANUAL, re.DOTALL)[1]


def upright(name):
    return nibabel.as_closest_canonical(nibabel.load(name)).get_fdata()


def test_the_command_writes_the_weights_where_the_signal_is(run):
    result = run(example("sh").replace("\\\n", "").removeprefix("senet-explorer fit") + " --jobs 1 --grid 3")
    np.testing.assert_array_equal(nibabel.load("weights.nii.gz").affine, nibabel.load("bold.nii.gz").affine)
    weights = upright("weights.nii.gz")
    assert weights[VOXEL] == result["coef"][PLACE] == np.abs(weights).max() and not weights[MASK == 0].any()
    scores = result["intercept"] + np.tensordot(weights, SCANS, 3)
    np.testing.assert_array_equal(scores > 0, LABELS == "house")


def test_stability_and_a_project_that_predicts_scans_stored_another_way(run):
    first = run(
        f"{STUDY} --save-stability s.nii --resamples 4 --jobs 1 --save-project p.senet --save-coef c.csv"
    )
    assert upright("s.nii")[VOXEL] == 1 and upright("s.nii").mean() < 0.2
    assert pd.read_csv("c.csv", index_col=0).loc[PLACE].item() == pytest.approx(first["coef"][PLACE])
    Path("new.nii.gz").write_bytes(content(SCANS, "PSR"))
    again = run("p.senet --predict new.nii.gz --save-coef w.nii.gz")
    assert again["predictions"]["prediction"] == LABELS.tolist()
    assert upright("w.nii.gz")[VOXEL] == pytest.approx(first["coef"][PLACE])


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("labels.csv --response run --mask mask.nii.gz", "--mask applies to NIfTI scans"),
        ("labels.csv --response run --save-coef w.nii", "Only voxels of NIfTI scans"),
        (f"{STUDY} --save-coef bold.nii.gz", "also reads or writes it"),
        (f"{STUDY} --save-coef absent/w.nii", "no folder absent"),
        (f"{STUDY} --resamples 1", "takes 2 or more"),
    ],
)
def test_what_cannot_be_done_is_refused_in_words(run, line, words):
    assert words in run(line, status=2)


def test_the_estimator_after_nilearns_masker(run):
    pytest.importorskip("nilearn")
    exec(example("python"), {})
    weights = upright("weights.nii.gz")
    assert np.unravel_index(weights.argmax(), weights.shape) == VOXEL


def test_faces_and_houses_are_told_apart_in_haxbys_held_out_runs(run):
    folder = shared_data.FOLDER / "haxby_slice"
    if not folder.exists():
        pytest.skip("haxby_slice is absent: point SENET_DATA at a folder with the papers' data")
    result = run(
        f"'{folder}/bold.nii.gz' --mask '{folder}/mask.nii.gz' --add-columns '{folder}/labels.txt' "
        "--response 'column 1' --classes face house --group 'column 2' --held-out-share 0.25 "
        "--graph auto --s 0.05 --lambda2 1000 --save-coef w.nii.gz"
    )
    assert len(result["coef"]) == 530 and result["held_out"]["error_rate"] < 0.2
    np.testing.assert_array_equal(
        nibabel.load("w.nii.gz").affine, nibabel.load(folder / "bold.nii.gz").affine
    )
