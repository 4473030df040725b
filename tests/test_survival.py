"""Cox regression against independent solvers, and censored times from a file to a saved model."""

import io
import json
import zipfile
from pathlib import Path

import cvxpy as cp
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import sparse
from sksurv.linear_model import CoxnetSurvivalAnalysis, CoxPHSurvivalAnalysis
from sksurv.metrics import concordance_index_censored
from sksurv.nonparametric import kaplan_meier_estimator
from sksurv.util import Surv

from senet_explorer import InputError, Model, Problem, Tuning, Workflow, estimators, graphs, losses
from senet_explorer.app.session.data_import import Draft
from senet_explorer.cli import main
from senet_explorer.data.project import read_project, write_project
from senet_explorer.data.tables.survival import event_value
from senet_explorer.data.tables.typed import of_words
from senet_explorer.losses.risk_sets import events, signed
from senet_explorer.selection import cross_validate
from senet_explorer.selection.survival import concordance, kaplan_meier, risk_groups
from senet_explorer.solver import cox
from senet_explorer.solver.contrasts import Contrasts
from tests.reference import minimise

pytestmark = pytest.mark.filterwarnings("ignore:The best model is on the edge")


def patients(n=40, p=6, seed=0, gain=1.0):
    """Whole times, so that many are tied, and some are 0."""
    random = np.random.default_rng(seed)
    X = random.normal(size=(n, p))
    time = np.floor(random.exponential(6 * np.exp(-gain * (X[:, 0] + X[:, 1] - X[:, 4]))))
    return X + 3, time, random.random(n) < 0.7


def partial_likelihood(f, time, event, weights, ties):
    total = -(weights * event) @ f
    for when in np.unique(time[event & (weights > 0)]):
        tied = event & (time == when) & (weights > 0)
        for gone in np.arange(tied.sum()) / tied.sum() * (ties == "efron"):
            shares = weights * (time >= when) * (1 - gone * tied)
            total += weights[tied].mean() * cp.log_sum_exp(f[shares > 0] + np.log(shares[shares > 0]))
    return total


@pytest.mark.parametrize("ties", ["efron", "breslow"])
@pytest.mark.parametrize(
    "at",
    [
        {"lambda1": 2, "lambda2": 3},
        {"s": 0.8, "lambda2": 3},
        {"s": 1},
        {"lambda1": 1, "lambda_tv": 2},
        {"s": 1, "lambda_inf": 4},
    ],
    ids=str,
)
def test_fits_are_clarabels_with_ties_weights_an_offset_and_a_free_covariate(ties, at):
    X, time, event = patients()
    weights, offset, free = np.arange(40) % 4 / 2, np.sin(np.arange(40)), np.arange(6) > 0
    given = {"sample_weight": weights, "offset": offset, "penalty_weight": free}
    fit = Problem(X, signed(time, event), losses.Cox(ties), graphs.chain(6), **given).solve(**at)
    b, get = cp.Variable(6), lambda name: at.get(name, 0)
    objective = partial_likelihood(X @ b + offset, time, event, weights, ties)
    objective += get("lambda1") * cp.norm1(b[1:]) + get("lambda2") / 2 * cp.sum_squares(cp.diff(b))
    objective += get("lambda_tv") * cp.norm1(cp.diff(b)) + get("lambda_inf") * cp.norm_inf(b)
    minimise(objective, [cp.norm1(b[1:]) <= at["s"]] if "s" in at else [])
    assert fit.objective == pytest.approx(objective.value, rel=1e-7)
    assert_allclose(fit.coef, b.value, atol=3e-4)
    assert fit.kkt_error < 2e-8
    fit.coef[0] += 1e-3
    assert fit.kkt_error > 1e-5


@pytest.mark.parametrize("ties", ["efron", "breslow"])
def test_the_contrasts_give_the_whole_gradient_and_hessian(ties):
    X, time, event = patients()
    loss, y, weights, f = losses.Cox(ties), signed(time, event), 1.0 + np.arange(40) % 3, 2 * X[:, 0]
    sets = loss.risk_sets(y, weights)
    contrasts = Contrasts(sets, sets.sums(f))
    rows, steps = contrasts.of(np.eye(40)[sets.order]), 1e-5 * np.eye(40)
    rise = loss.gradient(y, f + steps, weights) - loss.gradient(y, f - steps, weights)
    assert_allclose(rows.T * contrasts.weight @ rows, rise / 2e-5, atol=1e-7)
    assert_allclose(contrasts.slopes() @ rows, loss.gradient(y, f, weights), atol=1e-10)


