"""What each step says is true of the fit that it shows. Figures are looked for in the step's own text."""

import re
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from senet_explorer import Tuning, Workflow, losses, theory
from senet_explorer.app.lessons.syllabus import LESSONS
from senet_explorer.app.session.widgets.stage.narration import Story
from senet_explorer.data.samples import load_sample
from senet_explorer.plots.lessons.errors_plot import mean_losses
from senet_explorer.plots.scrubbing.rows import Rows
from senet_explorer.selection import Folds, cross_validate


class Shown:
    def __init__(self, lesson, number):
        step = self.step = LESSONS[lesson - 1].steps[number - 1]
        self.sample = load_sample(step.sample)
        data = self.data = self.sample.dataset
        self.X, self.y = data.X[data.training], data.y[data.training]
        self.second = {step.model.preset.second: step.weight} if step.weight else {}
        self.problem = step.model.problem(self.X, self.y, self.sample.structure)
        self.fit = self.solve()

    def solve(self, **changes):
        return self.problem.solve(**{"s": self.step.s} | self.second | changes)

    def says(self, words):
        return re.search(rf"(?<![\d.]){re.escape(words)}(?!\d)", self.step.text) is not None

    def story(self):
        return Story(self.problem.path("s", **self.second), self.data)

    def found(self, **changes):
        chosen = self.solve(**changes).coef != 0
        return (chosen & (self.data.truth != 0)).sum(), (chosen & (self.data.truth == 0)).sum()

    @property
    def residuals(self):
        return self.y - self.fit.predict(self.X)

    def losses(self, **changes):
        """Mean training and held-out loss."""
        return list(Rows(self.data, self.problem).scores(self.solve(**changes)).values())


shown = cache(Shown)


@pytest.mark.parametrize("step", [step for lesson in LESSONS for step in lesson.steps], ids=lambda s: s.title)
def test_a_step_has_two_sentences(step):
    assert len(re.findall(r"\.(?: |$)", step.text)) == 2


def test_the_lasso_starts_in_a_corner_and_slides_to_least_squares():
    corner, side = shown(1, 1), shown(1, 2)
    assert corner.fit.coef[0] > 0 and corner.fit.coef[1] == 0
    assert side.fit.coef.all()
    path = side.problem.path("s")
    assert len(path) == 3
    assert path.coef[-1] == pytest.approx(np.linalg.lstsq(side.X, side.y)[0])


def test_a_positive_edge_draws_together_without_tying():
    gaps = [np.ptp(shown(1, 3).solve(lambda2=weight).coef) for weight in (0, 15, 1e3, 1e5)]
    assert (np.diff(gaps) < 0).all() and gaps[-1] > 0
    assert shown(1, 3).problem.laplacian.toarray().tolist() == [[1, -1], [-1, 1]]


def test_a_negative_edge_turns_a_sign():
    step = shown(1, 4)
    assert step.problem.laplacian.toarray().tolist() == [[1, 1], [1, 1]]
    assert step.fit.coef[1] < 0 < step.solve(s=99, lambda2=0).coef[1]
    assert step.solve(lambda2=1).coef[1] == 0 < step.solve(lambda2=1, s=2).coef[1]


@pytest.mark.parametrize("number", [5, 6])
def test_diagonal_corners_tie_the_coefficients(number):
    step = shown(1, number)
    assert step.fit.coef[0] == pytest.approx(step.fit.coef[1], rel=1e-12)
    assert step.fit.coef[0] > 0 and step.fit.lambda1 > 0
    assert np.ptp(step.solve(**dict.fromkeys(step.second, 1.0)).coef) > 0.1


def test_between_breakpoints_one_day_is_in():
    step = shown(2, 1)
    (active,) = np.flatnonzero(step.fit.coef)
    assert step.says(f"only {step.data.feature_names[active]} is") and step.says(f"{len(step.y)} weather")
    assert not step.story().locate(step.step.s)[1]


@pytest.mark.parametrize(
    ("number", "words"),
    [
        (
            2,
            "Thunder Bay reaches the elbow; Toronto leaves the elbow. Meanwhile λ₁ drops",
        ),
        (3, "Nov 26 enters the model"),
        (4, "Nov 28 leaves the model"),
    ],
)
def test_the_cursor_stands_on_the_event_spoken_of(number, words):
    step = shown(2, number)
    place, told = step.story().tell(step.step.s)
    assert place.startswith("Event") and words in told
    name = " ".join(words.split()[:2])
    assert step.says(name)
    if number == 2:
        assert {step.data.row_names[i] for i in step.fit.elbow} == {"Thunder Bay", "Toronto"}
    else:
        fit = step.story().path.at(s=step.step.s)
        share = fit.correlations[step.data.feature_names.index(name)] / fit.lambda1
        assert share == pytest.approx(1) if number == 3 else share < 1 - 1e-3


