"""The same analyses through every front end give the same tuning, coefficients, predictions and words."""

import hashlib
import html
import io
import json
import pickle
import re
import runpy
import shlex
import zipfile
from dataclasses import fields, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import pytest

from senet_explorer import Model, Tuning, Workflow, estimators, explore, graphs, losses
from senet_explorer.app.session.data_edits import DataEdits
from senet_explorer.app.session.state import State
from senet_explorer.app.session.workspace import Workspace
from senet_explorer.app.shell.sidebar import Sidebar
from senet_explorer.cli import main
from senet_explorer.data.neighbourhoods.named import from_name
from senet_explorer.data.project import read_project
from senet_explorer.export.files import content
from senet_explorer.export.repeat import repeat
from senet_explorer.presets import OPTIONS
from senet_explorer.selection import Folds

NAMES = [f"{850 + 2 * j} nm" for j in range(8)]


class Case(NamedTuple):
    response: str
    flags: str
    model: Model
    tuning: Tuning
    estimator: object
    steps: tuple = ()
    graph: str = "chain"
    grouped: bool = False


CASES = {
    "steps and time order": Case(
        "fat",
        "--loss squared --preprocess snv savgol:3:1:0 --cv 3 --time-order --score absolute-error "
        "--rule one-se --non-negative --unpenalized '852 nm'",
        Model(losses.Squared(), non_negative=True, unpenalized=("852 nm",)),
        Tuning(3, "absolute-error", "one-se", weights=2, time_order=True),
        estimators.StructuredElasticNetCV(
            cv=Folds(3, time_order=True), non_negative=True, unpenalized=("852 nm",)
        ),
        ("snv", "savgol:3:1:0"),
    ),
    "groups and a learned graph": Case(
        "state",
        "--loss squared-hinge --preprocess msc --cv 3 --repeats 2 --seed 7 --class-weight balanced "
        "--standardize --penalty adaptive --gamma 2 --pilot generalised-ridge --pilot-lambda2 0.5",
        Model(
            losses.SquaredHinge(),
            "adaptive",
            True,
            True,
            2.0,
            "generalised-ridge",
            0.5,
            class_weight="balanced",
        ),
        Tuning(3, weights=2, seed=7, repeats=2),
        estimators.StructuredSVCCV(
            **{"loss": "squared-hinge", "cv": Folds(3, 2), "class_weight": "balanced", "standardize": True},
            **{"gamma": 2.0, "pilot": "generalised-ridge", "pilot_lambda2": 0.5},
        ),
        ("msc",),
        "correlation:0.2",
        grouped=True,
    ),
    "pairs of classes": Case(
        "grade",
        "--loss hinge --cv 2 --score misclassification --no-intercept",
        Model(losses.Hinge(), fit_intercept=False),
        Tuning(2, "misclassification", weights=2),
        estimators.StructuredSVCCV(cv=2, fit_intercept=False, by_pair=False),
    ),
    "joint classes": Case(
        "grade",
        "--loss hinge --cv 2 --lambda-group 0.5 --class-order low mid high",
        Model(losses.Hinge(), multi_class="joint", lambda_group=0.5, class_order=("low", "mid", "high")),
        Tuning(2, weights=2),
        estimators.StructuredSVCCV(
            cv=2, multi_class="joint", lambda_group=0.5, class_order=("low", "mid", "high")
        ),
    ),
    "quantiles": Case(
        "fat",
        "--cv 2 --quantiles 0.25 0.75",
        Model(quantiles=(0.25, 0.75)),
        Tuning(2, weights=2),
        estimators.StructuredQuantileRegressorCV(cv=2, quantiles=(0.25, 0.75)),
    ),
    "censored times": Case(
        "months",
        "--loss cox --event status --cv 3 --score concordance --unpenalized '852 nm'",
        Model(losses.Cox(), unpenalized=("852 nm",)),
        Tuning(3, "concordance", weights=2),
        estimators.StructuredCoxRegressionCV(cv=3, unpenalized=("852 nm",)),
    ),
    "a concave penalty": Case(
        "fat",
        "--loss squared --cv 2 --penalty structured-mcp --concavity 2.5",
        Model(losses.Squared(), "structured-mcp", concavity=2.5),
        Tuning(2, weights=2),
        estimators.StructuredElasticNetCV(cv=2, concavity=2.5),
    ),
}
# The sidebar's control for each option, and what is typed or chosen there.
CONTROLS = {
    "standardize": ("Standardise", bool),
    "fit_intercept": ("Intercept", bool),
    "gamma": ("Exponent γ", str),
    "pilot": ("Pilot", str),
    "pilot_lambda2": ("Pilot λ₂", str),
    "unpenalized": ("Unpenalised features", lambda names: [NAMES.index(name) for name in names]),
    "non_negative": ("Non-negative", bool),
    "concavity": ("Concavity a", str),
    "multi_class": ("Classes", str),
    "class_order": ("Order of the classes", lambda order: list(order[:-1])),
    "class_weight": ("Balance classes", bool),
}
# These belong to a slider and to the Quantiles view, which tests/browser drives.
ELSEWHERE = {"lambda_group", "quantiles"}


