"""Honest scores, the permutation test and confirmed regions. benchmarks/significance.py has the long runs."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from benchmarks import significance
from senet_explorer import Model, Tuning, Workflow, graphs, losses
from senet_explorer.cli import main
from senet_explorer.data.samples.simulations import smooth_chain
from senet_explorer.export import conclusions
from senet_explorer.selection import assess, confirmation
from senet_explorer.selection.permutation import Design, permutation_test

pytestmark = pytest.mark.filterwarnings("ignore:The best model is on the edge")
LASSO = Model(losses.Squared(), "lasso")


def test_the_correction_takes_back_what_tuning_gained_on_noise():
    workflow = Workflow(Model(losses.Hinge(), "lasso"), tuning=Tuning(5, "misclassification", s=40))
    # Equal classes, since under stratified folds the larger class's share is what chance gives.
    sets = (replace(smooth_chain(40, 0.0, seed), y=np.resize(["no", "yes"], 40)) for seed in range(12))
    found = [workflow.analyse(each, n_jobs=1) for each in sets]
    tuned = np.mean([1 - each.map.best.score for each in found])
    honest = np.mean([each.headline.scores["accuracy"] for each in found])
    assert tuned > 0.58 and abs(honest - 0.5) < 0.07 and honest < tuned - 0.06
    assert sum(each.headline.beats_chance for each in found) <= 1


def test_the_class_that_is_larger_by_luck_earns_no_credit():
    def accuracy(ones, **folds):
        X, y = np.random.default_rng(0).normal(size=(40, 2)), np.arange(40) < ones
        workflow = Workflow(Model(losses.Hinge(), "lasso"), tuning=Tuning(5, s=[0.0], **folds))
        return workflow.analyse(X, y, n_jobs=1).headline.scores["accuracy"]

    # Always guessing the larger class of 40 coin tosses is right half the time, and scores 0.56 on them.
    larger = np.arange(20, 31)
    chances = stats.binom.pmf(larger, 40, 0.5) * np.where(larger > 20, 2, 1)
    assert chances @ larger / 40 > 0.56
    assert chances @ [accuracy(ones) for ones in larger] == pytest.approx(0.5, abs=0.03)
    # A lead that luck cannot explain stands.
    assert accuracy(34) == pytest.approx(0.85, abs=0.01)


def test_intervals_cover_and_regions_are_found_in_a_few_sets():
    assert sum(significance.coverage(seed, 40, classes=True)["covers"] for seed in range(5)) >= 4
    found = significance.ROWS["regions, gain 0.15, shared components"](0)
    assert found["both true regions"] and not found["a false region"]


def test_the_headline_prefers_unseen_rows_and_resamples_whole_groups():
    rows = smooth_chain(40, 0.3, 0, classes=False, held_out=60)
    workflow = Workflow(LASSO, tuning=Tuning(3, s=10))
    single = workflow.analyse(rows).headline
    assert single.source == "held-out" and single.chance["rmse"] == pytest.approx(rows.y[40:].std())
    # Thirty copies of each held-out row are no new evidence, unless they are taken for separate rows.
    copies = np.r_[0:40, np.repeat(np.arange(40, 100), 30)]
    more = replace(rows, X=rows.X[copies], y=rows.y[copies], held_out=rows.held_out[copies])
    widths = [
        np.ptp(workflow.analyse(replace(more, groups=groups)).headline.interval["rmse"])
        for groups in (copies, None)
    ]
    assert widths[0] == pytest.approx(np.ptp(single.interval["rmse"]), rel=0.01) and widths[1] < widths[0] / 3
    inside = workflow.analyse(replace(rows, held_out=None))
    nested = inside.having(comparison=inside.compare(["lasso"], nested=2, s=10))
    assert (inside.headline.source, nested.headline.source) == ("corrected", "nested")


def test_the_fields_own_scores():
    rows = smooth_chain(60, 0.3, 0, classes=False)
    found = assess(rows.X, rows.y, LASSO, at={"s": 2.0}, folds=3)
    sep = np.std(found.residuals, ddof=1)
    wanted = {
        "sep": sep,
        "rpd": rows.y.std(ddof=1) / sep,
        "slope": np.polyfit(found.predicted, found.observed, 1)[0],
    }
    assert {name: found.scores[name] for name in wanted} == pytest.approx(wanted)
    found = assess(rows.X, rows.y > 0, Model(losses.Hinge(), "lasso"), at={"s": 2.0}, folds=3)
    shares = np.diag(found.confusion) / found.confusion.sum(axis=1)
    assert [found.scores["specificity"], found.scores["sensitivity"]] == pytest.approx(shares)
    band = assess(rows.X, rows.y, Model(penalty="lasso", quantiles=(0.1, 0.9)), at={"s": 0.0}, folds=3)
    assert band.scores["band_coverage"] == pytest.approx(0.8, abs=0.07)


@pytest.mark.parametrize("loss", [losses.Hinge(), losses.Logistic()], ids=["hinge", "logistic"])
def test_leaving_one_out_scores_the_intercept_at_chance(loss):
    rows = significance.balanced_noise(0)
    found = assess(rows.X, rows.y, Model(loss, "lasso"), at={"s": 0.0}, folds="loo").scores
    assert (found["accuracy"], found["auc"]) == pytest.approx((0.5, 0.5))


def test_verdicts_on_noise_and_on_signal():
    assert sum(significance.noise_verdict(seed, "loo")["intercept worse"] for seed in range(3)) == 0
    found = Workflow(LASSO, at={}, tuning=Tuning(3)).analyse(smooth_chain(80, 0.4, 0, classes=False))
    comparison = found.compare(["lasso"], baselines=True)
    assert (comparison.verdict("intercept"), comparison.verdict("lasso")) == ("worse", "unclear")
    assert comparison["lasso"].corrected > comparison["lasso"].measured("rmse")


@pytest.mark.parametrize(
    ("y", "groups", "in_time", "scheme"),
    [
        ("abababab", None, False, "rows"),
        ("abcdefgh", None, True, "shifts"),
        ("aaabbbaa", "11122233", False, "groups"),
        ("aaabbbbbbaaa", "111111222222", False, "blocks"),
        ("abbaabab", "11112222", False, "within groups"),
    ],
)
def test_permutations_keep_to_the_design(y, groups, in_time, scheme):
    y, groups, random = np.array(list(y)), groups and np.array(list(groups)), np.random.default_rng(0)
    design = Design.of(y, groups, in_time)
    drawn = {"".join(y[design.draw(random)]) for _ in range(300)}
    wanted = {
        "groups": {"aaabbbaa", "bbbaaaaa", "aaaaaabb"},
        "blocks": {first + second for first in ("aaabbb", "bbbaaa") for second in ("aaabbb", "bbbaaa")},
        "shifts": {"".join(np.roll(y, by)) for by in range(8)},
    }
    assert design.scheme == scheme and drawn == wanted.get(scheme, drawn)
    assert scheme != "within groups" or {each[:4].count("a") for each in drawn} == {2}


@pytest.mark.parametrize(("asked", "p_value"), [(19, 1 / 20), (99, 1 / 24)])
def test_no_shift_in_time_is_drawn_twice(asked, p_value):
    design = Design.of(np.arange(24), None, True)
    for seed in range(5):
        found = permutation_test(lambda source, pulse: source[0], design, ("loss", 1), asked, seed, 1)
        assert found.p_value == p_value and len(set(found.null)) == found.planned


def test_stopping_early_keeps_the_p_value_valid():
    design, found = Design.of(np.arange(30), None, False), []
    for seed in range(300):
        x = np.random.default_rng([seed, 1]).normal(size=30)
        found.append(
            permutation_test(lambda source, pulse, x=x: x[source[:9]].sum(), design, ("loss", 1), 39, seed, 1)
        )
    p_values = np.array([each.p_value for each in found])
    for level in (0.05, 0.2, 0.5):
        assert np.mean(p_values <= level) == pytest.approx(level, abs=3 * np.sqrt(level * (1 - level) / 300))
    assert np.median([len(each.null) for each in found]) < 25 and min(p_values) == 1 / 40


@pytest.mark.parametrize("gain", [0.0, 0.5])
def test_screening_spares_only_permutations_that_could_not_win(gain, monkeypatch):
    rows = smooth_chain(40, gain, 2, classes=False)
    workflow = Workflow(Model(losses.Squared()), graphs.chain(30), tuning=Tuning(3, s=12))
    analysis = workflow.analyse(rows.X[:, 15:45], rows.y, n_jobs=1)
    found = analysis.permuted(9, n_jobs=1).permutation
    monkeypatch.setattr("senet_explorer.workflow.evidence._glance", lambda *_, **__: None)
    whole = analysis.permuted(9, n_jobs=1).permutation
    assert (found.p_value, found.observed) == (whole.p_value, analysis.map.best.score)
    spared = found.null != whole.null
    assert (whole.null[spared] > whole.observed).all() and (spared.any() or not gain)
    assert ["approximate" in conclusions.how_permuted(each) for each in (found, whole)] == [True, False]


@pytest.mark.parametrize("grouped", [False, True])
def test_the_test_of_a_region_holds_its_level(grouped):
    """A proposed region that has nothing to do with the response, whose noise is shared within groups."""
    p_values, coef = [], np.r_[np.zeros(50), np.ones(10), np.zeros(60)]
    (region,) = confirmation.regions_along(np.column_stack([np.arange(119), np.arange(1, 120)]), coef)
    for seed in range(200):
        rows = significance.grouped(seed, 0.0) if grouped else smooth_chain(50, 0.0, seed, classes=False)
        every, y = np.arange(len(rows.y)), np.repeat(rows.y[::3], 3) if grouped else rows.y
        units = rows.groups if grouped else every
        evidence = confirmation.Evidence(
            rows.X, y[None], np.ones(len(y)), units, np.zeros((0, 2)), np.ones(120)
        )
        p_values += list(confirmation._p_values(evidence, every, y, coef, [region]))
    assert np.mean(np.array(p_values) <= 0.05) < 0.08 and stats.kstest(p_values, "uniform").pvalue > 0.01


@pytest.mark.parametrize("gain", [0.0, 0.3])
def test_the_command_answers_the_three_questions(gain, tmp_path, capsys):
    rows = smooth_chain(80, gain, 1, classes=False)
    pd.DataFrame(rows.X, columns=rows.feature_names).assign(y=rows.y).to_csv(tmp_path / "t.csv", index=False)
    line = "--loss squared --graph chain --lambda2 100 --cv 3 --permutations 19 --test-regions --quiet"
    files = [
        f"--{flag}={tmp_path / name}" for flag, name in (("report", "r.html"), ("save-project", "p.senet"))
    ]
    assert main(["fit", str(tmp_path / "t.csv"), *line.split(), *files]) == 0
    result, report = json.loads(capsys.readouterr().out), (tmp_path / "r.html").read_text(encoding="utf-8")
    headline, regions = result["scores"]["headline"], result["confirmed_regions"]
    assert headline["source"] == "corrected" and headline["interval"]["rmse"][0] < headline["rmse"]
    assert (result["permutation"]["p_value"] <= 0.05) == bool(gain) != result["permutation"]["stopped_early"]
    assert ("no evidence of signal" in report.partition("<h2>Data")[0]) == (not gain)
    found = {
        each["sign"] for each in regions if {"x30", "x83"} & set(each["features"]) and each["p_value"] <= 0.05
    }
    assert (len(regions), found) == ((2, {"positive", "negative"}) if gain else (0, set()))
    assert main(["fit", str(tmp_path / "p.senet")]) == 0
    again = json.loads(capsys.readouterr().out)
    assert all(again[key] == result[key] for key in ("permutation", "confirmed_regions", "answer"))


def test_three_groups_are_too_few_to_deny_a_signal():
    y = np.tile(np.repeat(["no", "yes"], 6), 3)
    X = np.random.default_rng(0).normal(size=(36, 4)) + 5.0 * (y == "yes")[:, None]
    workflow = Workflow(Model(losses.SquaredHinge(), "lasso"), tuning=Tuning(3, s=10))
    found = workflow.analyse(X, y, groups=np.repeat([1, 2, 3], 12))
    assert "only 3 groups" in conclusions.answer(found)[1]
    _, test, regions = conclusions.answer(found.permuted(39).confirmed())
    assert "only 8 arrangements" in test and regions.startswith("No region could be tested")