@pytest.mark.parametrize("ties", ["efron", "breslow"])
def test_ridge_fits_and_survival_are_scikit_survivals(ties):
    X, time, event = patients()
    y, times = Surv.from_arrays(event, time), [1.0, 4.0, 9.0]
    theirs = CoxPHSurvivalAnalysis(alpha=2, ties=ties).fit(X, y)
    ours = estimators.StructuredCoxRegression(lambda2=2, ties=ties).fit(X, y)
    assert_allclose(ours.coef_, theirs.coef_, atol=1e-6)
    assert ours.score(X, y) == pytest.approx(theirs.score(X, y))
    assert np.log(ours.predict(X)).mean() == pytest.approx(0, abs=1e-12)
    if ties == "breslow":
        wanted = [curve(times) for curve in theirs.predict_survival_function(X)]
        assert_allclose(ours.predict_survival(X, times), wanted, atol=1e-6)
    assert np.isnan(ours.predict_survival(X, [time.max() + 1])).all()


def test_the_path_is_coxnets_and_says_that_it_is_interpolated():
    X, time, event = patients(p=60)
    y = Surv.from_arrays(event, time)
    path = Problem(X, y, losses.Cox("breslow")).path(min_lambda1=2)
    theirs = CoxnetSurvivalAnalysis(l1_ratio=1, alphas=path.lambda1 / 40, tol=1e-14).fit(X, y)
    assert_allclose(path.coef, theirs.coef_.T, atol=1e-4)
    assert not path.exact and 0 < path.approximation_error < 0.05


def test_wide_and_sparse_data_give_the_same_fit_by_conjugate_gradients(monkeypatch):
    X, time, event = patients(p=150)
    given = signed(time, event), losses.Cox(), graphs.chain(150)
    wanted = Problem(X, *given).solve(lambda1=0.1, lambda2=20)
    monkeypatch.setattr(cox, "_MOST_FACTORED", 0)
    monkeypatch.delattr("senet_explorer.solver.newton.optimum")
    found = Problem(sparse.csr_array(X), *given).solve(lambda1=0.1, lambda2=20)
    assert np.count_nonzero(found.coef) > 40
    assert_allclose([found.intercept, *found.coef], [wanted.intercept, *wanted.coef], atol=1e-6)


def test_events_that_can_be_ordered_perfectly_have_no_unpenalised_fit():
    X, time, event = patients(12, 20)
    problem = Problem(X, signed(time + np.arange(12) / 20, event), losses.Cox())
    with pytest.raises(InputError, match="order the events perfectly"):
        problem.solve()
    assert "order the events perfectly" in problem.path().stop_reason


def test_concordance_and_curves_are_scikit_survivals():
    X, time, event = patients(70)
    y, risks, counts = signed(time, event), X.T.round(0), 1 + np.arange(70) % 3
    many = np.repeat(np.arange(70), counts)
    wanted = [concordance_index_censored(event[many], time[many], risk[many])[0] for risk in risks]
    assert_allclose(concordance(y, risks, 1.0 * counts)[0], wanted)
    curve = kaplan_meier("", y, 1.0 * counts)
    assert_allclose([curve.times[1:], curve.survival[1:]], kaplan_meier_estimator(event[many], time[many]))
    low, high = risk_groups(y[many], X[many, 0], np.ones(len(many)), many)
    assert low.at_risk(np.zeros(1)) == high.at_risk(np.zeros(1)) == 35


def test_folds_share_the_events_and_score_what_their_rows_add_to_the_likelihood():
    X, time, event = patients()
    y, loss = signed(time, event), losses.Cox()
    found = cross_validate(X, y, Model(loss, "ridge"), folds=4, weights=[5.0], n_jobs=1)
    assert np.ptp([event[test].sum() for _, test in found.splits]) <= 1
    added = 0
    for train, _ in found.splits:
        f = X @ Problem(X[train], y[train], loss).solve(lambda2=5).coef
        added += loss.value(y, f).sum() - loss.value(y[train], f[train]).sum()
    assert found.best.score == pytest.approx(added / 40)


