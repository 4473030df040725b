"""Model files, the predict command, intervals and flags."""

import gzip
import io
import json
import shlex
import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from benchmarks import handing_on
from senet_explorer import FittedModel, InputError, Model, Tuning, Workflow, graphs, losses
from senet_explorer.cli import main
from senet_explorer.data import streaming
from senet_explorer.estimators import StructuredElasticNet, StructuredElasticNetCV
from tests.data import scans
from tests.test_docs import blocks

pytestmark = pytest.mark.filterwarnings("ignore:The best model is on the edge")
FIXTURE = Path(__file__).with_name("version-1.senet-model")
NM = np.arange(850, 910, 2)


def spectra(n, seed, nm=NM):
    random = np.random.default_rng(seed)
    fat = random.uniform(5, 40, n)
    pure = np.outer(fat / 200, np.exp(-(((nm - 870) / 8) ** 2))) + np.exp(-(((nm - 895) / 12) ** 2))
    X = random.uniform(1, 2, (n, 1)) * (pure + random.uniform(1, 2, (n, 1)))
    table = pd.DataFrame(X + random.normal(0, 0.003, X.shape), columns=[f"{at:g} nm" for at in nm])
    return table.assign(id=[f"s{i}" for i in range(n)], fat=fat)


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    folder = tmp_path_factory.mktemp("model")
    spectra(60, 0).to_csv(folder / "meat.csv", index=False)
    line = "--response fat --preprocess snv --loss squared --graph chain --cv 5 --grid 2 --quiet --save-model"
    assert main(["fit", str(folder / "meat.csv"), *line.split(), str(folder / "meat.senet-model")]) == 0
    return folder / "meat.senet-model"