def table(n=36):
    random = np.random.default_rng(1)
    X = random.normal(size=(n, 8)) + random.normal(size=(n, 1)) + np.linspace(0, 6, 8)
    fat = X[:, 2] + X[:, 3] - X[:, 5] + random.normal(0, 0.5, n)
    rank = fat.argsort().argsort()
    return pd.DataFrame(X.round(4), columns=NAMES).assign(
        fat=fat.round(3),
        state=np.where(rank < n / 3, "ill", "well"),
        grade=np.array(["low", "mid", "high"])[3 * rank // n],
        months=np.ceil(20 * np.exp(-fat / 2)),
        status=np.arange(n) % 4 > 0,
        herd=[f"h{i // 3}" for i in range(n)],
    )


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def run(line):
        code = main(
            ["fit", *shlex.split(line.removeprefix("senet-explorer fit")), *["--jobs=1"] * ("--cv" in line)]
        )
        out, err = capsys.readouterr()
        assert code == 0, err
        return json.loads(out)

    return run


def on_the_page(case, workspace):
    """Drop the file, and set the steps, the model, the graph and the folds as a user would."""
    state, files, tuning = workspace.state, workspace.files, case.tuning

    def settled(*_):
        state.jobs.wait()
        assert not state.error

    settled(files.open("data.csv", Path("data.csv").read_bytes()))
    settled(files.edit(lambda draft: draft.with_role([case.response], "response")))
    if case.grouped:
        settled(files.edit(lambda draft: draft.with_role(["herd"], "group")))
    settled(files.apply())
    settled(workspace.part(DataEdits).set_steps(case.steps))
    settled(state.set_structure(from_name(case.graph, state.dataset)))
    settled(state.set_model(Model(case.model.loss, case.model.penalty, quantiles=case.model.quantiles)))
    sidebar = Sidebar(files)
    settled(sidebar.column[-1].param.update(value=True))
    for name, (label, typed) in CONTROLS.items():
        if (value := getattr(case.model, name)) != OPTIONS[name].default:
            (control,) = (each for each in sidebar.column if getattr(each, "label", None) == label)
            settled(control.param.update(value=typed(value)))
    settled(state.move(lambda_group=case.model.lambda_group))
    selecting, scheme = workspace.selecting, "time" if tuning.time_order else "k-fold"
    selecting.param.update(folds=tuning.folds, scheme=scheme, score=tuning.score, grid_size=2)
    selecting.param.update(seed=tuning.seed, repeats=tuning.repeats)
    settled(selecting.run())
    settled(selecting.go_to(selecting.scores.one_se if tuning.rule == "one-se" else selecting.scores.best))
    return state.analysis()


def test_every_option_of_a_model_is_tried_here():
    assert [each.name for each in fields(Model)] == ["loss", "penalty", *OPTIONS]
    assert {name for case in CASES.values() for name in case.model.options()} == set(OPTIONS)
    assert CONTROLS.keys() | ELSEWHERE == set(OPTIONS)


@pytest.mark.filterwarnings("ignore:The best model is on the edge")
@pytest.mark.parametrize("name", CASES)
def test_every_front_end_agrees(name, run):
    case, rows = CASES[name], table()
    X, y, groups = rows[NAMES], rows[case.response], rows["herd"] if case.grouped else None
    new = table(40).iloc[36:][NAMES[::-1]]
    censored = case.model.loss.survival
    y = rows[["status", "months"]] if censored else y
    rows[[*NAMES, case.response, *["herd"] * case.grouped, *["status"] * censored]].to_csv(
        "data.csv", index=False
    )
    new.to_csv("new.csv", index=False)
    graph = graphs.chain(8) if case.graph == "chain" else graphs.correlation(X, threshold=0.2)
    wanted = Workflow(case.model, graph, case.steps, tuning=case.tuning).fit(X, y, groups=groups, n_jobs=1)
    told = json.loads(json.dumps(wanted.description))
    assert wanted.coef.any() and told["options"].keys() == case.model.options().keys()

    def agrees(description, coef, predicted=None):
        description = json.loads(json.dumps(description))
        assert description["at"] == pytest.approx(told["at"], rel=1e-9)
        for key in told.keys() - {"at"}:
            assert description[key] == told[key], key
        np.testing.assert_allclose(np.reshape(coef, wanted.coef.shape), wanted.coef, atol=1e-7)
        if predicted is not None and wanted.classes is None:
            np.testing.assert_allclose(predicted, wanted.predict(new), atol=1e-6)
        elif predicted is not None:
            assert list(predicted) == list(wanted.predict(new))

    def command_agrees(line):
        result = run(f"{line} --predict new.csv")
        coef = pd.DataFrame(result["coef"]).T if wanted.outputs else list(result["coef"].values())
        named = "prediction at" if case.model.quantiles else "prediction"
        columns = [values for key, values in result["predictions"].items() if key.startswith(named)]
        agrees(result["workflow"], coef, np.squeeze(np.transpose(columns)))

    roles = f"--response {case.response} --graph {case.graph}" + " --group herd" * case.grouped
    command_agrees(f"data.csv {roles} {case.flags} --grid 2 --save-project work.senet --report report.html")
    command_agrees(f"work.senet --cv {case.tuning.folds}")
    command_agrees("work.senet")
    saved = read_project(Path("work.senet").read_bytes()).fit()
    agrees(saved.description, saved.coef, saved.predict(new))

    report = html.unescape(Path("report.html").read_text(encoding="utf-8"))
    for option in told["options"]:
        assert report.count(OPTIONS[option].words.partition("{")[0]) == 2, "in the model and in the methods"
    assert hashlib.sha256(Path("data.csv").read_bytes()).hexdigest() in report
    (line,) = re.findall("<pre>(.*)</pre>", report)
    assert line.startswith("senet-explorer fit data.csv")
    command_agrees(line)

    tuning = {"scoring": case.tuning.score, "rule": case.tuning.rule, "random_state": case.tuning.seed}
    shared = {"penalty": case.model.penalty, "structure": graph, "preprocess": case.steps, "weights": 2}
    estimator = case.estimator.set_params(**tuning, **shared, n_jobs=1).fit(X, y, groups=groups)
    agrees(estimator.model_.description, estimator.coef_, estimator.predict(new))

    explorer, workspace = explore(X, y, browser=False), Workspace(State(), None)
    explorer._open(workspace)
    analysis = on_the_page(case, workspace)
    agrees(analysis.describe(), workspace.state.fit.coef, analysis.fitted.predict(new))
    agrees(explorer.analysis.describe(), explorer.fit.coef, explorer.fit.predict(new))
    explorer.close()
    assert repeat(analysis).command.startswith("senet-explorer fit data.csv")
    command_agrees(repeat(analysis).command)

    zipfile.ZipFile(io.BytesIO(content(analysis, "script", "zip"))).extractall()
    assert "tuning=Tuning(" in Path("reproduce.py").read_text()
    script = runpy.run_path("reproduce.py")
    agrees(script["analysis"].describe(), script["fit"].coef, script["fit"].predict(new))


def test_a_fitted_model_holds_no_training_row():
    rows = table(400)
    fitted = Workflow(Model(losses.Squared()), None, "range:852:860 msc", {"s": 1.0}).fit(
        rows[NAMES], rows["fat"]
    )
    saved = pickle.dumps(fitted)
    assert len(saved) < 3000 and fitted.feature_names == tuple(NAMES[1:6])
    raw = rows[NAMES].to_numpy()
    np.testing.assert_allclose(pickle.loads(saved).predict(raw), fitted.predict(rows[NAMES[1:6]]))


def test_the_comparison_has_the_model_that_the_rule_chose(run):
    table().to_csv("data.csv", index=False)
    line = "data.csv --response fat --features '850 nm:864 nm' --loss squared --graph chain --cv 3 --grid 2"
    result = run(f"{line} --rule one-se --compare")
    assert result["cv"]["one_se"]["s"] < result["cv"]["best"]["s"]
    (own,) = (row for row in result["comparison"] if row["fit"] == "Structured elastic net")
    assert own["tuned_score"] == result["cv"]["one_se"]["score"]
    assert own["rmse"] == pytest.approx(result["scores"]["out_of_fold"]["rmse"])


def test_a_report_gives_the_seed_that_the_resamples_had(run):
    table()[[*NAMES, "fat"]].to_csv("data.csv", index=False)
    run("data.csv --response fat --s 1 --resamples 3 --seed 7 --save-project a.senet")
    run("data.csv --response fat --cv 2 --grid 2 --save-project b.senet")
    run("b.senet --resamples 3 --seed 7 --save-project b.senet")
    for name, words in (("a", "Seed 7."), ("b", "Seed 7 for the resamples. The folds had the seed 0.")):
        run(f"{name}.senet --report r.html")
        assert words in Path("r.html").read_text(encoding="utf-8")


def test_a_drawn_graph_is_repeated_from_the_project(run):
    table()[[*NAMES, "fat"]].to_csv("data.csv", index=False)
    analysis = on_the_page(CASES["quantiles"], Workspace(State(), None))
    drawn = analysis.structure.copy()
    drawn.add_edge(0, 7)
    analysis = analysis.changed(structure=drawn, tuning=replace(analysis.tuning, stratify=False)).tuned(
        n_jobs=1
    )
    Path("data.senet").write_bytes(content(analysis, "project", "senet"))
    about, command, _ = repeat(analysis)
    assert "the graph has no name" in about
    assert run(command)["workflow"] == json.loads(json.dumps(analysis.describe()))
