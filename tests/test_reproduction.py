"""The studies in quick mode. Those on real data skip without it."""

from dataclasses import replace
from importlib import import_module

import cvxpy
import numpy as np
import pandas as pd
import pytest

from reproduction import __main__ as command
from reproduction import genes, linf, sources
from reproduction.report import count_and_error, fill, mean_and_error
from reproduction.run import Run
from reproduction.studies import NAMES, leukaemia, linf_classification, linf_regression, surface, weather
from senet_explorer import InputError, Problem, losses
from tests import shared_data

QUICK = Run(shared_data.FOLDER, quick=True)


def read(source):
    if not (shared_data.FOLDER / source.file).exists():
        shared_data.load(source.file)
    return source.read(shared_data.FOLDER)


def results_of(name):
    module = import_module(f"reproduction.studies.{name}")
    if module.SOURCE:
        read(module.SOURCE)
    report = module.study(QUICK if module.SOURCE else Run(quick=True))
    page = command.PAGE.read_text(encoding="utf-8")
    for table in report.tables:
        assert {len(row) for row in table.rows} == {len(table.header)}
        assert "nan" not in table.markdown()
    for figure in report.figures:
        assert f"(reproduction/{figure}.png)" in page
        assert (command.PAGE.with_suffix("") / f"{figure}.png").exists()
    return report.results


def test_the_page_has_a_full_run_of_every_study():
    page = command.PAGE.read_text(encoding="utf-8")
    for name in NAMES:
        assert "| --- |" in page.split(f"<!-- {name} -->")[1].split(f"<!-- /{name} -->")[0]


def test_structure_recovers_the_signals_better_than_the_lasso():
    from reproduction.studies.signals import GRIDS, TRUTHS

    results = results_of("signals")
    for name, truth in TRUTHS.items():
        distance = dict(zip(GRIDS, np.abs(results[f"{name} coef"] - truth).mean(axis=(0, 2)), strict=True))
        assert distance["structured"] < 0.7 * distance["lasso"]
        # The noise alone has variance 5.
        assert 4 < results[f"{name} error"].mean() < 7


def test_every_method_finds_some_of_the_surface():
    errors = ((results_of("surface")["coef"] - surface.TRUTH) ** 2).mean(axis=(0, 2))
    assert (errors < np.mean(surface.TRUTH**2)).all()
    assert (surface.regions().sum(axis=0) == 1).all()


def test_no_tuned_regression_beats_the_lowest_error_on_its_grid():
    results = results_of("linf_regression")
    for rule in linf.RULES:
        lowest = results[f"1 {rule} lowest"]
        assert (results[f"1 {rule} error"] >= lowest).all()
        assert (lowest[:, :1] <= lowest[:, [1, 3]]).all()
        assert 8 < lowest.mean() < 13
    np.testing.assert_array_equal(results["1 cv lowest"], results["1 gdf lowest"])


def test_simulated_classes_come_near_their_bayes_error():
    assert linf_classification.bayes_error(1) == pytest.approx(0.13178, abs=1e-5)
    excess = results_of("linf_classification")["2-10 cv error"] - linf_classification.bayes_error(2)
    assert excess.min() > -0.01 and excess.mean() < 0.05


@pytest.mark.parametrize("rule", linf.RULES)
def test_test_labels_have_no_say_in_the_linf_choices(rule):
    sample = linf_classification.draw(1, 10, np.random.default_rng(0))
    straight, flipped = (
        linf.Contest(QUICK, lambda _, sign=sign: sample._replace(y_test=sign * sample.y_test), True).once(
            rule, 0
        )
        for sign in (1, -1)
    )
    np.testing.assert_allclose(np.add(straight["error"], flipped["error"]), 1)


def test_weather_fits_ignore_the_test_stations():
    results = results_of("weather")
    assert 0.1 < results["loss"].mean() < 0.4
    data, seeds = read(sources.WEATHER), QUICK.each("weather", lambda seed: {"seed": seed}, 1)["seed"]
    shifted = replace(data, y=data.y + 10 * np.isin(np.arange(35), results["test"][0]))
    again = weather.one_split(QUICK, shifted, int(seeds[0]))
    np.testing.assert_allclose(again["coef"], results["coef"][0], atol=1e-12)
    assert np.min(again["loss"]) > 10


def test_the_digits_ridge_agrees_with_scikit_learn():
    (wrong,) = results_of("usps")["wrong"]
    np.testing.assert_array_equal(wrong[0], wrong[-1])
    assert 0 < wrong.sum(axis=1).max() < 50


def test_low_frequencies_tell_the_phonemes_apart():
    results = results_of("phoneme")
    size = np.abs(results["coef"])
    assert (size[:, :100].sum(axis=1) > size[:, 100:].sum(axis=1)).all()
    assert results["wrong"].mean() < 0.3


def test_the_prostate_paths_have_as_many_pieces_as_in_the_paper():
    assert results_of("prostate")["Clean pieces"].tolist() == [9, 41]


def test_more_knots_bring_the_sonar_path_closer():
    results = results_of("sonar")
    coarse, fine, _ = (results["objective"] - results["objective"][-1]).max(axis=1)
    assert 0 < fine < coarse < 2 * 0.038
    assert results["kkt_error"].max() < 1e-6


def test_the_leukaemia_path_starts_from_the_larger_class():
    results = results_of("leukaemia")
    assert results["test_errors"][0, 0] == 14 and results["test_errors"].min() < 7
    assert (results["cv_errors"][:, 0, 0] == 11).all()