@pytest.fixture
def predict(saved, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def predict(table, more="", model=saved, status=0):
        if table is not None:
            table.to_csv("new.csv", index=False)
        capsys.readouterr()
        code = main(["predict", str(model), *["new.csv"] * (table is not None), *shlex.split(more)])
        out, err = capsys.readouterr()
        assert code == status, err
        return (pd.read_csv(io.StringIO(out)) if out else None), err

    return predict


MODELS = {
    **{name: Model(kind()) for name, kind in losses.BY_NAME.items() if not hasattr(kind, "ties")},
    "psi": Model(losses.Psi(0.2)),
    "pairs": Model(losses.Hinge()),
    "logistic pairs": Model(losses.Logistic()),
    "joint": Model(losses.Hinge(), multi_class="joint"),
    "quantiles": Model(quantiles=(0.1, 0.5, 0.9)),
}


@pytest.mark.parametrize("name", MODELS)
def test_a_saved_model_predicts_alike_with_numpy_and_scipy_alone(name, tmp_path):
    model, rows, documented = MODELS[name], spectra(36, 1), {}
    X, y = rows.iloc[:, :-2], rows["fat"].round()
    if model.loss.classification:
        y = pd.qcut(y, 3 if name in ("pairs", "logistic pairs", "joint") else 2, labels=False).map(
            "abc".__getitem__
        )
    steps = "range:854:900 log msc savgol:5:2:0" if len(name) % 2 else "snv"
    analysis = (
        Workflow(model, None, steps, {"s": 30.0, "lambda2": 0.01}, Tuning(2)).analyse(X, y).assessed(n_jobs=1)
    )
    analysis.fitted.save(tmp_path / "m")
    loaded, new = FittedModel.load(tmp_path / "m"), spectra(20, 2).iloc[:, :-2]
    new.iloc[0, 5] = np.nan
    exec(blocks("docs/model-format.md")[0], documented)
    wanted = analysis.fit.predict(new)
    assert len(np.unique(wanted)) > 1 and loaded.scores == json.loads(json.dumps(analysis.fitted.scores))
    for found in (
        loaded.predict(new),
        documented["predict"](tmp_path / "m", new[list(loaded.feature_names)].values),
    ):
        assert (found == wanted).all() if model.loss.classification else np.allclose(found, wanted)
    more = FittedModel.predict_proba if model.loss.classification else FittedModel.predict_interval
    np.testing.assert_allclose(more(loaded, new), more(analysis.fitted, new))
    assert loaded.unusual(new) == analysis.fitted.unusual(new)


def test_version_1_still_predicts_as_it_did():
    model, new = FittedModel.load(FIXTURE), spectra(3, 9)
    wanted = json.loads(FIXTURE.with_suffix(".json").read_text())
    np.testing.assert_allclose(np.column_stack([model.predict(new), model.predict_interval(new)]), wanted)
    assert model.unusual(new) == [""] * 3 and model.scores["source"] == "corrected"


def test_the_command_predicts_flags_and_scores(predict):
    new = spectra(200, 3)
    new.iloc[0, :-2], new.iloc[1, :-2], new.iloc[2, 4] = 1.0, np.random.default_rng(0).random(len(NM)), np.nan
    found, err = predict(new.iloc[:, ::-1])
    assert list(found) == ["id", "prediction", "lower", "upper", "unusual", "reason"]
    assert found["id"].tolist() == new["id"].tolist() and found["unusual"][:3].all()
    assert np.isnan(found["prediction"][0]) and "flat" in found["reason"][0]
    assert "(Q is" in found["reason"][1] and "A missing value" in found["reason"][2]
    rest, fat = found[3:], new["fat"][3:]
    assert rest["unusual"].mean() < 0.05 and 0.8 < fat.between(rest["lower"], rest["upper"]).mean() < 0.99
    assert all(word in err for word in ("RMSE", "bias", "coverage"))
    narrow, _ = predict(new[3:], "--level 0.5")
    assert (narrow["upper"] - narrow["lower"]).mean() < 0.7 * (rest["upper"] - rest["lower"]).mean()


def test_other_axes_are_interpolated_or_refused(predict):
    finer = spectra(30, 4, np.arange(849.5, 910, 1.0))
    found, err = predict(finer)
    assert "Interpolated" in err and np.abs(found["prediction"] - finer["fat"]).mean() < 1.5
    assert "axes differ" in predict(spectra(5, 4, NM + 7), status=2)[1]
    assert (
        "is in 1/cm" in predict(spectra(5, 4).rename(columns=lambda c: c.replace("nm", "cm-1")), status=2)[1]
    )


@pytest.mark.parametrize("name", ["long.csv", "long.csv.gz"])
def test_a_long_file_is_read_in_parts(predict, name, monkeypatch):
    new = spectra(90, 5).assign(remark="two\nlines")
    whole, _ = predict(new)
    content = Path("new.csv").read_bytes()
    Path(name).write_bytes(gzip.compress(content) if name.endswith("gz") else content)
    monkeypatch.setattr(streaming, "PART_BYTES", 9000)
    sizes = [
        len(part)
        for part in streaming.tables_in([Path(name)], list(new)[:30], streaming.ReadOptions(), False)
    ]
    assert max(sizes) < 20 and sum(sizes) == 90
    predict(None, f"{name} new.csv --output out.csv")
    pd.testing.assert_frame_equal(pd.read_csv("out.csv"), pd.concat([whole, whole], ignore_index=True))


def test_standards_carry_the_model_to_another_instrument(predict):
    other = spectra(110, 6)
    other.iloc[:, :-2] *= 1 + 0.03 * np.cos((NM - 870) / 6)
    other[:10].to_csv("standards.csv", index=False)
    before, after = (
        predict(other[10:])[0],
        predict(other[10:], "--standards standards.csv --save-model second")[0],
    )
    errors = [np.abs(each["prediction"] - other["fat"][10:].values).mean() for each in (before, after)]
    assert errors[1] < errors[0] / 5 and before["unusual"].all() and after["unusual"].mean() < 0.1
    pd.testing.assert_frame_equal(predict(other[10:], model="second")[0], after)
    other[:2].to_csv("standards.csv", index=False)
    assert "3 standards or more" in predict(other, "--standards standards.csv", status=2)[1]


def test_an_unused_feature_may_be_missing_and_a_model_without_folds_says_so(predict):
    rows = pd.DataFrame(np.random.default_rng(0).normal(50, 1, (40, 4)), columns=list("abcd"))
    fitted = Workflow(Model(losses.Squared(), "lasso"), at={"s": 1.0}).fit(rows, 3 * rows["a"])
    fitted.save("m")
    found, err = predict(rows[["a", "b"]][:5], model="m")
    assert (
        found["prediction"].tolist() == pytest.approx(fitted.predict(rows[:5])) and not found["unusual"].any()
    )
    assert "no intervals" in err and found["lower"].isna().all()
    assert "lacks" in predict(rows[["b", "c", "d"]], model="m", status=2)[1]


def test_a_brain_model_reads_scans_without_their_mask(predict, tmp_path):
    scans.write_study(tmp_path)
    line = (
        "bold.nii.gz --mask mask.nii.gz --add-columns labels.csv --response stimulus --classes face "
        "house --ignore run"
    )
    assert (
        main(
            [
                "fit",
                *line.split(),
                *["--graph", "auto", "--cv", "2", "--grid", "2", "--quiet", "--save-model", "m"],
            ]
        )
        == 0
    )
    found, labels = predict(None, "bold.nii.gz", model="m")[0], pd.read_csv("labels.csv")["stimulus"]
    assert (found["prediction"] == labels)[labels.isin(["face", "house"])].mean() > 0.9
    assert (found["probability of face"] + found["probability of house"]).tolist() == pytest.approx(
        [1] * len(found)
    )
    assert FittedModel.load("m").blueprint.grid["shape"] == list(scans.nibabel.load("mask.nii.gz").shape)


def test_damaged_and_newer_files_are_refused(saved, predict):
    def rewritten(change):
        with zipfile.ZipFile(saved) as old, zipfile.ZipFile("m", "w") as new:
            for name in old.namelist():
                new.writestr(name, change(name, old))
        return predict(spectra(2, 0), model="m", status=2)[1]

    assert "Upgrade" in rewritten(lambda name, old: old.read(name).replace(b'"version": 1', b'"version": 2'))
    assert "coef.npy does not fit" in rewritten(lambda name, old: old.read(name.replace("coef", "fill")))
    Path("m").write_bytes(saved.read_bytes()[:500])
    assert "cut short" in predict(spectra(2, 0), model="m", status=2)[1]


def test_predicting_loads_no_solver_and_no_page(saved):
    code = (
        "import sys; from senet_explorer.cli import main; main(sys.argv[1:]); print(*sys.modules, "
        "file=sys.stderr)"
    )
    run = [sys.executable, "-c", code, "predict", saved, saved.with_name("meat.csv")]
    done = subprocess.run(run, capture_output=True, text=True, check=True)
    assert len(done.stdout.splitlines()) == 61
    assert not {"numba", "panel", "bokeh", "sklearn", "networkx", "pandas.core", "scipy.sparse"} & set(
        done.stderr.split()
    )


def test_intervals_cover_at_thirty_rows():
    assert 0.85 < np.mean([handing_on.simulated(30, seed, "lasso") for seed in range(16)]) < 0.96


def test_widths_follow_the_spread_and_the_estimators_offer_them():
    random = np.random.default_rng(0)
    X = random.uniform(0, 1, (3400, 3))
    y = 5 * X[:, 0] + (0.1 + X[:, 0]) * random.normal(size=3400)
    ends = StructuredElasticNetCV(penalty="lasso", s=20).fit(X[:400], y[:400]).predict_interval(X[400:])
    covered, is_low = (ends[:, 0] <= y[400:]) & (y[400:] <= ends[:, 1]), X[400:, 0] < 0.3
    assert np.diff(ends[is_low]).mean() < np.diff(ends[~is_low]).mean() / 2
    assert [covered[is_low].mean(), covered[~is_low].mean()] == pytest.approx([0.9, 0.9], abs=0.05)
    with pytest.raises(InputError, match="StructuredElasticNetCV"):
        StructuredElasticNet().fit(X[:40], y[:40]).predict_interval(X[:2])


@pytest.mark.parametrize("k", [2, 3])
def test_a_hinge_model_s_probabilities_are_calibrated(k):
    random = np.random.default_rng(0)
    y = random.integers(k, size=4300)
    X = random.normal(size=(4300, 4)) + np.eye(4)[y]
    fitted = Workflow(Model(losses.Hinge()), graphs.chain(4), tuning=Tuning(3, s=8, weights=[1.0])).fit(
        X[:300], y[:300]
    )
    chances = fitted.predict_proba(X[300:])
    sure, right = chances.max(axis=1), chances.argmax(axis=1) == y[300:]
    for part in (sure < np.median(sure), sure >= np.median(sure)):
        assert right[part].mean() == pytest.approx(sure[part].mean(), abs=0.06)


def test_one_row_and_replicates_keep_their_names(predict):
    named = spectra(3, 1).rename(columns={"id": "sample"}).assign(sample=["A", "A", "B"])
    assert [predict(rows)[0]["id"].tolist() for rows in (named[:1], named)] == [["A"], ["A", "A", "B"]]


def test_a_hole_in_the_axis_is_not_bridged_nor_a_gene_made_up_from_its_neighbours(predict):
    nm = np.arange(849.5, 911)
    assert "too far to interpolate" in predict(spectra(3, 1, nm[abs(nm - 880) > 10]), status=2)[1]
    random = np.random.default_rng(0)
    genes = pd.DataFrame(
        random.normal(size=(30, 24)), columns=np.sort(random.choice(9999, 24, replace=False)).astype(str)
    )
    workflow = Workflow(Model(losses.Squared(), "lasso"), at={"s": 0.5})
    workflow.fit(genes, genes.iloc[:, 9]).save("genes.senet-model")
    other = genes.rename(columns={name: str(int(name) + 1) for name in genes.columns[5:15]})
    assert "lacks 10 columns" in predict(other, model="genes.senet-model", status=2)[1]


def test_bad_standards_are_left_out(predict):
    standards = spectra(8, 2)
    standards.iloc[0, : len(NM)], standards.iloc[1, : len(NM)] = np.nan, 1.0
    standards.to_csv("bad.csv", index=False)
    standards[2:].to_csv("good.csv", index=False)
    (found, told), (wanted, _) = (
        predict(spectra(3, 1), f"--standards {name}.csv") for name in ("bad", "good")
    )
    assert found.equals(wanted) and "The standard in line 3 was left out. The curve is flat" in told