def test_with_a_graph_the_band_still_holds():
    fit = shown(2, 5).fit
    active = fit.coef != 0
    assert fit.correlations[active] == pytest.approx(fit.lambda1 * np.sign(fit.coef[active]))
    assert np.abs(fit.correlations).max() <= fit.lambda1 * (1 + 1e-7)


def test_the_counts_of_voxels():
    lasso, net, structured = (shown(3, number) for number in (1, 2, 3))
    assert lasso.says(f"{np.count_nonzero(lasso.data.truth)} voxels") and lasso.says(
        f"only {lasso.found()[0]}"
    )
    assert sum(lasso.found()) <= len(lasso.y) == 10
    assert net.says(f"finds {net.found()[0]}") and net.says(f"{net.found()[1]} false")
    assert structured.says("{} true voxels and {} false".format(*structured.found()))
    assert sum(structured.found(lambda2=1)) < 20


def test_the_structured_fit_is_most_like_the_truth_but_all_predict():
    steps = [shown(3, number) for number in (1, 2, 4)]
    data = steps[0].data
    assert np.argmax([np.corrcoef(step.fit.coef, data.truth)[0, 1] for step in steps]) == 2
    right = min((step.fit.predict(data.X) == data.y)[data.held_out].sum() for step in steps)
    assert steps[2].says(f"at least {right} of the {data.held_out.sum()}")


@pytest.mark.parametrize("number", [1, 2, 3])
def test_the_budget_spent_on_noise(number):
    assert shown(4, number).says(f"{np.abs(shown(4, number).fit.coef[1:]).sum():.2f}")


def test_outliers_and_quantiles():
    squared, huber, median, upper = (shown(4, number) for number in (1, 2, 3, 4))
    squares = np.sort(squared.residuals**2)
    assert squares[-5:].sum() > squares.sum() / 2
    wide = replace(huber.step.model, loss=losses.Huber(20)).problem(huber.X, huber.y).solve(s=10)
    assert wide.coef == pytest.approx(squared.fit.coef)
    assert median.residuals[median.fit.elbow] == pytest.approx(0, abs=1e-9) and len(median.fit.elbow)
    assert (upper.residuals > 1e-9).sum() <= 10 and len(upper.y) == 100
    assert upper.fit.intercept > median.fit.intercept


def test_underfitting_overfitting_and_the_choice_between():
    simple, over, best, simpler = (shown(5, number) for number in (1, 2, 3, 4))
    assert simple.fit.coef.tolist() == pytest.approx([5] + [0] * 79)
    assert (np.array(simple.losses(s=6)) < simple.losses()).all()
    curves = mean_losses(Rows(over.data, over.problem), over.problem.path("s"), over.problem.loss)
    lowest = curves["held out"].min()
    assert over.says(f"{np.count_nonzero(over.fit.coef)} of the 80")
    assert over.losses(s=41)[0] < over.losses()[0] and over.losses()[1] > 2 * lowest
    scores = cross_validate(best.X, best.y, best.step.model, None, folds=Folds(10, 1, True), n_jobs=1)
    assert best.step.s == pytest.approx(scores.best.params["s"], rel=1e-3)
    assert simpler.step.s == pytest.approx(scores.one_se.params["s"], rel=1e-3)
    assert best.losses()[1] < 1.05 * lowest
    assert np.flatnonzero(simpler.fit.coef).tolist() == [0] and simpler.fit.coef[0] < 9


def test_tuning_flatters_noise_and_only_a_signal_has_confirmed_regions():
    noise, signal = (
        Workflow(step.step.model, step.sample.structure, tuning=Tuning(5, score="misclassification"))
        .analyse(step.data)
        .confirmed()
        for step in (shown(6, 2), shown(6, 3))
    )
    assert 1 - noise.map.best.score > noise.headline.chance["accuracy"] + 0.1
    assert not noise.headline.beats_chance and not noise.confirmation.regions
    assert signal.headline.beats_chance
    assert sorted(np.sign(signal.dataset.truth[each.peak]) for each in signal.confirmation.regions) == [-1, 1]


def test_the_impostor_stays_under_the_lasso_and_goes_with_either_cure():
    first, more, graph, adaptive = (shown(7, number) for number in (1, 2, 3, 4))
    assert first.found() == (0, 1) and more.found() == (2, 1) and more.says(f"{len(more.y):,} rows")
    assert graph.found() == adaptive.found() == adaptive.found(lambda2=0) == (2, 0)
    assert graph.found(lambda2=10) == (2, 1)
    for step in (more, graph):
        ratio = step.fit.lambda2 / step.fit.lambda1
        pull = theory.irrepresentable(step.X, step.data.truth, step.sample.structure, ratio=ratio)[2]
        assert step.says(f"{pull:.1f}")
