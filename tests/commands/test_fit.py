import json

import numpy as np
import pandas as pd
import pytest

from senet_explorer import Problem, graphs, losses
from senet_explorer.cli import main
from senet_explorer.presets import PRESETS, Model

RANDOM = np.random.default_rng(3)
NAMES = ["a", "b", "c", "d"]
X = RANDOM.normal(size=(24, 4)).round(3)
Y = RANDOM.poisson(np.exp(1 + X[:, 0] / 2 + X[:, 1] / 2))
LABELS = np.where(Y > 2, "high", "low")
CHAIN = graphs.chain(4)


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Runs a command line in a folder that holds counts.csv and classes.csv."""
    monkeypatch.chdir(tmp_path)
    pd.DataFrame(X, columns=NAMES).assign(y=Y).to_csv("counts.csv", index=False)
    pd.DataFrame(X, columns=NAMES).assign(y=LABELS).to_csv("classes.csv", index=False)

    def run(line, fails=False):
        try:
            status = main(["fit", *line.split()])
        except SystemExit as stop:
            status = stop.code
        out, err = capsys.readouterr()
        assert (status, bool(out)) == ((2, False) if fails else (0, True)), err
        return err if fails else json.loads(out)

    return run


def assert_is(result, fit):
    np.testing.assert_allclose([result["coef"][name] for name in NAMES], fit.coef, atol=1e-9)
    assert (result["intercept"], result["objective"]) == pytest.approx((fit.intercept, fit.objective))
    assert result["kkt_error"] < 1e-6 and fit.coef.any()


@pytest.mark.parametrize(
    ("options", "loss"),
    [
        ("check --tau 0.25", losses.Check(0.25)),
        ("hinge", losses.Hinge()),
        ("squared", losses.Squared()),
        ("huber --knot 0.5", losses.Huber(0.5)),
        ("squared-hinge", losses.SquaredHinge()),
        ("huberized-hinge --knot -0.5", losses.HuberizedHinge(-0.5)),
        ("logistic --knots 2", losses.Logistic(2)),
        ("poisson", losses.Poisson()),
    ],
)
def test_every_loss(run, options, loss):
    file, y = ("classes.csv", LABELS) if loss.classification else ("counts.csv", Y)
    result = run(f"{file} --response y --loss {options} --graph chain --lambda2 2 --s 0.8")
    assert_is(result, Problem(X, y, loss=loss, structure=CHAIN).solve(s=0.8, lambda2=2))


@pytest.mark.parametrize("penalty", PRESETS)
def test_every_preset(run, penalty):
    preset = PRESETS[penalty]
    weights = ({"lambda1": 0.5} if preset.has_l1 else {}) | ({preset.second: 1.5} if preset.second else {})
    flags = " ".join(f"--{name.replace('_', '-')} {value}" for name, value in weights.items())
    result = run(f"counts.csv --penalty {penalty} --graph chain {flags}")
    assert_is(result, Model(penalty=penalty).problem(X, Y, CHAIN).solve(**weights))


def test_weights_combine_when_no_penalty_is_named(run):
    weights = {"lambda1": 0.5, "lambda2": 1, "lambda_inf": 0.3, "lambda_tv": 0.2}
    result = run("counts.csv --graph chain --lambda1 0.5 --lambda2 1 --lambda-inf 0.3 --lambda-tv 0.2")
    assert_is(result, Problem(X, Y, loss=losses.Check(), structure=CHAIN).solve(**weights))
    result = run("counts.csv --graph chain --lambda2 1 --lambda-inf 0.3")
    assert_is(result, Problem(X, Y, loss=losses.Check(), structure=CHAIN).solve(lambda2=1, lambda_inf=0.3))


def test_a_saved_project_gives_the_same_fit_and_takes_changes(run):
    model = Model(losses.Check(0.3), "adaptive", True, False, 2.0, "generalised-ridge", 3.0, (2,))
    problem = model.problem(X, Y, graphs.normalized(CHAIN))
    first = run(
        "counts.csv --tau 0.3 --penalty adaptive --standardize --no-intercept --gamma 2 --unpenalized c "
        "--pilot generalised-ridge --pilot-lambda2 3 --graph chain --normalized --s 1 --lambda2 2 "
        "--save-project work.senet"
    )
    assert_is(first, problem.solve(s=1, lambda2=2))
    assert_is(run("work.senet"), problem.solve(s=1, lambda2=2))
    assert_is(run("work.senet --lambda1 0.01"), problem.solve(lambda1=0.01, lambda2=2))


def test_a_graph_file_is_matched_by_name(run, tmp_path):
    (tmp_path / "edges.csv").write_text("source,target,weight\nd,a,-2\nb,a,1\nb,zinc,1\n")
    graph = graphs.empty(4)
    graph.add_weighted_edges_from([(0, 3, -2), (0, 1, 1)])
    result = run("counts.csv --graph edges.csv --lambda2 5 --s 2")
    assert_is(result, Problem(X, Y, loss=losses.Check(), structure=graph).solve(s=2, lambda2=5))
    assert "zinc" in " ".join(result["notes"])


def test_a_response_named_down_the_side_transposes_the_file(run):
    pd.DataFrame(X, columns=NAMES).assign(level=LABELS)[["level", *NAMES]].T.add_prefix("s").to_csv(
        "rows.csv"
    )
    result = run("rows.csv --response level --s 1 --lambda2 1 --predict rows.csv")
    assert_is(result, Problem(X, LABELS, loss=losses.Hinge()).solve(s=1, lambda2=1))
    assert result["predictions"]["id"][:2] == ["s0", "s1"]


def test_columns_held_out_rows_and_predictions(run):
    result = run("counts.csv --features a:c --ignore b --s 1 --held-out counts.csv --predict classes.csv")
    assert list(result["coef"]) == ["a", "c"]
    assert result["held_out"] == pytest.approx(result["training"])
    expected = result["intercept"] + X[:, [0, 2]] @ list(result["coef"].values())
    np.testing.assert_allclose(result["predictions"]["prediction"], expected)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("absent.csv", "Cannot read absent.csv"),
        ("counts.csv --response z", "no column 'z'"),
        ("counts.csv --s -1", "0 or more"),
        ("counts.csv --s 1 --lambda1 1", "not allowed with"),
        ("counts.csv --tau 1.5", "between 0 and 1"),
        ("counts.csv --loss squared --tau 0.5", "--tau does not apply"),
        ("counts.csv --penalty lasso --lambda2 1", "--lambda2 does not apply"),
        ("counts.csv --gamma 2", "only with --penalty adaptive"),
        ("counts.csv --graph chian", "neither a file nor"),
        ("counts.csv --loss hinge --classes 1 99", "Use --classes"),
        ("classes.csv --loss squared", "must hold numbers"),
        ("gaps.csv", "(line 3). Use --missing impute"),
    ],
)
def test_bad_input_gets_a_message_and_a_failing_status(run, tmp_path, line, words):
    (tmp_path / "gaps.csv").write_text("y,a\n1,2\n2,NA\n3,1\n")
    assert words in run(line, fails=True)
