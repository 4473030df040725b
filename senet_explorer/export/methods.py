"""A paragraph that says how a fit was made, and the works that it cites."""

from __future__ import annotations

from importlib.metadata import version

from ..core.wording import list_some
from ..data.missing import has_gaps
from ..plots.selection.naming import describe_point, score_name
from ..presets import OPTIONS
from ..selection import CrossValidation
from ..selection.permutation import SCHEMES
from ..selection.tuning import RULES
from ..workflow.analysis import Analysis

WORKS = {
    "Besag and Clifford, 1991": "Besag and Clifford (1991). Sequential Monte Carlo p-values. Biometrika 78, "
    "301–304.",
    "Meinshausen et al., 2009": "Meinshausen, Meier and Bühlmann (2009). p-values for high-dimensional "
    "regression. Journal of the American Statistical Association 104, 1671–1681.",
    "Tsamardinos et al., 2018": "Tsamardinos, Greasidou and Borboudakis (2018). Bootstrapping the "
    "out-of-sample "
    "predictions for efficient and accurate cross-validation. Machine Learning 107, 1895–1922.",
    "Barnes et al., 1989": "Barnes, Dhanoa and Lister (1989). Standard normal variate transformation and "
    "de-trending of near-infrared diffuse reflectance spectra. Applied Spectroscopy 43, 772–777.",
    "Geladi et al., 1985": "Geladi, MacDougall and Martens (1985). Linearization and scatter-correction for "
    "near-infrared reflectance spectra of meat. Applied Spectroscopy 39, 491–500.",
    "Pedregosa et al., 2011": "Pedregosa et al. (2011). Scikit-learn: machine learning in Python. Journal of "
    "Machine Learning Research 12, 2825–2830.",
    "Rosset and Zhu, 2007": "Rosset and Zhu (2007). Piecewise linear regularized solution paths. The "
    "Annals of Statistics 35, 1012–1030.",
    "Savitzky and Golay, 1964": "Savitzky and Golay (1964). Smoothing and differentiation of data by "
    "simplified least squares procedures. Analytical Chemistry 36, 1627–1639.",
    "Slawski et al., 2010": "Slawski, zu Castell and Tutz (2010). Feature selection guided by structural "
    "information. The Annals of Applied Statistics 4, 1056–1080.",
    "Slawski, 2012": "Slawski (2012). The structured elastic net for quantile regression and support vector "
    "classification. Statistics and Computing 22, 153–168.",
}
_STEP_WORKS = {
    "snv": "Barnes et al., 1989",
    "msc": "Geladi et al., 1985",
    "savgol": "Savitzky and Golay, 1964",
}


def methods(analysis: Analysis) -> tuple[str, list[str]]:
    """The paragraph and its references."""
    parts = (_data(analysis), _model(analysis), _tuning(analysis), _checks(analysis))
    text = " ".join(sentence for part in parts for sentence in part)
    return text, sorted(work for key, work in WORKS.items() if key in text)


def weights_of(analysis: Analysis) -> dict[str, float]:
    fit, preset = analysis.solution, analysis.model.preset
    named = {name: getattr(fit, name) for name in ("lambda2", "lambda_inf", "lambda_tv")}
    budget = {"s": fit.s} if preset.has_l1 else {}
    mix = {
        name: value for name, value in (analysis.workflow.at or {}).items() if name in ("alpha", "strength")
    }
    return budget | {name: value for name, value in named.items() if value or name == preset.second} | mix


def option_sentences(analysis: Analysis) -> list[str]:
    def words(value: object) -> str:
        return (
            list_some(map(words, value), 20)
            if isinstance(value, list)
            else f"{value:g}"
            if isinstance(value, float)
            else str(value)
        )

    options = analysis.model.options(analysis.dataset.feature_names)
    return [OPTIONS[name].words.format(words(value)) for name, value in options.items()]


def folds_of(analysis: Analysis) -> str:
    return analysis.tuning.describe_folds(analysis.dataset.groups is not None)