def test_ties_go_to_the_sparsest_leukaemia_model():
    assert leukaemia.choose(np.array([[5, 3, 1], [5, 1, 1], [5, 1, np.inf]])) == (1, 1)


def test_screened_genes_classify_leukaemia():
    assert genes.screen(read(sources.LEUKAEMIA)).shape == (72, 3051)
    assert results_of("linf_leukaemia")["cv error"].max() < 0.2


def test_breast_cancer_errors_are_a_few_per_cent():
    assert 0.01 < results_of("linf_breast_cancer")["halves cv error"].mean() < 0.06


def test_the_outlier_hurts_the_squared_hinge_most():
    results = results_of("outlier")
    logistic, huberized, squared = results["1000 error"][..., -1].mean(axis=0)
    assert 0.078 < results["1000 clean"].mean() < max(logistic, huberized) < squared


def test_the_diabetes_paths_and_subgradients_are_piecewise_linear():
    results = results_of("linf_diabetes")
    assert max(results["lambda1 misses"].max(), results["lambda_inf misses"].max()) < 1e-7
    assert np.abs(results["lambda1 slopes"]).max() == pytest.approx(1)
    assert np.abs(results["lambda_inf slopes"][:-1]).sum(axis=1) == pytest.approx(1)


def test_the_useful_feature_is_found_among_its_noisy_copies():
    assert 2.5 < results_of("linf_grouping")["Scaled cv error"][:, 0].mean() < 4.5


def test_summaries():
    assert mean_and_error([1, 2, 3, 6], 2) == "3.00 (1.08)"
    assert count_and_error([1] * 20 + [0] * 80) == "20 (4.0)"
    assert linf.distinct(np.array([0, 2, -2, 2 + 1e-14, 0.5])) == 2
    assert linf.distinct(np.zeros(3)) == 0


def test_repeats_are_seeded_and_resume_only_when_asked(tmp_path):
    run = Run(store=tmp_path)
    first = run.each("a", lambda seed: {"x": seed}, 2)["x"]
    assert first[0] != first[1]
    resumed = replace(run, resume=True)
    assert resumed.each("a", lambda seed: {"x": -1}, 3)["x"].tolist() == [*first, -1]
    for other in (replace(resumed, quick=True), replace(resumed, seed=1)):
        assert other.once("a", lambda seed: {"x": -2})["x"] == -2
    assert run.each("a", lambda seed: {"x": seed}, 3)["x"][:2].tolist() == first.tolist()
    assert Run(seed=1).once("a", lambda seed: {"x": seed})["x"] != first[0]


def test_filling_the_page_replaces_one_block():
    page = "<!-- a -->\nold\n<!-- /a -->\ntext\n<!-- b -->\nkept\n<!-- /b -->"
    assert fill(page, "a", r"\1") == page.replace("old", r"\1")
    with pytest.raises(InputError, match="no place for c"):
        fill(page, "c", "")


def test_the_command_skips_absent_data_and_says_where_it_comes_from(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(command, "NAMES", ("sonar", "prostate"))
    random = np.random.default_rng(0)
    table = pd.DataFrame(random.normal(size=(97, 9)), columns=["lpsa", *"abcdefgh"])
    table.assign(split=["train"] * 67 + ["test"] * 30).to_csv(tmp_path / "prostate.csv", index=False)
    options = ["--data", str(tmp_path), "--out", str(tmp_path / "out"), "--quick"]
    assert command.main(options) == 0
    printed = capsys.readouterr()
    assert "Skipped sonar" in printed.err and "mlbench" in printed.err
    assert "quick mode" in printed.out
    assert (tmp_path / "out" / "prostate.md").read_text(encoding="utf-8") in printed.out
    assert (tmp_path / "out" / "prostate.png").read_bytes().startswith(b"\x89PNG")
    assert command.main([*options, "sonar"]) == 1
    assert "sonar.csv" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["wether"], "no study 'wether'"),
        (["--quick", "--docs"], "full runs only"),
        (["--jobs", "0"], "--jobs"),
    ],
)
def test_the_command_refuses(arguments, message, capsys):
    with pytest.raises(SystemExit):
        command.main(arguments)
    assert message in capsys.readouterr().err


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "Cannot read"),
        ("z,split,a\n1,train,2\n1,test,2", "Cannot read"),
        ("y,split,a\n1,train,high\n1,test,2", "Cannot read"),
        ("y,split,a\n1,train,2", "1 rows"),
        ("y,split,a\n1,train,\n1,test,2", "empty cells"),
        ("y,split,a\n1,TRUE,2\n1,FALSE,2", "column split"),
    ],
)
def test_a_file_in_another_layout_is_refused(text, message, tmp_path):
    (tmp_path / "file.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        sources.Source("file.csv", ("y", "split"), "y", 2, 1, "", "").read(tmp_path)


@pytest.mark.parametrize("example", [4, 5])
def test_the_last_budget_gives_the_pure_linf_penalty(example):
    X, y, _, _ = linf_regression.draw(example, np.random.default_rng(0))
    path = Problem(X, y, losses.Squared(), fit_intercept=False).path("s", lambda_inf=100.0)
    fit = path.at(s=linf.BUDGETS[-1])
    coef = cvxpy.Variable(X.shape[1])
    objective = cvxpy.sum_squares(y - X @ coef) / 2 + 100 * cvxpy.norm_inf(coef)
    assert fit.objective == pytest.approx(
        cvxpy.Problem(cvxpy.Minimize(objective)).solve("CLARABEL"), rel=1e-6
    )
    np.testing.assert_allclose(fit.coef, coef.value, atol=1e-3)