def test_the_comparison_and_the_tests_tell_signal_from_noise():
    workflow = Workflow(Model(losses.Cox()), graphs.chain(6), tuning=Tuning(3, s=8, weights=[1.0]))
    signal, noise = (
        workflow.analyse(X, signed(time, event), n_jobs=1)
        for X, time, event in (patients(120), patients(120, gain=0))
    )
    assert signal.headline.beats_chance and not noise.headline.beats_chance
    confirmed = signal.confirmed(n_jobs=1).confirmation.signed[0]
    assert confirmed[[0, 1, 4]].tolist() == [1, 1, -1]
    found = signal.compare(["structured"], nested=3, baselines=True, s=8, weights=[1.0], n_jobs=1)
    assert found.measure == "concordance" and found.verdict("intercept") == "worse"


def table(came="1:DECEASED", did_not="0:LIVING", name="OS_STATUS"):
    X, time, event = patients()
    rows = pd.DataFrame(X.round(3), columns=list("abcdef"))
    return rows.assign(OS_MONTHS=time, **{name: np.where(event, came, did_not)})


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    return lambda line: (main(line.split()), *capsys.readouterr())


@pytest.mark.parametrize(
    "words", [("1", "0"), ("TRUE", "FALSE"), ("1:DECEASED", "0:LIVING"), ("Dead", "Alive"), ("yes", "no")]
)
def test_the_page_finds_the_pair_and_says_which_value_is_the_event(words):
    dataset = Draft("a.csv", table(*words).to_csv(index=False).encode()).read().dataset
    assert dataset.task == "survival" and dataset.feature_names == tuple("abcdef")
    assert events(dataset.y).tolist() == patients()[2].tolist()
    assert any(f"the event is '{words[0].lower()}'" in note.lower() for note in dataset.notes)


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        (table("2", "1"), "Say which value of 'OS_STATUS' marks the event"),
        (table("1", "0", "censored"), "Use --event-value"),
        (table("0", "0"), "There are no events"),
        (table().assign(OS_MONTHS=np.arange(40) - 1), "cannot be negative"),
    ],
)
def test_bad_times_and_unclear_events_are_refused(run, rows, words):
    rows.to_csv("a.csv", index=False)
    code, _, err = run(f"fit a.csv --response OS_MONTHS --event {rows.columns[-1]} --s 1")
    assert code == 2 and words in err


def test_a_saved_model_gives_survival_at_named_times(run):
    table("2", "1").to_csv("a.csv", index=False)
    line = "fit a.csv --loss cox --event-value 2 --ties breslow --lambda2 2 --save-model m.senet-model"
    assert run(line)[0] == 0
    code, _, err = run("predict m.senet-model a.csv --times 4 9999 -o out.csv")
    assert code == 0 and "later times are left empty" in err
    X, time, event = patients()
    theirs = CoxPHSurvivalAnalysis(alpha=2).fit(X.round(3), Surv.from_arrays(event, time))
    found, curves = pd.read_csv("out.csv"), theirs.predict_survival_function(X.round(3))
    assert_allclose(found["survival at 4"], [curve(4) for curve in curves], atol=1e-6)
    assert found["survival at 9999"].isna().all()


def test_a_project_of_version_4_keeps_its_censoring():
    project = read_project((Path(__file__).parent / "data/fixtures/version-4.senet").read_bytes())
    saved = write_project(project)
    again, (_, time, event) = read_project(saved), patients()
    assert ((time == 0) & ~event).any()
    assert events(again.dataset.y).tolist() == event.tolist() and again.model.loss == losses.Cox()
    assert json.loads(zipfile.ZipFile(io.BytesIO(saved)).read("project.json"))["version"] == 4
    wanted = Problem(project.dataset.X, signed(time, event), losses.Cox(), graphs.chain(6))
    assert_allclose(again.fit().coef, wanted.solve(s=1, lambda2=2).coef)


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("is_censored", ["0", "1"]),
        ("CNSR", ["0", "1"]),
        ("event", ["Alive", "Dead of disease", "Dead, no disease"]),
    ],
)
def test_a_coding_that_could_be_read_both_ways_is_asked_about(name, values):
    with pytest.raises(InputError, match="Say which value"):
        event_value(of_words(name, values), None)


def test_a_data_frame_is_scored_and_a_negation_is_no_event():
    X = np.random.default_rng(0).normal(size=(30, 2))
    y = pd.DataFrame({"time": np.exp(-X[:, 0]), "event": np.arange(30) % 3 > 0})
    assert estimators.StructuredCoxRegression(lambda1=1).fit(X, y).score(X, y) > 0.9
    assert event_value(of_words("status", ["Non-relapse", "Relapse"]), None) == "Relapse"