def _data(analysis: Analysis) -> list[str]:
    dataset = analysis.dataset
    n, p = int(dataset.training.sum()), len(dataset.feature_names)
    said = [f"We modelled {dataset.response_name} from {p:,} features on {n:,} rows."]
    if len(dataset.classes) == 2:
        said.append(f"The positive class was {dataset.classes[1]}, against {dataset.classes[0]}.")
    if dataset.about_events:
        said.append(f"The event came in {dataset.about_events}; the other times were right-censored.")
    if held := len(dataset.y) - n:
        said.append(f"Another {held:,} rows were held out of the fit.")
    if dataset.left_out:
        said.append(f"We left out {len(dataset.left_out):,} of the rows after inspection.")
    if has_gaps(dataset.arguments(every_row=True)["X"]):
        said.append("Missing values were filled with the means of each fit's training rows.")
    if dataset.steps:
        steps = (
            step.words + (f" ({_STEP_WORKS[step.name]})" if step.name in _STEP_WORKS else "")
            for step in dataset.steps
        )
        said.append(f"Preprocessing consisted of {list_some(steps, 20).replace(') (', '; ')}.")
    return said


def _model(analysis: Analysis) -> list[str]:
    model, fit, dataset, graph = (
        analysis.model,
        analysis.solution,
        analysis.dataset,
        analysis.describe()["graph"],
    )
    label = model.preset.label
    penalty = label[0].lower() + label[1:] if label[1].islower() else label
    work = "Slawski, 2012" if model.loss.piecewise_linear else "Slawski et al., 2010"
    cited = f" ({work})" if model.penalty in ("structured", "adaptive") else ""
    said = [f"We minimised the summed {model.loss.phrase} under the {penalty} penalty{cited}."]
    if graph != "none":
        said.append(f"The features' graph was: {graph}.")
    said += option_sentences(analysis)
    if exposure := dataset.role_names.get("exposure"):
        said.append(f"The logarithm of {exposure} was an offset.")
    if offset := dataset.role_names.get("offset"):
        said.append(f"The column {offset} was an offset.")
    optimum = "a local optimum" if fit.local else "the optimum"
    return [
        *said,
        f"The fit was computed by senet-explorer {version('senet-explorer')}, and meets the conditions for "
        f"{optimum} to a relative error of {fit.kkt_error:.0e}.",
    ]


def _tuning(analysis: Analysis) -> list[str]:
    tuning, weights = analysis.map, weights_of(analysis)
    at = describe_point(weights)
    if tuning is None or not tuning.scored:
        return [f"The tuning parameters were set by hand: {at}."]
    score = score_name(tuning.score, tuning.problem.loss)
    how = f"the {score} under {folds_of(analysis)}" if isinstance(tuning, CrossValidation) else score
    if analysis.tuning.on_held_out and isinstance(tuning, CrossValidation):
        how = f"the {score} of the held-out rows, whose scores are therefore no test error"
    said = [f"We scored {tuning.values.size:,} models along solution paths (Rosset and Zhu, 2007) by {how}."]
    if analysis.rule:
        return [*said, f"We chose {RULES[analysis.rule]}: {at}."]
    return [*said, f"The best was {describe_point(tuning.best.params)}; we chose {at} by hand."]


def _checks(analysis: Analysis) -> list[str]:
    said = []
    if analysis.out_of_fold is not None:
        said.append(f"Out-of-fold scores come from refits at these values, under {folds_of(analysis)}.")
    if analysis.headline and analysis.headline.source == "corrected":
        said.append(
            "The quoted scores were corrected for the tuning by the bootstrap (Tsamardinos et al., 2018)."
        )
    if test := analysis.permutation:
        said.append(
            f"We repeated the tuning on up to {test.planned} permutations (Besag and Clifford, 1991)."
        )
        said.append(SCHEMES[test.scheme])
    if (found := analysis.confirmation) and found.splits:
        said.append(
            f"Regions were proposed on half of the data and tested on the other, in {found.splits} splits, "
            f"at a "
            "family-wise error of 5% (Meinshausen et al., 2009)."
        )
    if analysis.stability is not None:
        said.append(f"Stability was judged on {len(analysis.stability.coefs)} bootstrap resamples.")
    for each in analysis.comparison.rows.values() if analysis.comparison else ():
        if each.params.keys() & {"components", "C"}:
            said.append(
                f"The baseline {each.label} (scikit-learn; Pedregosa et al., 2011) was tuned on the "
                "same folds as the penalties that it is compared with."
            )
    return said
